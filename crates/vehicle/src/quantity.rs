//! A named number with its unit and range.

use costate_optimal::Interval;

use crate::error::InputError;
use crate::units;

/// A state, command or parameter.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Quantity {
    pub name: &'static str,
    /// In the notation of [`units`]; empty for a pure number.
    pub unit: &'static str,
    pub description: &'static str,
    /// The values that are physically possible.
    pub range: Interval,
}

impl Quantity {
    pub const fn new(name: &'static str, unit: &'static str, description: &'static str) -> Self {
        Self { name, unit, description, range: Interval::ALL }
    }

    pub const fn within(self, range: Interval) -> Self {
        Self { range, ..self }
    }

    /// Reads a number in this quantity's unit, or a number followed by a unit of its own.
    pub fn parse(&self, text: &str) -> Result<f64, InputError> {
        units::parse(text, self.unit).map_err(|error| error.within(self.name))
    }

    #[inline]
    pub fn check(&self, value: f64) -> Result<f64, InputError> {
        if value.is_finite() && self.range.contains(value) {
            Ok(value)
        } else {
            Err(self.refusal(value))
        }
    }

    #[cold]
    fn refusal(&self, value: f64) -> InputError {
        let Self { name, description, range: Interval { lower, upper }, .. } = *self;
        let unit = if self.unit.is_empty() { String::new() } else { format!(" {}", self.unit) };
        let need = match (lower == Interval::POSITIVE.lower, upper.is_finite()) {
            _ if !value.is_finite() => "a finite number".to_owned(),
            (true, false) => "above 0".to_owned(),
            (true, true) => format!("above 0 and at most {upper}{unit}"),
            (false, false) => format!("at least {lower}{unit}"),
            (false, true) => format!("between {lower} and {upper}{unit}"),
        };
        InputError(format!("{name} ({description}) is {value:?}{unit}; it must be {need}"))
    }
}
