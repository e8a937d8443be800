//! The `[disturbances]` table.

use std::collections::BTreeMap;

use costate_flight::{Disturbances, Plant};
use costate_optimal::Interval;
use costate_proto::v1::{self, ActuatorErrors, ExternalForces, Range, SensorErrors};
use costate_vehicle::{Definition, InputError, Quantity};
use toml::Value;

use super::section::{Section, number, range};
use super::values::{by_name, deviations, effects, share};
use crate::messages::{interval, positioned};

const NOT_NEGATIVE: Interval = Interval::new(0.0, f64::INFINITY);
/// Gusts last this share of a typical flight unless the mission says.
const USUAL_GUST_TIME: f64 = 0.05;
/// A shorter loss or gust, in control periods, could not be told from none.
const SHORTEST_SPELL: f64 = 0.1;

/// Reads the table over what `errors` already has.
pub(super) fn read(
    section: &mut Section,
    errors: &mut v1::Disturbances,
    definition: &Definition,
) -> Result<(), InputError> {
    for (key, sizes) in [("redrawn", &mut errors.redrawn), ("fixed", &mut errors.fixed)] {
        let states = definition.states.iter().filter(|_| key == "fixed");
        let quantities = definition.parameters.iter().map(|it| &it.quantity).chain(states);
        sizes.extend(
            section.within(key, |section| by_name(section, quantities, |_, value| share(value)))?,
        );
    }
    errors
        .navigation
        .extend(section.within("navigation", |section| deviations(section, definition))?);
    errors.effects.extend(section.within("effects", |section| effects(section, definition))?);
    section.set(
        "delay",
        &mut errors.delay,
        time(definition, "delay", "how late commands take effect"),
    )?;
    part(&mut errors.actuator_errors, |errors| actuator(section, errors, definition))?;
    part(&mut errors.sensor_errors, |errors| sensors(section, errors, definition))?;
    part(&mut errors.external_forces, |forces| external(section, forces, definition))
}

/// One that says nothing stays absent, so that the mission keeps its stored form.
fn part<T: Default + PartialEq>(
    slot: &mut Option<T>,
    read: impl FnOnce(&mut T) -> Result<(), InputError>,
) -> Result<(), InputError> {
    read(slot.get_or_insert_default())?;
    slot.take_if(|part| *part == T::default());
    Ok(())
}

fn time(
    definition: &Definition,
    key: &'static str,
    what: &'static str,
) -> impl Fn(&Value) -> Result<f64, InputError> {
    let quantity = Quantity::new(key, definition.time_unit, what).within(NOT_NEGATIVE);
    move |value| quantity.check(number(value, quantity.unit)?)
}

/// The range of a rate of `of`.
fn rates(of: &Quantity, value: &Value, definition: &Definition) -> Result<Range, InputError> {
    let per_time =
        |unit: &str| format!("{unit}/{}", definition.time_unit).trim_matches('/').to_owned();
    if of.unit.is_empty() && value.to_string().contains('%') {
        return range(value, &per_time("%"))
            .map(|it| Range { lower: 0.01 * it.lower, upper: 0.01 * it.upper });
    }
    range(value, &per_time(of.unit))
}

/// A table of sizes of rates.
fn rate_sizes(
    section: &mut Section,
    (key, quantities): (&str, &[Quantity]),
    allowed: Interval,
    definition: &Definition,
) -> Result<BTreeMap<String, f64>, InputError> {
    let size = |of: &Quantity, value: &Value| match rates(of, value, definition)? {
        Range { lower, upper } if lower == upper => {
            Quantity::new(of.name, "", "a size of its rate").within(allowed).check(upper)
        }
        _ => Err(InputError(format!("{value} is a range; give one size"))),
    };
    section.within(key, |section| by_name(section, quantities, size))
}

