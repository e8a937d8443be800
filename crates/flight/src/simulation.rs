//! One closed-loop flight, and its score.

use costate_optimal::{Interval, Random, Solution};

use crate::disturbances::{Disturbances, World};
use crate::error::FlightError;
use crate::guidance::Answer;
use crate::plant::Plant;

/// A flight that has not arrived after this many times its first prediction is given up.
const PATIENCE: f64 = 2.0;
/// Stands in for the end of an optimum that was not found. No flight is near it.
const UNKNOWN_TARGET: f64 = 1e9;
const MIN_PERIODS: f64 = 100.0;
const MAX_PERIODS: f64 = 2e6;

/// Answers a measured state at a time since departure.
pub type Pilot<'a> = dyn FnMut(f64, &[f64]) -> Result<Answer, FlightError> + 'a;

/// A moment of a flight, against the target.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Approach {
    pub time: f64,
    pub state: Vec<f64>,
    pub cost: f64,
    /// One for each of the vehicle's tolerances.
    pub errors: Vec<f64>,
    /// The largest error in units of its tolerance.
    pub miss: f64,
}

#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Flight {
    pub control_period: f64,
    /// The true state at the start and after each control period.
    pub states: Vec<Vec<f64>>,
    /// What guidance said in each control period.
    pub answers: Vec<Answer>,
    /// The closest approach to the target, between samples too.
    pub closest: Approach,
    /// When guidance first said `arrived`.
    pub arrival: Option<Approach>,
}

impl Flight {
    pub fn succeeded(&self) -> bool {
        self.closest.miss <= 1.0
    }

    /// Scores the states that have no target against the optimum's. Without one they have failed.
    pub fn judge(&mut self, plant: &Plant, optimum: Option<&Solution>) {
        let free = |i: usize| optimum.map_or(UNKNOWN_TARGET, |optimum| optimum.final_state[i]);
        let target: Vec<_> = plant
            .solver
            .target()
            .iter()
            .enumerate()
            .map(|(i, target)| target.or(Some(free(i))))
            .collect();
        for at in [&mut self.closest].into_iter().chain(&mut self.arrival) {
            at.errors = plant.definition().errors(&at.state, &target).collect();
            at.miss = plant.definition().miss(&at.state, &target);
        }
    }

    /// The speed at the first contact with the ground, if the vehicle has a ground and meets it.
    pub fn ground_speed(&self, plant: &Plant) -> Option<f64> {
        let ground = plant.definition().ground?;
        let pair = self
            .states
            .windows(2)
            .find(|pair| pair[0][ground.height] > 0.0 && pair[1][ground.height] <= 0.0)?;
        let share = pair[0][ground.height] / (pair[0][ground.height] - pair[1][ground.height]);
        let squares = ground
            .velocity
            .iter()
            .map(|&i| Interval::new(pair[0][i], pair[1][i]).at(share).powi(2));
        Some(squares.sum::<f64>().sqrt())
    }

    pub fn times(&self) -> Vec<f64> {
        (0..self.states.len()).map(|period| period as f64 * self.control_period).collect()
    }

    /// The time of flight that guidance gave at the start.
    pub fn predicted_time(&self) -> f64 {
        self.answers.first().map_or(0.0, |answer| answer.time_to_go)
    }
}

/// Flies from `start`, holding each of the pilot's commands for a control period.
pub fn fly(
    plant: &Plant,
    pilot: &mut Pilot,
    start: &[f64],
    disturbances: &Disturbances,
    random: Random,
) -> Result<Flight, FlightError> {
    plant.definition().check_state(start)?;
    let period = plant.control_period;
    let mut world = World::new(plant, disturbances, random);
    let mut flight =
        Flight { control_period: period, states: vec![start.to_vec()], ..Flight::default() };
    let (mut state, mut measured, mut costs) = (start.to_vec(), start.to_vec(), vec![0.0]);
    loop {
        let step = flight.answers.len();
        world.measure(&state, &mut measured);
        let answer = pilot(step as f64 * period, &measured)?;
        // The period after arrival is flown too: the closest approach may lie inside it.
        let arrived = answer.arrived;
        flight.answers.push(answer);
        let in_effect =
            &flight.answers[step.saturating_sub((disturbances.delay / period).round() as usize)];
        let spent = world.next_period().hold(&mut state, &in_effect.command, period);
        if arrived {
            flight.arrival = Some(approach(plant, &flight, &costs, step as f64));
        }
        let Ok(spent) = spent else { break };
        if plant.definition().check_state(&state).is_err() {
            break;
        }
        flight.states.push(state.clone());
        costs.push(costs[step] + spent);
        let limit = PATIENCE * flight.predicted_time().min(plant.solver.longest_flight()) / period;
        if arrived || step as f64 > limit.clamp(MIN_PERIODS, MAX_PERIODS) {
            break;
        }
    }
    flight.closest = closest_approach(plant, &flight, &costs);
    Ok(flight)
}

/// The flight after a number of periods that need not be whole.
fn approach(plant: &Plant, flight: &Flight, costs: &[f64], periods: f64) -> Approach {
    let (before, after) = (periods.floor() as usize, periods.ceil() as usize);
    let between = |a: f64, b: f64| Interval::new(a, b).at(periods.fract());
    let state: Vec<_> = flight.states[before]
        .iter()
        .zip(&flight.states[after])
        .map(|(&a, &b)| between(a, b))
        .collect();
    Approach {
        time: periods * flight.control_period,
        cost: between(costs[before], costs[after]) + plant.solver.terminal_cost(&state),
        errors: plant.definition().errors(&state, plant.solver.target()).collect(),
        miss: plant.miss(&state),
        state,
    }
}

/// Ternary search on either side of the closest sample; the miss is convex along a chord.
fn closest_approach(plant: &Plant, flight: &Flight, costs: &[f64]) -> Approach {
    let misses = flight.states.iter().map(|state| plant.miss(state)).enumerate();
    let nearest = misses.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(index, _)| index);
    let at = |periods| approach(plant, flight, costs, periods);
    let towards = |neighbour: usize| {
        let mut chord = Interval::new(nearest as f64, neighbour as f64);
        for _ in 0..40 {
            let (near, far) = (chord.at(1.0 / 3.0), chord.at(2.0 / 3.0));
            if at(near).miss <= at(far).miss { chord.upper = far } else { chord.lower = near }
        }
        at(chord.lower)
    };
    let (earlier, later) =
        (towards(nearest.saturating_sub(1)), towards((nearest + 1).min(flight.states.len() - 1)));
    if earlier.miss <= later.miss { earlier } else { later }
}
