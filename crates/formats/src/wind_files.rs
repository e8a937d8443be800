//! The layouts that solar wind comes in: OMNI's files and listings, CSV and JSON.

use costate_vehicle::InputError;
use serde_json::Value;

use crate::dates;
use crate::table::{Table, name_and_unit};

/// The proton's mass, for nPa from cm⁻³ and km/s.
const PROTON_PRESSURE: f64 = 1.672_62e-6;
/// OMNI's flow pressure includes the alpha particles, and is about this many times the protons'.
const WITH_ALPHAS: f64 = 1.18;
/// The widths of OMNI's files, and the columns from 1 of their density, speed and pressure.
const OMNI_LAYOUTS: [(std::ops::RangeInclusive<usize>, [usize; 3]); 2] =
    [(55..=57, [24, 25, 29]), (14..=14, [13, 10, 0])];
const MEASURED: [&str; 3] = ["density", "speed", "pressure"];
/// For each of those, its unit and the values that it can have.
const PLAUSIBLE: [(&str, f64, f64); 3] =
    [("cm⁻³", 0.0, 900.0), ("km/s", 50.0, 5_000.0), ("nPa", 0.0, 900.0)];
const BLANKS: [&str; 10] = ["", "null", "nan", "na", "n/a", "#n/a", "none", "-", "--", "\\n"];

/// A time in seconds since 1970, and the pressure in nPa unless it is missing.
type Row = (f64, Option<f64>);

/// What a column holds, by its title.
fn meaning(title: &str) -> Option<&'static str> {
    let (name, _) = name_and_unit(title);
    let first = name.split('_').next().unwrap_or_default();
    let has = |parts: &[&str]| parts.iter().any(|part| name.contains(part));
    Some(match (name.as_str(), first) {
        _ if has(&[
            "sigma", "ratio", "alpha", "std", "error", "flag", "quality", "angle", "magnetic",
            "thermal",
        ]) =>
        {
            return None;
        }
        ("year" | "yr" | "yyyy", _) => "year",
        ("doy" | "day_of_year" | "day", _) => "day",
        ("month" | "mo", _) => "month",
        ("hour" | "hr", _) => "hour",
        ("minute" | "mn" | "min", _) => "minute",
        (_, "date") if !has(&["time"]) => "date",
        (_, "time" | "timestamp" | "datetime" | "date" | "epoch" | "utc" | "t") if name != "t" => {
            "time"
        }
        (_, "p" | "pdyn") => "pressure",
        (_, "n" | "np") => "density",
        ("v" | "vr" | "v_r" | "vp" | "vsw" | "v_km_s" | "v_kms", _) => "speed",
        _ if has(&["pressure"]) => "pressure",
        _ if has(&["density", "particles_per_cm3"]) => "density",
        _ if has(&["speed", "velocity"]) && !has(&["vx", "vy", "vz"]) => "speed",
        _ => return None,
    })
}

fn is_header(titles: &[String]) -> bool {
    let has = |wanted| titles.iter().any(|title| meaning(title) == Some(wanted));
    (has("time") || has("date") || (has("year") && has("day")))
        && (has("pressure") || (has("density") && has("speed")))
}

