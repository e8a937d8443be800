//! The keys of a mission file, their defaults and their limits.

use std::collections::BTreeMap;

use costate_optimal::{Interval, Solver};
use costate_proto::v1::{self, DatasetSpec, Range, VerificationSpec};
use costate_vehicle::{Catalogue, Definition, InputError, Parameters, Quantity};
use toml::Value;

use super::section::{Section, choice, list, number, range, text, whole};
use super::training;
use crate::messages;

const FORMAT_VERSION: u64 = 1;
/// Datasets reach this share of the starts' width beyond them, so that no start is at an edge.
const START_MARGIN: f64 = 0.05;
const MAX_TRAJECTORIES: u64 = 100_000_000;
const MAX_RUNS: u64 = 1_000_000;
pub(super) const ANY: std::ops::RangeInclusive<u64> = 0..=u64::MAX;

pub(super) fn read(
    mut file: Section,
    default_name: &str,
    catalogue: &Catalogue,
) -> Result<v1::Mission, InputError> {
    if let Some(found @ 2..) = file.read("format_version", |value| whole(value, &(1..=u64::MAX)))? {
        return Err(InputError(format!(
            "it has format version {found}, and this costate reads up to {FORMAT_VERSION}; upgrade costate"
        )));
    }
    let vehicle = file.read("problem", |value| catalogue.find(&text(value)?))?;
    let vehicle = vehicle.ok_or_else(|| {
        InputError(
            "it names no problem; begin it with problem = \"NAME\", a name from `costate problems`"
                .to_owned(),
        )
    })?;
    let definition = vehicle.definition();
    let values = file.within("parameters", |section| {
        let quantities = definition.parameters.iter().map(|parameter| &parameter.quantity);
        by_name(section, quantities, |quantity, value| {
            quantity.check(number(value, quantity.unit)?)
        })
    })?;
    let parameters =
        Parameters::new(definition, values.iter().map(|(name, &value)| (name.as_str(), value)))?;

    let mut mission = v1::Mission {
        name: default_name.to_owned(),
        problem: definition.name.to_owned(),
        parameters: parameters.iter().map(|(name, value)| (name.to_owned(), value)).collect(),
        start: definition.default_start.clone(),
        starts: definition.starts.iter().map(|&range| messages::range(range)).collect(),
        control_period: definition.control_period,
        verification: Some(VerificationSpec { runs: 1_000, seed: 1, ..Default::default() }),
        ..Default::default()
    };
    file.set("name", &mut mission.name, text)?;
    file.set("start", &mut mission.start, |value| state(value, definition))?;
    file.set("control_period", &mut mission.control_period, |value| {
        let period =
            Quantity::new("control_period", definition.time_unit, "how long a command is held");
        period.within(Interval::POSITIVE).check(number(value, period.unit)?)
    })?;
    read_flights(&mut file, &mut mission, definition)?;
    mission.dataset = Some(file.within("dataset", |section| {
        dataset(section, &mission.starts, definition, &*vehicle.solver(&parameters))
    })?);
    let schemes = vehicle.schemes(&parameters);
    mission.training = Some(file.within("training", |section| {
        let blur = section.within("blur", |section| deviations(section, definition))?;
        Ok(v1::TrainingSpec { blur, ..training::read(section, &schemes)? })
    })?);
    file.finish()?;
    Ok(mission)
}

/// The tables that say how a model is flown, which may change after it is trained.
pub(super) fn read_flights(
    file: &mut Section,
    mission: &mut v1::Mission,
    definition: &Definition,
) -> Result<(), InputError> {
    file.within("starts", |section| starts(section, &mut mission.starts, definition))?;
    let spec = mission.verification.get_or_insert_default();
    file.within("verification", |section| {
        section.set("runs", &mut spec.runs, |value| whole(value, &(1..=MAX_RUNS)))?;
        section.set("seed", &mut spec.seed, |value| whole(value, &ANY))?;
        section
            .set("mode", &mut spec.mode, |value| Ok(messages::mode_named(&text(value)?)?.into()))?;
        section.set("start", &mut spec.start, |value| state(value, definition))?;
        let mut outside = mission.starts.clone();
        if section.within("outside", |section| starts(section, &mut outside, definition))? {
            let covers = |(outer, inner): (&Range, &Range)| {
                outer.lower <= inner.lower && inner.upper <= outer.upper
            };
            if outside.iter().zip(&mission.starts).all(covers) {
                return Err(InputError(
                    "verification.outside covers every start; widen [starts]".to_owned(),
                ));
            }
            spec.outside = outside;
        }
        Ok(())
    })?;
    let disturbances = spec.disturbances.get_or_insert_default();
    file.within("disturbances", |section| {
        for (key, errors) in
            [("redrawn", &mut disturbances.redrawn), ("fixed", &mut disturbances.fixed)]
        {
            let states = definition.states.iter().filter(|_| key == "fixed");
            let quantities =
                definition.parameters.iter().map(|parameter| &parameter.quantity).chain(states);
            errors
                .extend(section.within(key, |section| {
                    by_name(section, quantities, |_, value| share(value))
                })?);
        }
        let noise = section.within("navigation", |section| deviations(section, definition))?;
        disturbances.navigation.extend(noise);
        section.set("delay", &mut disturbances.delay, |value| {
            let delay =
                Quantity::new("delay", definition.time_unit, "how late commands take effect");
            delay.within(Interval::new(0.0, f64::INFINITY)).check(number(value, delay.unit)?)
        })
    })
}

