//! Keeping a graph from reading files.
//!
//! A tensor anywhere in a graph may name a file for its data, and operators of other domains may
//! load whatever they like. The walk is over protobuf's wire format, so that every field that it
//! does not know passes through as it is.

use prost::encoding::{WireType, decode_key, decode_varint, encode_key, encode_varint};

use crate::error::NetworkError;

const MAX_DEPTH: usize = 32;
const STANDARD_DOMAINS: [&str; 3] = ["", "ai.onnx", "ai.onnx.ml"];
/// Fields of a tensor, and of a node.
const RAW_DATA: u32 = 9;
const EXTERNAL_DATA: u32 = 13;
const DATA_LOCATION: u32 = 14;
const DOMAIN: u32 = 7;

/// The content of a file beside the graph, by its name.
pub type Beside<'a> = dyn Fn(&str) -> Option<Vec<u8>> + 'a;

/// The messages that can hold a tensor or a node.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Model,
    Training,
    Function,
    Graph,
    Node,
    Attribute,
    Sparse,
    Tensor,
}

impl Kind {
    fn of_field(self, number: u32) -> Option<Self> {
        Some(match (self, number) {
            (Self::Model, 7) | (Self::Training, 1 | 2) | (Self::Attribute, 6 | 11) => Self::Graph,
            (Self::Model, 20) => Self::Training,
            (Self::Model, 25) => Self::Function,
            (Self::Graph, 1) | (Self::Function, 7) => Self::Node,
            (Self::Node, 5) | (Self::Function, 11) => Self::Attribute,
            (Self::Graph, 15) | (Self::Attribute, 22 | 23) => Self::Sparse,
            (Self::Graph, 5) | (Self::Attribute, 5 | 10) | (Self::Sparse, 1 | 2) => Self::Tensor,
            _ => return None,
        })
    }
}

struct Field<'a> {
    number: u32,
    /// With its key.
    whole: &'a [u8],
    /// If it has a length.
    content: Option<&'a [u8]>,
}

fn fields(mut rest: &[u8]) -> Result<Vec<Field<'_>>, NetworkError> {
    let mut next = || {
        let start = rest;
        let (number, kind) = decode_key(&mut rest).ok()?;
        let length = match kind {
            WireType::Varint => decode_varint(&mut rest).map(|_| 0).ok()?,
            WireType::SixtyFourBit => 8,
            WireType::ThirtyTwoBit => 4,
            WireType::LengthDelimited => decode_varint(&mut rest).ok()?.try_into().ok()?,
            _ => return None,
        };
        let content = rest.split_off(..length)?;
        let content = (kind == WireType::LengthDelimited).then_some(content);
        Some((
            Field { number, whole: &start[..start.len() - rest.len()], content },
            rest.is_empty(),
        ))
    };
    let mut fields = Vec::new();
    loop {
        let (field, last) =
            next().ok_or_else(|| NetworkError::Malformed("it is no ONNX file".to_owned()))?;
        fields.push(field);
        if last {
            return Ok(fields);
        }
    }
}

fn put(number: u32, content: &[u8], message: &mut Vec<u8>) {
    encode_key(number, WireType::LengthDelimited, message);
    encode_varint(content.len() as u64, message);
    message.extend(content);
}

fn text(fields: &[Field], number: u32) -> String {
    let field = fields.iter().rfind(|field| field.number == number);
    String::from_utf8_lossy(field.and_then(|field| field.content).unwrap_or_default()).into_owned()
}

/// The data of a tensor that names a file.
fn external_data(tensor: &[Field], beside: &Beside) -> Result<Vec<u8>, NetworkError> {
    let entries = tensor
        .iter()
        .filter(|field| field.number == EXTERNAL_DATA)
        .filter_map(|field| fields(field.content?).ok());
    let entries: Vec<_> = entries.map(|entry| (text(&entry, 1), text(&entry, 2))).collect();
    let entry =
        |key: &str| entries.iter().find(|entry| entry.0 == key).map(|entry| entry.1.as_str());
    let location = entry("location").unwrap_or_default();
    let plain =
        !location.contains(['/', '\\']) && !location.starts_with('.') && !location.is_empty();
    let data = plain.then(|| beside(location)).flatten().and_then(|file| {
        let rest = file.get(entry("offset").map_or(Some(0), |offset| offset.parse().ok())?..)?;
        Some(
            rest.get(..entry("length").map_or(Some(rest.len()), |length| length.parse().ok())?)?
                .to_vec(),
        )
    });
    data.ok_or_else(|| NetworkError::Malformed(format!("it reads the file {location:.100?}, which is not part of it; export it with its weights inside")))
}

fn walk(
    message: &[u8],
    kind: Kind,
    depth: usize,
    beside: &Beside,
) -> Result<Vec<u8>, NetworkError> {
    if depth > MAX_DEPTH {
        return Err(NetworkError::Malformed("its graphs are nested too deeply".to_owned()));
    }
    let fields = if message.is_empty() && depth > 0 { Vec::new() } else { fields(message)? };
    let domain = text(&fields, DOMAIN);
    if kind == Kind::Node && !STANDARD_DOMAINS.contains(&domain.as_str()) {
        return Err(NetworkError::Malformed(format!(
            "it uses an operator of the domain {domain:.100?}; export it with standard operators alone"
        )));
    }
    let mut copy = Vec::with_capacity(message.len());
    for field in fields.iter().filter(|field| {
        kind != Kind::Tensor || ![EXTERNAL_DATA, DATA_LOCATION].contains(&field.number)
    }) {
        match kind.of_field(field.number).zip(field.content) {
            Some((inner, content)) => {
                put(field.number, &walk(content, inner, depth + 1, beside)?, &mut copy)
            }
            None => copy.extend(field.whole),
        }
    }
    if kind == Kind::Tensor && fields.iter().any(|field| field.number == EXTERNAL_DATA) {
        put(RAW_DATA, &external_data(&fields, beside)?, &mut copy);
    }
    Ok(copy)
}

/// The graph with the data of the files `beside` it taken in. Any other file is refused.
pub fn self_contained(onnx: &[u8], beside: &Beside) -> Result<Vec<u8>, NetworkError> {
    // ONNX Runtime would take such a file for its own format, and not read it as it is read here.
    match walk(onnx, Kind::Model, 0, beside)? {
        copy if copy.get(4..8) == Some(b"ORTM") => {
            Err(NetworkError::Malformed("it is no ONNX file".to_owned()))
        }
        copy => Ok(copy),
    }
}
