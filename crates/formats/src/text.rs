//! Text files as editors save them.

use std::io::Read;
use std::path::Path;

use costate_vehicle::InputError;

/// Reads UTF-8 or UTF-16, with any line ends, from a file of at most `max_bytes`.
pub fn read_text(path: &Path, max_bytes: u64) -> Result<String, InputError> {
    read(path, max_bytes, decode)
}

/// The same for a file of numbers, where a code page can garble a label but no value. Other
/// kinds of space and minus become the plain ones.
pub fn read_data(path: &Path, max_bytes: u64) -> Result<String, InputError> {
    let any_code_page = |bytes: &[u8]| {
        decode(bytes).or_else(|fault| {
            tracing::warn!(
                "{}: {fault}. Read as Latin-1, its labels may be garbled",
                path.display()
            );
            decode(bytes.iter().copied().map(char::from).collect::<String>().as_bytes())
        })
    };
    Ok(plain(&read(path, max_bytes, any_code_page)?))
}

/// `text` without what word processors and web pages put in place of spaces, minuses and quotes.
pub fn plain(text: &str) -> String {
    let letters = text.chars().filter_map(|letter| match letter {
        '\u{FEFF}' | '\u{200B}' | '\u{1A}' => None,
        '\u{A0}' | '\u{2000}'..='\u{200A}' | '\u{202F}' | '\u{3000}' => Some(' '),
        '−' | '–' | '‑' => Some('-'),
        '“' | '”' | '„' => Some('"'),
        '‘' | '’' => Some('\''),
        other => Some(other),
    });
    letters.collect()
}

fn read(
    path: &Path,
    max_bytes: u64,
    decode: impl Fn(&[u8]) -> Result<String, String>,
) -> Result<String, InputError> {
    let refuse = |reason: String| InputError(format!("cannot read {}: {reason}", path.display()));
    let bytes = read_bytes(path, max_bytes)?;
    match bytes[..] {
        [0x1F, 0x8B, ..] => Err(refuse("it is compressed; unpack it first".to_owned())),
        [b'P', b'K', 3, 4, ..] => {
            Err(refuse("it is an archive or a workbook; unpack it, or save it as CSV".to_owned()))
        }
        _ => decode(&bytes).map_err(refuse),
    }
}

pub fn read_bytes(path: &Path, max_bytes: u64) -> Result<Vec<u8>, InputError> {
    let refuse = |reason: String| InputError(format!("cannot read {}: {reason}", path.display()));
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(max_bytes + 1).read_to_end(&mut bytes))
        .map_err(|error| refuse(error.to_string()))?;
    if bytes.len() as u64 > max_bytes {
        return Err(refuse(format!("it is larger than the limit of {max_bytes} bytes")));
    }
    Ok(bytes)
}

fn decode(bytes: &[u8]) -> Result<String, String> {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<_> = bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect();
        String::from_utf16(&units)
            .map_err(|_| "it is not valid UTF-16; save it as UTF-8".to_owned())
    };
    let text = match bytes {
        [0xFF, 0xFE, ..] | [1..=0xFF, 0, ..] => utf16(u16::from_le_bytes)?,
        [0xFE, 0xFF, ..] | [0, 1..=0xFF, ..] => utf16(u16::from_be_bytes)?,
        _ => String::from_utf8(bytes.to_vec()).map_err(|error| {
            let line = 1 + bytes[..error.utf8_error().valid_up_to()]
                .iter()
                .filter(|&&byte| byte == b'\n')
                .count();
            format!("line {line} is not UTF-8; save the file as UTF-8")
        })?,
    };
    Ok(text.trim_start_matches('\u{FEFF}').replace("\r\n", "\n").replace('\r', "\n"))
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn encodings_and_line_ends_give_one_text() {
        let (clean, saved) = ("β = 1\nb = 2\n", "\u{FEFF}β = 1\r\nb = 2\r");
        let utf16 =
            |bytes: fn(u16) -> [u8; 2]| saved.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
        for bytes in [saved.as_bytes().to_vec(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
            assert_eq!(decode(&bytes).unwrap(), clean);
        }
        assert!(decode(b"a = 1\n# 60\xB0").unwrap_err().contains("line 2"));
    }
}