fn actuator(
    section: &mut Section,
    errors: &mut ActuatorErrors,
    definition: &Definition,
) -> Result<(), InputError> {
    section.set("strength", &mut errors.strength, share)?;
    section.set("lag", &mut errors.lag, time(definition, "lag", "the actuators' time constant"))?;
    errors.rate_limits.extend(rate_sizes(
        section,
        ("rate_limit", &definition.commands),
        Interval::POSITIVE,
        definition,
    )?);
    section.set("pointing", &mut errors.pointing, |value| {
        let angle = Quantity::new("pointing", "rad", "the largest error of the thrust's direction");
        angle.within(Interval::new(0.0, std::f64::consts::FRAC_PI_2)).check(number(value, "rad")?)
    })?;
    section.within("outage", |section| {
        for (key, slot) in
            [("start", &mut errors.outage_start), ("duration", &mut errors.outage_duration)]
        {
            section.set(key, slot, |value| {
                let Range { lower, upper } = range(value, definition.time_unit)?;
                let time =
                    Quantity::new(key, definition.time_unit, "of the outage").within(NOT_NEGATIVE);
                Ok(Some(Range { lower: time.check(lower)?, upper }))
            })?;
        }
        if errors.outage_start.is_some() == errors.outage_duration.is_some() {
            return Ok(());
        }
        Err(InputError(
            "disturbances.outage needs both start and duration, each one time or a range"
                .to_owned(),
        ))
    })
}

fn sensors(
    section: &mut Section,
    errors: &mut SensorErrors,
    definition: &Definition,
) -> Result<(), InputError> {
    errors
        .offsets
        .extend(section.within("navigation_bias", |section| deviations(section, definition))?);
    errors.drifts.extend(rate_sizes(
        section,
        ("navigation_drift", &definition.states),
        NOT_NEGATIVE,
        definition,
    )?);
    section.set("lost", &mut errors.lost, share)?;
    section.set(
        "lost_for",
        &mut errors.lost_for,
        time(definition, "lost_for", "how long a loss lasts"),
    )
}

fn external(
    section: &mut Section,
    forces: &mut ExternalForces,
    definition: &Definition,
) -> Result<(), InputError> {
    let hint = |error: InputError| match error.0.contains("cannot be converted") {
        true => InputError(format!(
            "{error}; give what is added to that state's rate, so a force as an acceleration"
        )),
        false => error,
    };
    let constant = section.within("force", |section| {
        by_name(section, &definition.states, |of, value| rates(of, value, definition))
    });
    forces.constant.extend(constant.map_err(hint)?);
    forces.gusts.extend(
        rate_sizes(section, ("gust", &definition.states), NOT_NEGATIVE, definition)
            .map_err(hint)?,
    );
    section.set(
        "gust_time",
        &mut forces.gust_time,
        time(definition, "gust_time", "how long a gust lasts"),
    )
}

/// Every disturbance that is given, as its key within the table and its value or range.
pub(super) fn listed(errors: &v1::Disturbances) -> Vec<(String, Range)> {
    let (actuator, sensors, forces) = parts(errors);
    let one = |size: f64| Range { lower: size, upper: size };
    let sizes = [
        ("fixed", &errors.fixed),
        ("redrawn", &errors.redrawn),
        ("navigation", &errors.navigation),
        ("navigation_bias", &sensors.offsets),
        ("navigation_drift", &sensors.drifts),
        ("rate_limit", &actuator.rate_limits),
        ("gust", &forces.gusts),
    ];
    let mut all = Vec::new();
    for (table, sizes) in sizes {
        all.extend(sizes.iter().map(|(name, &size)| (format!("{table}.{name}"), one(size))));
    }
    for (table, ranges) in [("effects", &errors.effects), ("force", &forces.constant)] {
        all.extend(ranges.iter().map(|(name, &range)| (format!("{table}.{name}"), range)));
    }
    let singles = [
        ("delay", errors.delay),
        ("strength", actuator.strength),
        ("lag", actuator.lag),
        ("pointing", actuator.pointing),
        ("lost", sensors.lost),
        ("lost_for", sensors.lost_for),
        ("gust_time", forces.gust_time),
    ];
    let singles = singles.map(|(key, size)| (key, (size != 0.0).then(|| one(size))));
    let outage =
        [("outage.start", actuator.outage_start), ("outage.duration", actuator.outage_duration)];
    all.extend(
        singles.into_iter().chain(outage).filter_map(|(key, range)| Some((key.to_owned(), range?))),
    );
    all
}