/// OMNI's own files, and OMNIWeb's listings with their numbered names above them.
fn omni(text: &str) -> Result<Option<Table>, InputError> {
    let is_number = |cell: &str| cell.parse::<f64>().is_ok();
    let is_row = |line: &str| {
        let cells: Vec<_> = line.split_whitespace().take(4).collect();
        cells.len() == 4
            && cells[0].parse().is_ok_and(|year: u32| (1900..2300).contains(&year))
            && cells[1..3].iter().all(|cell| is_number(cell))
    };
    let lines = (1..).zip(text.lines());
    let Some((first, first_row)) = lines.clone().find(|(_, line)| is_row(line)) else {
        return Ok(None);
    };
    let width = first_row.split_whitespace().count();
    let name = |(_, line): (u64, &str)| {
        line.trim()
            .split_once(' ')
            .filter(|(number, _)| number.parse::<u8>().is_ok())
            .map(|(_, name)| name.trim().to_owned())
    };
    let mut header: Vec<_> = lines.clone().take(first as usize - 1).filter_map(name).collect();
    if header.len() == width {
        // A format file lists the columns of the time too, each with a Fortran format after it.
        header.iter_mut().for_each(|name| {
            *name = name.rsplit_once(' ').map_or(&name[..], |(name, _)| name).to_owned()
        });
    } else if (3..=4).contains(&width.wrapping_sub(header.len())) && !header.is_empty() {
        header.splice(
            0..0,
            ["year", "doy", "hour", "minute"][..width - header.len()]
                .iter()
                .map(|&name| name.to_owned()),
        );
    } else if let Some((_, columns)) = OMNI_LAYOUTS.iter().find(|layout| layout.0.contains(&width))
    {
        let name = |column| {
            ["year", "doy", "hour"]
                .get(column - 1)
                .or(columns.iter().position(|&at| at == column).map(|k| &MEASURED[k]))
        };
        header = (1..=width)
            .map(|column| name(column).map_or(String::new(), |&name| name.to_owned()))
            .collect();
    } else {
        return Err(InputError(format!(
            "line {first} has {width} columns that nothing names; keep the list of parameters above an OMNIWeb listing, or its .fmt file beside it"
        )));
    }
    // A download may be cut off, which must not pass for a shorter number.
    let rows = lines
        .filter(|(_, line)| line.trim_start().starts_with(['1', '2']))
        .skip_while(|(line, _)| *line < first);
    let rows: Vec<(u64, Vec<_>)> = rows
        .map(|(line, text)| (line, text.split_whitespace().map(str::to_owned).collect()))
        .collect();
    if let Some((line, cells)) = rows.iter().find(|row| row.1.len() != width) {
        return Err(InputError(format!(
            "line {line} has {} columns, not {width}; is the file cut short?",
            cells.len()
        )));
    }
    Ok(Some(Table { header, rows, likely_mark: None }).filter(|table| is_header(&table.header)))
}

/// A list of objects, a list of lists under a header, an object of lists, or an object to a line.
fn json(text: &str) -> Result<Option<Table>, InputError> {
    // Python writes a gap as NaN, which JSON does not have.
    let text = text.replace("NaN", "null");
    let values = serde_json::Deserializer::from_str(&text)
        .into_iter::<Value>()
        .collect::<Result<Vec<_>, _>>();
    let mut values =
        values.map_err(|error| InputError(format!("it is not valid JSON: {error}")))?;
    Ok(json_table(&if values.len() == 1 { values.swap_remove(0) } else { values.into() }))
}

fn json_table(value: &Value) -> Option<Table> {
    let cell = |value: &Value| {
        value.as_str().map_or_else(|| value.to_string(), |text| text.trim().to_owned())
    };
    let (header, rows): (Vec<_>, Vec<Vec<_>>) = match value {
        Value::Object(fields) => {
            let columns: Vec<_> = fields
                .iter()
                .filter_map(|(name, column)| Some((name.clone(), column.as_array()?)))
                .collect();
            let header: Vec<_> = columns.iter().map(|column| column.0.clone()).collect();
            if !is_header(&header) {
                return fields.values().find_map(json_table);
            }
            let row = |row| {
                columns
                    .iter()
                    .map(|column| column.1.get(row).map(cell).unwrap_or_default())
                    .collect()
            };
            (header, (0..columns[0].1.len()).map(row).collect())
        }
        Value::Array(items) if items.first()?.is_array() => {
            let mut rows =
                items.iter().map(|row| row.as_array().into_iter().flatten().map(cell).collect());
            (rows.next()?, rows.collect())
        }
        Value::Array(items) => {
            let mut header = Vec::new();
            for key in items.iter().filter_map(Value::as_object).flat_map(|fields| fields.keys()) {
                if meaning(key).is_some() && !header.contains(key) {
                    header.push(key.clone());
                }
            }
            let rows = items
                .iter()
                .map(|item| header.iter().map(|key| cell(&item[key])).collect())
                .collect();
            (header, rows)
        }
        _ => return None,
    };
    is_header(&header).then(|| Table { header, rows: (1..).zip(rows).collect(), likely_mark: None })
}

