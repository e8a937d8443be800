//! Text files as editors save them.

use std::io::Read;
use std::path::Path;

use costate_vehicle::InputError;

/// Reads UTF-8 or UTF-16, with any line ends, from a file of at most `max_bytes`.
pub fn read_text(path: &Path, max_bytes: u64) -> Result<String, InputError> {
    let refuse = |reason: String| InputError(format!("cannot read {}: {reason}", path.display()));
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(max_bytes + 1).read_to_end(&mut bytes))
        .map_err(|error| refuse(error.to_string()))?;
    if bytes.len() as u64 > max_bytes {
        return Err(refuse(format!("it is larger than the limit of {max_bytes} bytes")));
    }
    decode(&bytes).map_err(refuse)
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
