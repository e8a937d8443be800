//! Two-line elements, as the state that SGP4 gives at their epoch.

use costate_vehicle::InputError;
use sgp4::{Constants, Elements, MinutesSinceEpoch};

use crate::orbit::Orbit;

const LINE_LENGTH: usize = 69;

fn lines_of(text: &str, number: char) -> impl Iterator<Item = (usize, &str)> {
    let lines = (1..).zip(text.lines().map(|line| line.trim().trim_matches('"')));
    lines.filter(move |(_, line)| {
        line.len() > 50
            && line.strip_prefix(number).is_some_and(|rest| rest.starts_with([' ', '\t']))
    })
}

pub(crate) fn is_one(text: &str) -> bool {
    lines_of(text, '1').chain(lines_of(text, '2')).next().is_some()
}

/// The only line that begins with `number`, and where it is.
fn line(text: &str, number: char) -> Result<(usize, String), InputError> {
    let mut lines = lines_of(text, number);
    let (place, line) = lines
        .next()
        .ok_or_else(|| InputError(format!("the TLE's line {number} is missing or cut short")))?;
    if let Some((second, _)) = lines.find(|other| other.1 != line) {
        return Err(InputError(format!(
            "lines {place} and {second} belong to different TLEs; keep one"
        )));
    }
    match line.get(..LINE_LENGTH) {
        Some(line) => Ok((place, line.replace(',', ".").to_uppercase())),
        None => Err(InputError(format!(
            "line {place} has {} characters, not {LINE_LENGTH}; copy it with all its spaces",
            line.chars().count()
        ))),
    }
}

pub(crate) fn parse(text: &str) -> Result<Orbit, InputError> {
    let ((place, first), (second_place, second)) = (line(text, '1')?, line(text, '2')?);
    let refuse = |error: &dyn std::fmt::Display| {
        InputError(format!("lines {place} and {second_place}: {error}; copy the TLE again"))
    };
    let elements = Elements::from_tle(None, first.as_bytes(), second.as_bytes())
        .map_err(|error| refuse(&error))?;
    // TLEs are fitted with WGS 72, which this mode keeps.
    let constants = Constants::from_elements_afspc_compatibility_mode(&elements)
        .map_err(|error| refuse(&error))?;
    let at_epoch = constants
        .propagate_afspc_compatibility_mode(MinutesSinceEpoch(0.0))
        .map_err(|error| refuse(&error))?;
    let title = text
        .lines()
        .take(place - 1)
        .map(str::trim)
        .filter(|line| !line.is_empty() && !line.starts_with(['`', '#']))
        .last();
    let number = elements.norad_id.to_string();
    Ok(Orbit {
        epoch: Some(1e-6 * elements.datetime.and_utc().timestamp_micros() as f64),
        frame: "TEME".to_owned(),
        object_name: title.map_or(&number[..], |title| title.trim_start_matches("0 ")).to_owned(),
        object_id: elements.international_designator.unwrap_or(number),
        ..Orbit::new(at_epoch.position, at_epoch.velocity)
    })
}