/// Whether a value is one that stands for a gap: all nines, or not above zero.
fn is_fill(value: f64) -> bool {
    let nines = format!("{value}")
        .bytes()
        .filter(|&byte| byte != b'.')
        .try_fold(0, |count, byte| (byte == b'9').then_some(count + 1));
    value <= 0.0 || value >= 1e30 || nines.is_some_and(|count| count >= 4)
}

pub(crate) fn rows(text: &str) -> Result<Vec<Row>, InputError> {
    let (place, table) = if text.trim_start().starts_with(['[', '{']) {
        ("item", json(text)?)
    } else {
        let named = Table::find(text, &|titles| {
            is_header(titles) && titles.iter().all(|title| title.len() < 60)
        });
        (
            "line",
            match named {
                Ok(Some(table)) => Some(table),
                unnamed => omni(text)?.map_or(unnamed, |table| Ok(Some(table)))?,
            },
        )
    };
    let table = table.ok_or_else(|| InputError("it is no OMNI file, and no header names a time and either pressure or density and speed".to_owned()))?;
    let column =
        |wanted: &str| table.header.iter().position(|title| meaning(title) == Some(wanted));
    let ([date, time, year, month, day, hour, minute], measured) = (
        ["date", "time", "year", "month", "day", "hour", "minute"].map(column),
        MEASURED.map(column),
    );
    let notation = table.notation(&measured.into_iter().flatten().collect::<Vec<_>>());
    let order = dates::order_of(
        table.rows.iter().filter_map(|row| row.1.get(date.or(time)?)).map(String::as_str),
    );

    let row = |cells: &[String]| -> Result<Option<Row>, InputError> {
        let cell = |column: Option<usize>| {
            cells
                .get(column?)
                .map(String::as_str)
                .filter(|cell| !BLANKS.iter().any(|blank| cell.eq_ignore_ascii_case(blank)))
        };
        let number = |column| cell(column).map(|cell| notation.parse(cell)).transpose();
        let value = |k: usize| match (
            number(measured[k])?.filter(|&value| !is_fill(value)),
            PLAUSIBLE[k],
        ) {
            (Some(value), (unit, least, most)) if !(least..most).contains(&value) => {
                Err(InputError(format!("{} is {value}; give it in {unit}", MEASURED[k])))
            }
            (value, _) => Ok(value),
        };
        let midnight = match (cell(date), cell(time), number(year)?.zip(number(day)?)) {
            (Some(date), Some(time), _) if !time.contains(':') || time.find(':') < Some(3) => {
                dates::parse_in(&format!("{date} {time}"), order)?
            }
            (_, Some(whole), _) | (Some(whole), _, _) => dates::parse_in(whole, order)?,
            (_, _, Some((year, day))) => match number(month)? {
                Some(month) => dates::parse(&format!("{year}-{month}-{day}"))?,
                None => dates::of_day_of_year(year, day)
                    .ok_or_else(|| InputError(format!("{year} has no day {day}")))?,
            },
            _ => return Ok(None),
        };
        let clock = 3_600.0 * number(hour)?.unwrap_or(0.0) + 60.0 * number(minute)?.unwrap_or(0.0);
        // Beside a column of pressure, what fills its gaps has to be the same quantity.
        let factor = PROTON_PRESSURE * if measured[2].is_some() { WITH_ALPHAS } else { 1.0 };
        let from_protons =
            value(0)?.zip(value(1)?).map(|(density, speed)| factor * density * speed * speed);
        Ok(Some((
            midnight + if cell(time).is_none() { clock } else { 0.0 },
            value(2)?.or(from_protons),
        )))
    };
    let has_numbers = |cells: &[String]| {
        measured
            .iter()
            .flatten()
            .any(|&k| cells.get(k).is_some_and(|cell| notation.parse(cell).is_ok()))
    };
    let rows = table.rows.iter().filter_map(|(line, cells)| match row(cells) {
        // A row of units under the header, or a note at the end.
        Err(_)
            if !has_numbers(cells)
                && cells
                    .get(date.or(time).or(year)?)
                    .is_none_or(|cell| dates::parse_in(cell, order).is_err()) =>
        {
            None
        }
        other => other.map_err(|error| error.within(format!("{place} {line}"))).transpose(),
    });
    rows.collect()
}
