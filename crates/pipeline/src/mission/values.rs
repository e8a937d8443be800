//! Values of a mission file that depend on its problem.

use std::collections::BTreeMap;

use costate_optimal::Interval;
use costate_proto::v1::Range;
use costate_vehicle::{Definition, InputError, Quantity};
use toml::Value;

use super::section::{Section, list, number, range};

pub(super) const ANY: std::ops::RangeInclusive<u64> = 0..=u64::MAX;

/// The values that a table gives for any of `quantities`.
pub(super) fn by_name<'a, T>(
    section: &mut Section,
    quantities: impl IntoIterator<Item = &'a Quantity>,
    convert: impl Fn(&Quantity, &Value) -> Result<T, InputError>,
) -> Result<BTreeMap<String, T>, InputError> {
    let mut values = BTreeMap::new();
    for quantity in quantities {
        let value = section.read(quantity.name, |value| convert(quantity, value))?;
        values.extend(value.map(|value| (quantity.name.to_owned(), value)));
    }
    Ok(values)
}

/// A standard deviation for any of the states.
pub(super) fn deviations(
    section: &mut Section,
    definition: &Definition,
) -> Result<BTreeMap<String, f64>, InputError> {
    by_name(section, &definition.states, |quantity, value| {
        let deviation = Quantity::new(quantity.name, quantity.unit, "standard deviation");
        deviation.within(Interval::new(0.0, f64::INFINITY)).check(number(value, quantity.unit)?)
    })
}

/// Returns whether the table gave any range.
pub(super) fn starts(
    section: &mut Section,
    ranges: &mut [Range],
    definition: &Definition,
) -> Result<bool, InputError> {
    let mut any = false;
    for (quantity, slot) in definition.start_quantities().iter().zip(ranges) {
        section.set(quantity.name, slot, |value| {
            any = true;
            range_of(quantity, value)
        })?;
    }
    Ok(any)
}

pub(super) fn state(value: &Value, definition: &Definition) -> Result<Vec<f64>, InputError> {
    if let Some(text) = value.as_str() {
        return definition.parse_state(text);
    }
    let unit = |index: usize| definition.states.get(index).map_or("", |quantity| quantity.unit);
    let state =
        list(value)?.iter().enumerate().map(|(index, element)| number(element, unit(index)));
    let state = state.collect::<Result<Vec<_>, _>>()?;
    definition.check_state(&state)?;
    Ok(state)
}

pub(super) fn share(value: &Value) -> Result<f64, InputError> {
    let share = number(value, "")?;
    if (0.0..1.0).contains(&share) {
        return Ok(share);
    }
    Err(InputError(format!("{value} is not a share below 1; write 15 per cent as 0.15 or \"15%\"")))
}

/// A range, or one value, that is possible for `quantity`.
pub(super) fn range_of(quantity: &Quantity, value: &Value) -> Result<Range, InputError> {
    let Range { lower, upper } = range(value, quantity.unit)?;
    Ok(Range { lower: quantity.check(lower)?, upper: quantity.check(upper)? })
}

/// A range, a value or a switch for any of the effects.
pub(super) fn effects(
    section: &mut Section,
    definition: &Definition,
) -> Result<BTreeMap<String, Range>, InputError> {
    by_name(section, definition.effects.iter().map(|effect| &effect.quantity), |quantity, value| {
        match value {
            Value::Boolean(_)
                if quantity.range != Interval::new(0.0, 1.0) || !quantity.unit.is_empty() =>
            {
                Err(InputError(format!(
                    "it needs a size, as in {}=0.01{}",
                    quantity.name, quantity.unit
                )))
            }
            &Value::Boolean(on) => Ok(Range { lower: on.into(), upper: on.into() }),
            _ => range_of(quantity, value),
        }
    })
}