fn dataset(
    section: &mut Section,
    flown: &[Range],
    definition: &Definition,
    solver: &dyn Solver,
) -> Result<DatasetSpec, InputError> {
    let widened = |(range, quantity): (&Range, &Quantity)| {
        let margin = START_MARGIN * (range.upper - range.lower);
        let wider =
            |end: f64, by: f64| if quantity.range.contains(end + by) { end + by } else { end };
        Range { lower: wider(range.lower, -margin), upper: wider(range.upper, margin) }
    };
    let mut spec = DatasetSpec {
        trajectories: 8_000,
        seed: 1,
        rows_per_trajectory: 40,
        arcs_per_start: 7,
        starts: flown.iter().zip(&definition.states).map(widened).collect(),
        costate_spread: Some(Range { lower: 0.01, upper: 0.5 }),
        tube_radius: 0.15,
        departures: Vec::new(),
        departure_share: 0.1,
        ..Default::default()
    };
    if !solver.has_atlas() {
        spec.smoothing = if solver.eased(0.0).is_some() { 0.05 } else { 0.0 };
        (spec.funnel, spec.tube_radius) = (true, 0.5);
        spec.costate_spread = Some(Range { lower: 0.02, upper: 10.0 });
        // Backward arcs of an unstable problem leave the funnel at once, along its fastest mode.
        spec.detour_share = if solver.segments() > 1 { 0.7 } else { 0.0 };
    }
    section.set("smoothing", &mut spec.smoothing, share)?;
    section.set("detour_share", &mut spec.detour_share, share)?;
    section.set("trajectories", &mut spec.trajectories, |value| {
        whole(value, &(1..=MAX_TRAJECTORIES))
    })?;
    section.set("seed", &mut spec.seed, |value| whole(value, &ANY))?;
    section.set("rows_per_trajectory", &mut spec.rows_per_trajectory, |value| {
        Ok(whole(value, &(1..=2_000))? as u32)
    })?;
    section.set("arcs_per_start", &mut spec.arcs_per_start, |value| {
        Ok(whole(value, &(0..=1_000))? as u32)
    })?;
    if section.read("method", |value| choice(value, ["backward", "boundary"]))?.as_deref()
        == Some("boundary")
    {
        spec.arcs_per_start = 0;
    }
    let positive = |name, size| {
        Quantity::new(name, "", "a relative size").within(Interval::POSITIVE).check(size)
    };
    section.set("costate_spread", &mut spec.costate_spread, |value| {
        let spread = range(value, "")?;
        positive("its lower end", spread.lower).map(|_| Some(spread))
    })?;
    section
        .set("tube_radius", &mut spec.tube_radius, |value| positive("it", number(value, "")?))?;
    section.set("departures", &mut spec.departures, |value| {
        list(value)?
            .iter()
            .map(|value| Ok(v1::Departure { state: state(value, definition)? }))
            .collect()
    })?;
    section.set("departure_share", &mut spec.departure_share, share)?;
    section.within("starts", |section| starts(section, &mut spec.starts, definition))?;
    Ok(spec)
}

/// The values that a table gives for any of `quantities`.
fn by_name<'a>(
    section: &mut Section,
    quantities: impl IntoIterator<Item = &'a Quantity>,
    convert: impl Fn(&Quantity, &Value) -> Result<f64, InputError>,
) -> Result<BTreeMap<String, f64>, InputError> {
    let mut values = BTreeMap::new();
    for quantity in quantities {
        let value = section.read(quantity.name, |value| convert(quantity, value))?;
        values.extend(value.map(|value| (quantity.name.to_owned(), value)));
    }
    Ok(values)
}

/// A standard deviation for any of the states.
fn deviations(
    section: &mut Section,
    definition: &Definition,
) -> Result<BTreeMap<String, f64>, InputError> {
    by_name(section, &definition.states, |quantity, value| {
        let deviation = Quantity::new(quantity.name, quantity.unit, "standard deviation");
        deviation.within(Interval::new(0.0, f64::INFINITY)).check(number(value, quantity.unit)?)
    })
}

/// Returns whether the table gave any range.
fn starts(
    section: &mut Section,
    ranges: &mut [Range],
    definition: &Definition,
) -> Result<bool, InputError> {
    let mut any = false;
    for (quantity, slot) in definition.states.iter().zip(ranges) {
        section.set(quantity.name, slot, |value| {
            let Range { lower, upper } = range(value, quantity.unit)?;
            any = true;
            Ok(Range { lower: quantity.check(lower)?, upper: quantity.check(upper)? })
        })?;
    }
    Ok(any)
}

fn state(value: &Value, definition: &Definition) -> Result<Vec<f64>, InputError> {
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

fn share(value: &Value) -> Result<f64, InputError> {
    let share = number(value, "")?;
    if (0.0..1.0).contains(&share) {
        return Ok(share);
    }
    Err(InputError(format!("{value} is not a share below 1; write 15 per cent as 0.15 or \"15%\"")))
}
