//! Versioned JSON documents, names and hashes.

use std::fmt::Write;

use bytes::Bytes;
use ring::digest::{SHA256, digest};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::error::StoreError;
use crate::objects::Store;
use crate::versions::{self, NEWEST};

/// A name is one plain path segment, so none reaches outside the store.
pub fn check_name(name: &str) -> Result<&str, StoreError> {
    let plain = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte));
    if plain && name.len() <= 100 && name.starts_with(|first: char| first.is_ascii_alphanumeric()) {
        Ok(name)
    } else {
        Err(StoreError::BadName(name.chars().take(120).collect()))
    }
}

pub fn sha256(content: &[u8]) -> String {
    hex::encode(digest(&SHA256, content))
}

/// A name for a message's content. Fields added later do not change it while they are unset.
pub fn short_hash(message: &impl prost::Message) -> String {
    sha256(&message.encode_to_vec())[..12].to_owned()
}

/// Indented JSON in which whatever holds no object stays on one line.
pub fn readable_json(document: &impl Serialize) -> String {
    let mut text = String::new();
    let mut value = serde_json::to_value(document).unwrap_or_default();
    versions::pare(&mut value);
    indent(&value, 0, &mut text);
    text + "\n"
}

fn indent(value: &Value, depth: usize, text: &mut String) {
    let (brackets, items): (_, Vec<_>) = match value {
        Value::Object(fields) => {
            ("{}", fields.iter().map(|(key, item)| (Some(key), item)).collect())
        }
        Value::Array(items) => ("[]", items.iter().map(|item| (None, item)).collect()),
        _ => ("", Vec::new()),
    };
    let holds_objects =
        |item: &Value| item.is_object() || item.get(0).is_some_and(Value::is_object);
    if items.is_empty() || (depth > 0 && !items.iter().any(|(_, item)| holds_objects(item))) {
        return text.push_str(&value.to_string());
    }
    for (position, (key, item)) in items.into_iter().enumerate() {
        let lead = if position == 0 { &brackets[..1] } else { "," };
        let key = key.map_or(String::new(), |key| format!("{}: ", Value::from(key.as_str())));
        let _ = write!(text, "{lead}\n{}{key}", "  ".repeat(depth + 1));
        indent(item, depth + 1, text);
    }
    let _ = write!(text, "\n{}{}", "  ".repeat(depth), &brackets[1..]);
}

/// Reads a document whose `format_version` is known.
pub(crate) fn parse<T: DeserializeOwned>(content: &[u8], location: &str) -> Result<T, StoreError> {
    let value: Value =
        serde_json::from_slice(content).map_err(|error| StoreError::damaged(location, error))?;
    match value["format_version"].as_u64() {
        None | Some(0) => Err(StoreError::damaged(location, "it has no format_version")),
        Some(found) if found > NEWEST.into() => {
            Err(StoreError::NewerFormat { location: location.to_owned(), found, known: NEWEST })
        }
        Some(_) => {
            serde_json::from_value(value).map_err(|error| StoreError::damaged(location, error))
        }
    }
}

impl Store {
    pub(crate) fn get_document<T: DeserializeOwned>(
        &self,
        key: &str,
    ) -> Result<Option<T>, StoreError> {
        self.get(key)?.map(|content| parse(&content, &self.locate(key))).transpose()
    }

    /// The numbers of the documents named `NUMBER.json` below `key`, in order.
    pub(crate) fn numbered(&self, key: &str) -> Result<Vec<u64>, StoreError> {
        let number = |name: &String| name.strip_suffix(".json")?.parse().ok();
        let mut numbers: Vec<_> = self.list(key)?.iter().filter_map(number).collect();
        numbers.sort_unstable();
        Ok(numbers)
    }

    pub(crate) fn put_document(
        &self,
        key: &str,
        document: &impl Serialize,
    ) -> Result<(), StoreError> {
        self.put(key, Bytes::from(readable_json(document)))
    }
}
