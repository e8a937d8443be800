//! Numbers with units, such as "60 deg" or "1 mm/s2".
//!
//! Our own table, because unit crates check types at compile time and know no canonical units.

use std::f64::consts::PI;

use crate::error::InputError;

pub const METRES_PER_AU: f64 = 149_597_870_700.0;
/// The time in which a circular orbit at 1 AU turns one radian: 58.1324 days.
pub const SECONDS_PER_TU: f64 = 5_022_642.891;

/// Powers of length, time, mass and angle.
type Dimension = [i32; 4];

const LENGTH: Dimension = [1, 0, 0, 0];
const TIME: Dimension = [0, 1, 0, 0];
const MASS: Dimension = [0, 0, 1, 0];
const ANGLE: Dimension = [0, 0, 0, 1];
const FORCE: Dimension = [1, -2, 1, 0];
const PRESSURE: Dimension = [-1, -2, 1, 0];

/// Spellings, size in SI units, and dimension.
const SYMBOLS: &[(&[&str], f64, Dimension)] = &[
    (&["%"], 0.01, [0; 4]),
    (&["mm"], 1e-3, LENGTH),
    (&["cm"], 1e-2, LENGTH),
    (&["m", "metre", "metres", "meter", "meters"], 1.0, LENGTH),
    (&["km", "kilometre", "kilometres", "kilometer", "kilometers"], 1e3, LENGTH),
    (&["AU"], METRES_PER_AU, LENGTH),
    (&["ms"], 1e-3, TIME),
    (&["s", "sec", "secs", "second", "seconds"], 1.0, TIME),
    (&["min", "minute", "minutes"], 60.0, TIME),
    (&["h", "hr", "hour", "hours"], 3_600.0, TIME),
    (&["d", "day", "days"], 86_400.0, TIME),
    (&["yr", "year", "years"], 365.25 * 86_400.0, TIME),
    (&["TU"], SECONDS_PER_TU, TIME),
    (&["kg", "kilogram", "kilograms"], 1.0, MASS),
    (&["t", "tonne", "tonnes"], 1e3, MASS),
    (&["rad", "radian", "radians"], 1.0, ANGLE),
    (&["deg", "°", "degree", "degrees"], PI / 180.0, ANGLE),
    (&["rev", "revs"], 2.0 * PI, ANGLE),
    (&["mN"], 1e-3, FORCE),
    (&["N"], 1.0, FORCE),
    (&["kN"], 1e3, FORCE),
    (&["MN"], 1e6, FORCE),
    (&["lbf"], 4.448_221_615_260_5, FORCE),
    (&["ft", "foot", "feet"], 0.3048, LENGTH),
    (&["lb", "lbm"], 0.453_592_37, MASS),
    (&["nPa"], 1e-9, PRESSURE),
    (&["Pa"], 1.0, PRESSURE),
];

/// Reads a number, with or without a unit, as a value in `unit`.
pub fn parse(text: &str, unit: &str) -> Result<f64, InputError> {
    let text = text.trim().replace('−', "-");
    let ends = text.char_indices().map(|(at, letter)| at + letter.len_utf8()).take(40);
    let longest_number =
        ends.filter_map(|end| Some((text[..end].parse::<f64>().ok()?, end))).last();
    let Some((number, end)) = longest_number.filter(|(number, _)| number.is_finite()) else {
        return Err(InputError(format!(
            "{text:?} is not a finite number; write it like 1.5 or 2e-3"
        )));
    };
    match text[end..].trim() {
        "" => Ok(number),
        rest if rest.starts_with(',') => Err(InputError(format!(
            "{text:?} has a comma; write the number with a decimal point alone"
        ))),
        given => convert(number, given, unit),
    }
}

pub fn convert(value: f64, from: &str, to: &str) -> Result<f64, InputError> {
    if from == to {
        return Ok(value);
    }
    let ((from_size, from_dimension), (to_size, to_dimension)) = (measure(from)?, measure(to)?);
    if from_dimension != to_dimension {
        let wanted = if to.is_empty() { "a pure number" } else { to };
        return Err(InputError(format!("{value} {from} cannot be converted to {wanted}")));
    }
    Ok(value * (from_size / to_size))
}

/// `value` to so many significant decimal digits.
pub fn significant(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits.saturating_sub(1)).parse().unwrap_or(value)
}

/// A name for a column of data: `u` in `AU/TU` is `u_au_per_tu`.
pub fn column_name(name: &str, unit: &str) -> String {
    if unit.is_empty() {
        name.to_owned()
    } else {
        format!("{name}_{}", unit.to_lowercase().replace('/', "_per_"))
    }
}

