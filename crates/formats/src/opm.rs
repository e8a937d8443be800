//! The CCSDS Orbit Parameter Message in its keyword form (CCSDS 502.0).
//!
//! The state vector counts. The Keplerian block and the manoeuvres are passed over.

use costate_vehicle::{InputError, units};

use crate::dates;
use crate::numbers::Notation;
use crate::orbit::{Orbit, inertial_frame};

struct Entry<'a> {
    line: usize,
    key: String,
    value: &'a str,
    unit: Option<&'a str>,
}

struct Message<'a>(Vec<Entry<'a>>);

impl<'a> Message<'a> {
    fn new(text: &'a str) -> Self {
        let entry = |(line, text): (usize, &'a str)| {
            let (key, value) = text.split_once('=')?;
            let (value, unit) = value
                .split_once('[')
                .map_or((value, None), |(value, unit)| (value, unit.split(']').next()));
            Some(Entry {
                line,
                key: key.trim().to_uppercase(),
                value: value.trim().trim_matches('"'),
                unit,
            })
        };
        Self((1..).zip(text.lines()).filter_map(entry).collect())
    }

    fn read<T>(
        &self,
        key: &str,
        convert: impl Fn(&Entry) -> Result<T, InputError>,
    ) -> Result<Option<T>, InputError> {
        let mut entries = self.0.iter().filter(|entry| entry.key == key);
        let Some(entry) = entries.next() else { return Ok(None) };
        if let Some(other) = entries.find(|other| other.value != entry.value) {
            return Err(InputError(format!(
                "lines {} and {} both give {key}; keep one message to a file",
                entry.line, other.line
            )));
        }
        convert(entry)
            .map(Some)
            .map_err(|error| error.within(format!("line {}: {key}", entry.line)))
    }

    fn require<T>(
        &self,
        key: &str,
        convert: impl Fn(&Entry) -> Result<T, InputError>,
    ) -> Result<T, InputError> {
        self.read(key, convert)?.ok_or_else(|| {
            InputError(format!(
                "it has no line {key} = …; give a whole OPM in keyword form, or a TLE"
            ))
        })
    }
}

pub(crate) fn parse(text: &str, centre: &str) -> Result<Orbit, InputError> {
    let message = Message::new(text);
    if text.trim_start().starts_with('<') {
        return Err(InputError("it is XML; give the OPM in its keyword form (KVN)".to_owned()));
    }
    if let Some(other) = message
        .0
        .iter()
        .find(|entry| entry.key.starts_with("CCSDS_") && entry.key != "CCSDS_OPM_VERS")
    {
        return Err(InputError(format!(
            "line {} says {}; give an OPM or a TLE",
            other.line, other.key
        )));
    }
    message.require("CENTER_NAME", |entry| match entry.value.eq_ignore_ascii_case(centre) {
        true => Ok(()),
        false => Err(InputError(format!(
            "the orbit is around {:.40}; give one around {centre}",
            entry.value
        ))),
    })?;
    let frame = message.require("REF_FRAME", |entry| inertial_frame(entry.value))?;

    let of_state = message.0.iter().filter(|entry| entry.key.starts_with(['X', 'Y', 'Z']));
    let notation = Notation::of(of_state.map(|entry| entry.value), None);
    let quantity = |unit: &'static str| {
        move |entry: &Entry| {
            units::convert(notation.parse(entry.value)?, entry.unit.unwrap_or(unit).trim(), unit)
        }
    };
    let vector = |keys: [&str; 3], unit| {
        Ok::<_, InputError>([
            message.require(keys[0], quantity(unit))?,
            message.require(keys[1], quantity(unit))?,
            message.require(keys[2], quantity(unit))?,
        ])
    };
    let mut orbit =
        Orbit::new(vector(["X", "Y", "Z"], "km")?, vector(["X_DOT", "Y_DOT", "Z_DOT"], "km/s")?);
    for (key, slot) in [
        ("OBJECT_NAME", &mut orbit.object_name),
        ("OBJECT_ID", &mut orbit.object_id),
        ("TIME_SYSTEM", &mut orbit.time_system),
    ] {
        if let Some(value) =
            message.read(key, |entry| Ok(entry.value.to_owned()))?.filter(|value| !value.is_empty())
        {
            *slot = value;
        }
    }
    Ok(Orbit {
        mass_kg: message.read("MASS", quantity("kg"))?,
        epoch: Some(message.require("EPOCH", |entry| dates::parse(entry.value))?),
        time_system: orbit.time_system.to_uppercase(),
        frame,
        ..orbit
    })
}
