//! A mission's text as a table, with `KEY=VALUE` settings laid over it.

use costate_vehicle::InputError;
use toml::{Table, Value};

/// Keys without a dot are parameters, but for these.
const TOP_LEVEL: [&str; 3] = ["name", "start", "control_period"];

/// Lists within lists, as of departures, and no deeper.
const MAX_DEPTH: usize = 2;

/// The tables whose keys are the names of states, parameters and conditions.
const OF_NAMES: [&str; 13] = [
    "parameters",
    "starts",
    "outside",
    "tolerances",
    "fixed",
    "redrawn",
    "navigation",
    "navigation_bias",
    "navigation_drift",
    "rate_limit",
    "force",
    "gust",
    "blur",
];

/// Keys are put in lower case, but with `keeps_case` not those that are a user's own names.
pub(super) fn table(
    text: &str,
    overrides: &[String],
    keeps_case: bool,
) -> Result<Table, InputError> {
    laid_over(lowercase_keys(parsed(text)?, keeps_case)?, overrides, keeps_case)
}

pub(super) fn parsed(text: &str) -> Result<Table, InputError> {
    // Text from a web page or a chat comes with odd spaces and quotes, or in a Markdown fence.
    let text = costate_formats::plain(text);
    let lines: Vec<_> = text
        .lines()
        .map(|line| if line.trim_start().starts_with("```") { "" } else { line })
        .collect();
    lines.join("\n").parse().map_err(|error| InputError(format!("{error}").trim_end().to_owned()))
}

/// The tables that a setting lies in, in lower case, its last key as it was typed, and its value.
pub(super) fn parts(setting: &str) -> Result<(String, &str, &str), InputError> {
    let Some((key, value)) = setting.split_once('=') else {
        return Err(InputError(format!("{setting:?} sets nothing; write NAME=VALUE")));
    };
    let (sections, last) = match key.trim().rsplit_once('.') {
        Some(parts) => parts,
        None if TOP_LEVEL.contains(&key.trim().to_lowercase().as_str()) => ("", key.trim()),
        None => ("parameters", key.trim()),
    };
    Ok((sections.to_lowercase(), last, value))
}

pub(super) fn laid_over(
    mut table: Table,
    overrides: &[String],
    keeps_case: bool,
) -> Result<Table, InputError> {
    for setting in overrides {
        let (sections, last, value) = parts(setting)?;
        let mut place = &mut table;
        for section in sections.split_terminator('.') {
            let entry = place.entry(section).or_insert_with(|| Value::Table(Table::new()));
            place = entry
                .as_table_mut()
                .ok_or_else(|| InputError(format!("{setting:?}: {section} has no keys")))?;
        }
        let is_name =
            keeps_case && sections.rsplit('.').next().is_some_and(|it| OF_NAMES.contains(&it));
        place.insert(
            if is_name { last.to_owned() } else { last.to_lowercase() },
            unquoted(value, MAX_DEPTH),
        );
    }
    Ok(table)
}

/// A value whose quotes the shell has eaten, as of `60 deg`, `adam` or `[40kN,48kN]`.
fn unquoted(text: &str, depth: usize) -> Value {
    let text = text.trim();
    let list = || {
        let inner = text.strip_prefix('[')?.strip_suffix(']').filter(|_| depth > 0)?;
        let mut open = 0;
        let items = inner.split(|letter| {
            open += i32::from(letter == '[') - i32::from(letter == ']');
            letter == ',' && open == 0
        });
        Some(Value::Array(items.map(|item| unquoted(item, depth - 1)).collect()))
    };
    text.parse().ok().or_else(list).unwrap_or_else(|| Value::String(text.to_owned()))
}

pub(super) fn lowercase_keys(table: Table, keeps_case: bool) -> Result<Table, InputError> {
    let mut lowered = Table::new();
    for (key, value) in table {
        let value = match value {
            names if keeps_case && OF_NAMES.contains(&key.trim().to_lowercase().as_str()) => names,
            Value::Table(inner) => Value::Table(lowercase_keys(inner, keeps_case)?),
            other => other,
        };
        if lowered.insert(key.trim().to_lowercase(), value).is_some() {
            return Err(InputError(format!(
                "{key:?} is given twice, in different letter case; keep one"
            )));
        }
    }
    Ok(lowered)
}
