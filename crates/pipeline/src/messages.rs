//! Conversions between the protobuf messages and the types of the crates below.

use std::collections::BTreeMap;

use costate_flight::{Envelope, EnvelopeNode, Gate, Mode, Plant, Statistics, Summary};
use costate_optimal::{Interval, Sample};
use costate_proto::v1;
use costate_vehicle::{Definition, InputError, Quantity, find_by_name};

const MODES: &[(&str, v1::Mode)] = &[
    ("network", v1::Mode::Network),
    ("refined", v1::Mode::Refined),
    ("mpc", v1::Mode::Mpc),
    ("filtered", v1::Mode::Filtered),
];

pub(crate) fn mode_named(name: &str) -> Result<v1::Mode, InputError> {
    Ok(MODES[find_by_name("mode", name, MODES.iter().map(|mode| mode.0))?].1)
}

/// The mode that a message's field asks for. A model may have another default than `network`.
pub fn mode_of(mode: v1::Mode) -> Mode {
    match mode {
        v1::Mode::Unspecified | v1::Mode::Network => Mode::Network,
        v1::Mode::Refined => Mode::Refined,
        v1::Mode::Mpc => Mode::Mpc,
        v1::Mode::Filtered => Mode::Filtered,
    }
}

pub(crate) fn mode_messages(modes: &[Mode]) -> Vec<i32> {
    let message = |&mode: &Mode| {
        MODES.iter().find(|named| mode_of(named.1) == mode).map(|named| named.1.into())
    };
    modes.iter().filter_map(message).collect()
}

/// Samples of one trajectory, from its start on.
pub fn trajectory_points(samples: Vec<Sample>) -> Vec<v1::TrajectoryPoint> {
    let duration = samples.first().map_or(0.0, |start| start.time_to_go);
    let point = |sample: Sample| v1::TrajectoryPoint {
        time: duration - sample.time_to_go,
        state: sample.state,
        command: sample.control,
        costate: sample.costate,
    };
    samples.into_iter().map(point).collect()
}

/// The samples of a plan, if each has a whole state and command.
pub(crate) fn samples(
    points: &[v1::TrajectoryPoint],
    definition: &Definition,
) -> Option<Vec<Sample>> {
    let duration = points.last()?.time;
    let sample = |point: &v1::TrajectoryPoint| {
        let whole = definition.check_state(&point.state).is_ok()
            && point.command.len() == definition.commands.len();
        whole.then(|| Sample {
            time_to_go: duration - point.time,
            state: point.state.clone(),
            control: point.command.clone(),
            ..Sample::default()
        })
    };
    points.iter().map(sample).collect()
}

/// Named ranges by their positions, in order.
pub(crate) fn positioned(
    ranges: &BTreeMap<String, v1::Range>,
    position: impl Fn(&str) -> Result<usize, InputError>,
) -> Result<Vec<(usize, Interval)>, InputError> {
    let mut found = ranges
        .iter()
        .map(|(name, range)| Ok((position(name)?, interval(range))))
        .collect::<Result<Vec<_>, InputError>>()?;
    found.sort_by_key(|range| range.0);
    Ok(found)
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

pub(crate) fn gate(
    &v1::Robustness { gate_height, sink_rate, .. }: &v1::Robustness,
) -> Option<Gate> {
    (gate_height > 0.0 && sink_rate > 0.0).then_some(Gate { height: gate_height, sink_rate })
}

fn statistics(name: &str, unit: &str, statistics: &Statistics) -> v1::Statistics {
    let &Statistics { count, mean, median, percentile_99, worst, .. } = statistics;
    let (name, unit, count) = (name.to_owned(), unit.to_owned(), count as u64);
    v1::Statistics { name, unit, count, mean, median, percentile_99, worst }
}

fn figure((quantity, statistics, flagged): &(Quantity, Statistics, usize)) -> v1::FigureStatistics {
    let &Statistics { count, mean, deviation, least, median, worst: greatest, .. } = statistics;
    let (name, unit) = (quantity.name.to_owned(), quantity.unit.to_owned());
    v1::FigureStatistics {
        name,
        unit,
        count: count as u64,
        mean,
        deviation,
        least,
        median,
        greatest,
        flagged: *flagged as u64,
    }
}

pub(crate) fn results(
    summary: &Summary,
    spec: v1::VerificationSpec,
    plant: &Plant,
) -> v1::MonteCarloResults {
    let definition = plant.definition();
    let limits = definition.tolerances.iter().zip(plant.limits());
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
        figures: summary.figures.iter().map(figure).collect(),
        scored_at_end: true,
        closest_approach: plant.arrival_dates().is_none().then(|| v1::ClosestApproach {
            successes: summary.closest_successes as u64,
            errors: by_tolerance(&summary.closest_errors),
            excess_cost: Some(statistics("excess_cost", "", &summary.closest_excess_cost)),
        }),
        tolerances: limits.filter_map(|(it, limit)| Some((it.name.to_owned(), limit?))).collect(),
        given_up: summary.given_up as u64,
        beat_optimum: Some(statistics("beat_optimum", "", &summary.beat_optimum)),
        ..Default::default()
    }
}
