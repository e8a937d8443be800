//! Conversions between the protobuf messages and the types of the crates below.

use costate_flight::{Disturbances, Envelope, EnvelopeNode, Mode, Statistics, Summary};
use costate_optimal::Interval;
use costate_proto::v1;
use costate_vehicle::{Definition, InputError, Quantity, find_by_name};

const MODES: &[(&str, v1::Mode)] =
    &[("network", v1::Mode::Network), ("refined", v1::Mode::Refined)];

pub(crate) fn mode_named(name: &str) -> Result<v1::Mode, InputError> {
    Ok(MODES[find_by_name("mode", name, MODES.iter().map(|mode| mode.0))?].1)
}

/// The mode that a message's field asks for.
pub fn mode_of(mode: v1::Mode) -> Mode {
    match mode {
        v1::Mode::Unspecified | v1::Mode::Network => Mode::Network,
        v1::Mode::Refined => Mode::Refined,
    }
}

pub(crate) fn mode_messages(modes: &[Mode]) -> Vec<i32> {
    MODES
        .iter()
        .filter(|named| modes.contains(&mode_of(named.1)))
        .map(|named| named.1.into())
        .collect()
}

pub(crate) fn range(Interval { lower, upper }: Interval) -> v1::Range {
    v1::Range { lower, upper }
}

pub(crate) fn interval(&v1::Range { lower, upper }: &v1::Range) -> Interval {
    Interval { lower, upper }
}

pub(crate) fn quantity(quantity: &Quantity, bounds: Interval) -> v1::Quantity {
    let finite = |bound: f64| Some(bound).filter(|bound| bound.is_finite());
    v1::Quantity {
        name: quantity.name.to_owned(),
        unit: quantity.unit.to_owned(),
        description: quantity.description.to_owned(),
        lower: finite(bounds.lower),
        upper: finite(bounds.upper),
    }
}

pub(crate) fn envelope_message(envelope: &Envelope) -> v1::Envelope {
    let node = |EnvelopeNode { directions, lower, upper, first_child }| v1::EnvelopeNode {
        directions,
        lower,
        upper,
        first_child: first_child as u32,
    };
    v1::Envelope { nodes: envelope.nodes().iter().cloned().map(node).collect() }
}

pub(crate) fn envelope(message: &v1::Envelope, dimensions: usize) -> Option<Envelope> {
    let node = |v1::EnvelopeNode { directions, lower, upper, first_child }| EnvelopeNode {
        directions,
        lower,
        upper,
        first_child: first_child as usize,
    };
    Envelope::from_nodes(message.nodes.iter().cloned().map(node).collect(), dimensions)
}

pub(crate) fn disturbances(
    message: &v1::Disturbances,
    definition: &Definition,
) -> Result<Disturbances, InputError> {
    let parameter = |(name, &size): (&String, &f64)| Ok((definition.parameter_index(name)?, size));
    let state = |(name, &size): (&String, &f64)| Ok((definition.state_index(name)?, size));
    let mut disturbances = Disturbances::default();
    disturbances.redrawn =
        message.redrawn.iter().map(parameter).collect::<Result<_, InputError>>()?;
    let (of_states, of_parameters): (Vec<_>, _) =
        message.fixed.iter().partition(|error| definition.state_index(error.0).is_ok());
    disturbances.fixed =
        of_parameters.into_iter().map(parameter).collect::<Result<_, InputError>>()?;
    disturbances.misjudged = of_states.into_iter().map(state).collect::<Result<_, InputError>>()?;
    disturbances.delay = message.delay;
    disturbances.navigation =
        message.navigation.iter().map(state).collect::<Result<_, InputError>>()?;
    Ok(disturbances)
}

fn statistics(name: &str, unit: &str, statistics: &Statistics) -> v1::Statistics {
    let &Statistics { count, mean, median, percentile_99, worst, .. } = statistics;
    let (name, unit, count) = (name.to_owned(), unit.to_owned(), count as u64);
    v1::Statistics { name, unit, count, mean, median, percentile_99, worst }
}

pub(crate) fn results(
    summary: &Summary,
    spec: v1::VerificationSpec,
    definition: &Definition,
) -> v1::MonteCarloResults {
    let by_tolerance = |errors: &[Statistics]| {
        let named = definition.tolerances.iter().zip(errors);
        named
            .map(|(tolerance, errors)| {
                statistics(tolerance.name, definition.unit_of(tolerance), errors)
            })
            .collect()
    };
    v1::MonteCarloResults {
        spec: Some(spec),
        runs: summary.runs as u64,
        successes: summary.successes as u64,
        success_interval: Some(range(summary.success_interval)),
        errors: by_tolerance(&summary.errors),
        errors_on_arrival: by_tolerance(&summary.errors_on_arrival),
        excess_cost: Some(statistics("excess_cost", "", &summary.excess_cost)),
        time_prediction_error: Some(statistics(
            "time_prediction_error",
            "",
            &summary.time_prediction_error,
        )),
        ground_speed: definition
            .ground
            .map(|_| statistics("ground_speed", "m/s", &summary.ground_speed)),
        fallback_share: Some(statistics("fallback_share", "", &summary.fallback_share)),
        unsolved: summary.unsolved as u64,
        failures_flagged_at_start: summary.failures_flagged_at_start as u64,
        failures_flagged: summary.failures_flagged as u64,
        command_ranges: summary.command_ranges.iter().map(|&bounds| range(bounds)).collect(),
    }
}
