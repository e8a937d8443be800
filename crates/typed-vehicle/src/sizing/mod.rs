//! Finding a problem's sizes, by solving a few of its starts from no guess.

mod calibration;
mod errors;
mod measures;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use costate_optimal::{Interval, Random};
use costate_proto::v1::{ConditionSize, Sizing};
use costate_stagewise::{self as stagewise, Ending, Options, Solution};
use costate_vehicle::units::significant;

use crate::equations::Equations;
use crate::physics::Physics;
use crate::planning::end_of;
use measures::{Flights, short};

/// Starts that are solved besides the middle one, in opposite pairs.
const PROBES: u64 = 6;
/// They lie this share of the way from the middle to a corner.
const PROBE_REACH: f64 = 0.8;
const TIME_LIMIT: Duration = Duration::from_secs(120);
/// A typical flight has about this many control periods, unless the mission says.
const PERIODS: f64 = 300.0;
/// A default tolerance, as a share of how far its margin moves.
const EQUALITY_TOLERANCE: f64 = 5e-3;
const INEQUALITY_TOLERANCE: f64 = 2e-3;

/// A sizing, with the limit of every tolerance by its name.
pub struct Measured {
    pub sizing: Sizing,
    pub tolerances: BTreeMap<String, f64>,
}

/// The middle of the starts has no optimum.
pub struct Unsolved {
    pub start: Vec<f64>,
    pub ending: Ending,
}

/// A control period and tolerances that are not given follow from the flights.
pub fn size(
    equations: &Arc<Equations>,
    starts: &[Interval],
    control_period: Option<f64>,
    given: &BTreeMap<String, f64>,
) -> Result<Measured, Box<Unsolved>> {
    let physics = Physics::new(
        equations.clone(),
        equations.problem.parameters.iter().map(|it| it.1).collect(),
    );
    let solved = probe(equations, starts)?;
    let flights = Flights { physics: &physics, solved: &solved };
    let time_of_flight = flights.time_of_flight();
    let control_period = control_period.unwrap_or_else(|| usual_period(&physics, time_of_flight));
    let mut sizing = Sizing {
        control_period,
        time_of_flight,
        cost: flights.cost_size(),
        states: flights.state_sizes(),
        turns: stagewise::turns(&equations.problem)
            .into_iter()
            .map(|turn| turn.unwrap_or(0.0))
            .collect(),
        relaxes: solved[0].is_relaxed,
        ..Sizing::default()
    };
    sizing.commands = flights.command_sizes(&sizing.turns);
    sizing.coasts = flights.coasts(&sizing);
    (sizing.constraints, sizing.targets) = flights.condition_sizes(&sizing);
    let tolerances = settle_tolerances(&flights, &mut sizing, given);
    sizing.errors = errors::sizes(&flights, &sizing);
    calibration::calibrate(&physics, &solved, &mut sizing);
    Ok(Measured { sizing, tolerances })
}

/// The middle start's optimum, and then those of the probes that have one.
fn probe(equations: &Equations, starts: &[Interval]) -> Result<Vec<Solution>, Box<Unsolved>> {
    let deadline = Instant::now().checked_add(TIME_LIMIT);
    let solve = |start: &[f64], is_rough: bool| {
        let (mut problem, mut options) = (equations.problem.clone(), Options::default());
        problem.states.iter_mut().zip(start).for_each(|(state, &value)| state.start = value);
        (options.deadline, options.is_rough) = (deadline, is_rough);
        stagewise::solve(&problem, options)
    };
    let middle: Vec<_> = starts.iter().map(|range| range.at(0.5)).collect();
    let rough = solve(&middle, true);
    let answer = if rough.solution.is_some() { rough } else { solve(&middle, false) };
    let first = answer
        .solution
        .ok_or_else(|| Box::new(Unsolved { start: middle, ending: answer.ending }))?;

    let start = |index: u64| -> Vec<f64> {
        let mut random = Random::new("probe", 0, index / 2);
        let mut side =
            || if (random.fraction() < 0.5) == index.is_multiple_of(2) { 0.5 } else { -0.5 };
        starts.iter().map(|range| range.at(0.5 + PROBE_REACH * side())).collect()
    };
    let mut probes: Vec<Vec<f64>> = Vec::new();
    for start in (0..PROBES).map(start) {
        if start != first.points[0].state && !probes.contains(&start) {
            probes.push(start);
        }
    }
    Ok([first]
        .into_iter()
        .chain(probes.iter().filter_map(|start| solve(start, true).solution))
        .collect())
}

/// One, two or five times a power of ten; but a fixed time is a whole number of them.
fn usual_period(physics: &Physics, time_of_flight: f64) -> f64 {
    let wanted = time_of_flight / PERIODS;
    let decade = libm::log10(wanted).floor();
    let rounds = [1, 2, 5, 10].map(|digit| format!("{digit}e{decade}").parse().unwrap_or(wanted));
    let off = |round: &f64| libm::log(round / wanted).abs();
    let period = rounds.into_iter().min_by(|a, b| off(a).total_cmp(&off(b))).unwrap_or(wanted);
    physics.fixed_time().map_or(period, |fixed| fixed / (fixed / period).round())
}

/// Gives each condition its tolerance, and returns those that are scored.
fn settle_tolerances(
    flights: &Flights,
    sizing: &mut Sizing,
    given: &BTreeMap<String, f64>,
) -> BTreeMap<String, f64> {
    let (physics, period) = (flights.physics, sizing.control_period);
    let equations = &physics.equations;
    // A flight with a free final time can only stop at a sample, so an equality must allow for one period's motion.
    let last_period = |k: usize| {
        let moved = |flight: &Solution| {
            let [before, end] = [&flight.at(flight.time_of_flight - period), end_of(flight)]
                .map(|at| physics.at_end(at.time, &at.state).1[k]);
            (end - before).abs()
        };
        flights.solved.iter().map(moved).fold(0.0, f64::max)
    };
    let of_target = |k: usize, of: &ConditionSize| match equations.problem.targets[k].is_equality {
        _ if equations.is_on_time_alone(k) => period,
        true if physics.fixed_time().is_some() => EQUALITY_TOLERANCE * of.size,
        true => (EQUALITY_TOLERANCE * of.size).max(last_period(k)),
        false => INEQUALITY_TOLERANCE * of.size,
    };
    sizing
        .constraints
        .iter_mut()
        .for_each(|of| of.tolerance = short(INEQUALITY_TOLERANCE * of.size));
    let mut limits = BTreeMap::new();
    for (tolerance, covered) in equations.definition.tolerances.iter().zip(&equations.covered) {
        let own = (covered.targets.iter().map(|&k| of_target(k, &sizing.targets[k])))
            .chain(covered.constraints.iter().map(|&k| sizing.constraints[k].tolerance))
            .fold(0.0, f64::max);
        let limit = given.get(tolerance.name).copied().unwrap_or_else(|| significant(own, 2));
        covered.targets.iter().for_each(|&k| sizing.targets[k].tolerance = limit);
        covered.constraints.iter().for_each(|&k| sizing.constraints[k].tolerance = limit);
        limits.insert(tolerance.name.to_owned(), limit);
    }
    limits
}