/// `unit` with `/` between its terms, and each power as plain digits right after its symbol.
fn plainly_spelt(unit: &str) -> String {
    let spellings =
        [("**", "^"), ("*2", "2"), ("*3", "3"), ("⁻", "-"), ("¹", "1"), ("²", "2"), ("³", "3")];
    let unit = spellings.iter().fold(unit.to_owned(), |unit, (from, to)| unit.replace(from, to));
    let unit = unit.replace(" per ", "/").replace(" PER ", "/");
    let mut parts = unit.split('^').map(str::trim);
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |unit, power| match power.strip_prefix(['(', '{']) {
        Some(bracketed) => unit + &bracketed.replacen([')', '}'], "", 1),
        None => unit + power,
    })
}

fn symbol_and_power(factor: &str) -> (&str, i32) {
    let Some(rest) = factor.strip_suffix(['1', '2', '3']) else { return (factor, 1) };
    let symbol = rest.strip_suffix(['-', '+']).unwrap_or(rest);
    let power = factor[symbol.len()..].parse().ok().filter(|_| !symbol.is_empty());
    power.map_or((factor, 1), |power| (symbol, power))
}

/// The size and dimension of a product of symbols with powers. All that follows a `/` divides.
fn measure(unit: &str) -> Result<(f64, Dimension), InputError> {
    let unit = plainly_spelt(unit);
    let (mut size, mut dimension) = (1.0, [0; 4]);
    for (position, term) in unit.split_terminator('/').enumerate() {
        let products = term.split(['*', '.', '·', '⋅']).map(str::trim);
        for factor in products.flat_map(|product| product.split(' ')) {
            let (symbol, power) = symbol_and_power(factor);
            let power = if position == 0 { power } else { -power };
            let (symbol_size, symbol_dimension) = look_up(symbol)?;
            size *= f64::powi(symbol_size, power);
            for (sum, part) in dimension.iter_mut().zip(symbol_dimension) {
                *sum += part * power;
            }
        }
    }
    Ok((size, dimension))
}

/// Letter case is forgiven unless it matters, as between mN and MN.
fn look_up(symbol: &str) -> Result<(f64, Dimension), InputError> {
    let only_match = |same: fn(&str, &str) -> bool| {
        let mut found =
            SYMBOLS.iter().filter(|entry| entry.0.iter().any(|name| same(name, symbol)));
        found.next().filter(|_| found.next().is_none()).map(|entry| (entry.1, entry.2))
    };
    only_match(|a, b| a == b)
        .or_else(|| only_match(str::eq_ignore_ascii_case))
        .ok_or_else(|| InputError::unknown("unit", symbol, SYMBOLS.iter().map(|entry| entry.0[0])))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantities_are_converted() {
        let cases = [
            ("60 deg", "rad", PI / 3.0),
            ("60°", "rad", PI / 3.0),
            (" 1.5e3 ", "m", 1500.0),
            ("44 KN", "N", 44_000.0),
            ("15%", "", 0.15),
            ("1 mm/s²", "AU/TU2", 0.168_631_7),
            ("1mm/s^2", "m/s2", 1e-3),
            ("−1 TU", "d", -58.132_44),
        ];
        for (text, unit, expected) in cases {
            assert!((parse(text, unit).unwrap() / expected - 1.0).abs() < 1e-6, "{text}");
        }
    }

    #[test]
    fn products_and_powers_are_read_in_their_usual_spellings() {
        let speeds = [
            "m*s**-1",
            "m * s ** -1",
            "m s^-1",
            "m s-1",
            "m.s-1",
            "m·s⁻¹",
            "m*s^(-1)",
            "m s^{-1}",
            "M / SEC",
            "metres per second",
            "m**2/m/s",
        ];
        for unit in speeds {
            assert_eq!(convert(2_000.0, unit, "km/s"), Ok(2.0), "{unit}");
        }
        assert_eq!(convert(1.0, "km**3*s**-2", "m3/s2"), Ok(1e9));
        for unit in ["m*s", "ms-1", "m*s**-2", "m*s**-11", "m**", "m//s", "*m/s", "m/s 2"] {
            assert!(convert(1.0, unit, "km/s").is_err(), "{unit}");
        }
    }

    #[test]
    fn doubtful_quantities_are_refused() {
        let cases = [
            ("1,5", "decimal point"),
            ("nan", "finite"),
            ("1e999", "finite"),
            ("", "finite"),
            ("3 kg", "cannot be converted"),
            ("3 mn", "unknown unit"),
        ];
        for (text, reason) in cases {
            assert!(parse(text, "N").unwrap_err().0.contains(reason), "{text}");
        }
    }
}
