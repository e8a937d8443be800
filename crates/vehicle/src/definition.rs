//! A vehicle's names, units, ranges and tolerances.

use costate_optimal::Interval;

use crate::error::{InputError, find_by_name};
use crate::units;

/// A state, command or parameter.
#[derive(Clone, Copy, Debug)]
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

#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Parameter {
    pub quantity: Quantity,
    pub default: f64,
}

impl Parameter {
    pub const fn new(quantity: Quantity, default: f64) -> Self {
        Self { quantity, default }
    }
}

/// How close a group of states must come to the target, by the Euclidean length of their errors.
/// A state that has no target is held to where the optimal flight ends.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Tolerance {
    pub name: &'static str,
    pub states: &'static [usize],
    pub limit: f64,
    weights: &'static [f64],
}

impl Tolerance {
    pub const fn new(name: &'static str, states: &'static [usize], limit: f64) -> Self {
        Self { name, states, limit, weights: &[] }
    }

    /// With a factor for each state that brings it to the first one's unit.
    pub const fn weighted(self, weights: &'static [f64]) -> Self {
        Self { weights, ..self }
    }
}

/// The plane of zero height. It is no constraint, but touching it is reported.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Ground {
    pub height: usize,
    pub velocity: &'static [usize],
}

impl Ground {
    /// From the positions of these in the state.
    pub const fn new(height: usize, velocity: &'static [usize]) -> Self {
        Self { height, velocity }
    }
}

/// Start from `Definition::default()` and set the fields, so that later ones break nothing.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Definition {
    pub name: &'static str,
    pub summary: &'static str,
    pub states: Vec<Quantity>,
    pub commands: Vec<Quantity>,
    pub parameters: Vec<Parameter>,
    pub time_unit: &'static str,
    pub cost_unit: &'static str,
    pub default_start: Vec<f64>,
    /// The box that starts are drawn from.
    pub starts: Vec<Interval>,
    /// How long a flight holds each command.
    pub control_period: f64,
    /// A flight succeeds when it is within all of these at once.
    pub tolerances: Vec<Tolerance>,
    pub ground: Option<Ground>,
    pub track_axes: [&'static str; 2],
}

impl Definition {
    pub fn state_index(&self, name: &str) -> Result<usize, InputError> {
        find_by_name("state", name, self.states.iter().map(|state| state.name))
    }

    pub fn parameter_index(&self, name: &str) -> Result<usize, InputError> {
        find_by_name("parameter", name, self.parameters.iter().map(|known| known.quantity.name))
    }

    pub fn check_state(&self, state: &[f64]) -> Result<(), InputError> {
        self.check_state_length(state.len())?;
        for (index, (quantity, &value)) in self.states.iter().zip(state).enumerate() {
            quantity.check(value).map_err(|error| error.within(format!("state[{index}]")))?;
        }
        Ok(())
    }

    /// Reads a state from comma-separated values, each with or without a unit.
    pub fn parse_state(&self, text: &str) -> Result<Vec<f64>, InputError> {
        let parts: Vec<_> = text.trim().trim_matches(['[', ']', '(', ')']).split(',').collect();
        self.check_state_length(parts.len())?;
        let state = self.states.iter().zip(parts).map(|(quantity, part)| quantity.parse(part));
        let state = state.collect::<Result<Vec<_>, _>>()?;
        self.check_state(&state)?;
        Ok(state)
    }

    fn check_state_length(&self, length: usize) -> Result<(), InputError> {
        if length == self.states.len() {
            return Ok(());
        }
        let names: Vec<_> = self.states.iter().map(|state| state.name).collect();
        let (problem, count, names) = (self.name, names.len(), names.join(", "));
        Err(InputError(format!(
            "the state has {length} elements; {problem} needs {count}: {names}"
        )))
    }

    pub fn unit_of(&self, tolerance: &Tolerance) -> &'static str {
        self.states[tolerance.states[0]].unit
    }

    /// The error of each tolerance's group of states.
    pub fn errors<'a>(
        &'a self,
        state: &'a [f64],
        target: &'a [Option<f64>],
    ) -> impl Iterator<Item = f64> + 'a {
        self.tolerances.iter().map(|tolerance| {
            let squared = |(k, &i): (usize, &usize)| {
                let weight = tolerance.weights.get(k).unwrap_or(&1.0);
                target[i].map_or(0.0, |target| (weight * (state[i] - target)).powi(2))
            };
            tolerance.states.iter().enumerate().map(squared).sum::<f64>().sqrt()
        })
    }

    /// The largest error in units of its tolerance. At most one is a success.
    pub fn miss(&self, state: &[f64], target: &[Option<f64>]) -> f64 {
        let errors = self.errors(state, target).zip(&self.tolerances);
        errors.map(|(error, tolerance)| error / tolerance.limit).fold(0.0, f64::max)
    }
}