/// Those of them that are errors of the actuators or of the sensors, or are forces.
pub(crate) fn beyond_the_equations(errors: &v1::Disturbances) -> Vec<(String, Range)> {
    let v1::Disturbances { actuator_errors, sensor_errors, external_forces, .. } = errors.clone();
    listed(&v1::Disturbances {
        actuator_errors,
        sensor_errors,
        external_forces,
        ..Default::default()
    })
}

fn parts(errors: &v1::Disturbances) -> (ActuatorErrors, SensorErrors, ExternalForces) {
    let v1::Disturbances { actuator_errors, sensor_errors, external_forces, .. } = errors.clone();
    (
        actuator_errors.unwrap_or_default(),
        sensor_errors.unwrap_or_default(),
        external_forces.unwrap_or_default(),
    )
}

/// The same by positions in the plant's definition, with the defaults that follow from the plant.
pub(super) fn of_plant(
    message: &v1::Disturbances,
    plant: &Plant,
) -> Result<Disturbances, InputError> {
    let (definition, (actuator, sensors, forces)) = (plant.definition(), parts(message));
    let parameter = |name: &str| definition.parameter_index(name);
    let state = |name: &str| definition.state_index(name);
    let command = |name: &str| {
        costate_vehicle::find_by_name("command", name, definition.commands.iter().map(|it| it.name))
    };
    let sizes = |sizes: &BTreeMap<String, f64>,
                 position: &dyn Fn(&str) -> Result<usize, InputError>| {
        sizes
            .iter()
            .map(|(name, &size)| Ok((position(name)?, size)))
            .collect::<Result<Vec<_>, InputError>>()
    };
    let given = |size: f64| Some(size).filter(|&size| size > 0.0);
    let spell = |time: f64, usual: f64| {
        given(time).unwrap_or(usual).max(SHORTEST_SPELL * plant.control_period)
    };
    let (of_states, of_parameters) =
        message.fixed.clone().into_iter().partition(|it| state(&it.0).is_ok());

    let mut errors = Disturbances::default();
    errors.redrawn = sizes(&message.redrawn, &parameter)?;
    (errors.fixed, errors.misjudged) =
        (sizes(&of_parameters, &parameter)?, sizes(&of_states, &state)?);
    (errors.delay, errors.lag) = (message.delay, actuator.lag);
    errors.effects = positioned(&message.effects, |name| definition.effect_index(name))?;
    errors.navigation = sizes(&message.navigation, &state)?;
    (errors.strength, errors.pointing) = (given(actuator.strength), given(actuator.pointing));
    errors.outage = actuator
        .outage_start
        .zip(actuator.outage_duration)
        .map(|it| [it.0, it.1].map(|it| interval(&it)));
    errors.rate_limits = sizes(&actuator.rate_limits, &command)?;
    errors.navigation_bias = sizes(&sensors.offsets, &state)?;
    errors.navigation_drift = sizes(&sensors.drifts, &state)?;
    errors.lost =
        given(sensors.lost).map(|share| (share, spell(sensors.lost_for, plant.control_period)));
    (errors.force, errors.gusts) =
        (positioned(&forces.constant, state)?, sizes(&forces.gusts, &state)?);
    if !errors.gusts.is_empty() {
        errors.gust_time = spell(forces.gust_time, USUAL_GUST_TIME * plant.solver.time_scale());
    }
    errors.check(plant).map(|()| errors)
}
