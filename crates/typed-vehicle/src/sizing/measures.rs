//! How far things move in a few optimal flights.

use costate_proto::v1::{ConditionSize, Sizing};
use costate_stagewise::{Point, Solution};
use costate_vehicle::Quantity;
use costate_vehicle::units::significant;

use crate::physics::Physics;
use crate::planning::end_of;

/// What moves less than this share of its kin has stood still, as by symmetry.
const STILL: f64 = 1e-3;
/// A margin's slope is read over this share of each size.
const NUDGE: f64 = 0.1;
/// The share of the time at rest from which a command is said to coast.
const COASTING: f64 = 0.25;
/// A constraint is near, or tight, where its margin is below this share of its size.
const NEAR: f64 = 0.2;
const TIGHT: f64 = 0.02;

pub(super) struct Flights<'a> {
    pub physics: &'a Physics,
    pub solved: &'a [Solution],
}

pub(super) fn spread(values: impl Iterator<Item = f64>) -> f64 {
    let finite = values.filter(|value| value.is_finite());
    let [least, most] =
        finite.fold([f64::MAX, f64::MIN], |[least, most], it| [least.min(it), most.max(it)]);
    (most - least).max(0.0)
}

pub(super) fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
}

/// Four digits, so that another processor's rounding gives the same sizing.
pub(super) fn short(value: f64) -> f64 {
    significant(value, 4)
}

fn or_one(size: f64) -> f64 {
    if size.is_normal() { short(size) } else { 1.0 }
}

/// The greatest of the sizes that have the unit of the one at `of`.
fn greatest_alike(sizes: &[f64], quantities: &[Quantity], of: usize) -> f64 {
    let alike = sizes.iter().zip(quantities).filter(|it| it.1.unit == quantities[of].unit);
    alike.map(|it| *it.0).fold(0.0, f64::max)
}

impl Flights<'_> {
    pub fn points(&self) -> impl Iterator<Item = &Point> + Clone {
        self.solved.iter().flat_map(|flight| &flight.points)
    }

    pub fn time_of_flight(&self) -> f64 {
        short(median(self.solved.iter().map(|flight| flight.time_of_flight)))
    }

    /// The cost itself, unless a flight changes only a small part of it, as of a final mass.
    pub fn cost_size(&self) -> f64 {
        let of = |flight: &Solution| {
            let final_cost = |at: &Point| self.physics.at_end(at.time, &at.state).0;
            let own = self.physics.equations.definition.written_cost(flight.cost);
            let changed = spread(flight.points.iter().map(final_cost))
                + (own - final_cost(end_of(flight))).abs();
            flight.cost.abs().max(0.1 * changed).min(or_one(3.0 * changed))
        };
        or_one(median(self.solved.iter().map(of)))
    }

    /// With those of the integrals.
    pub fn state_sizes(&self) -> Vec<f64> {
        let quantities = &self.physics.equations.definition.states;
        let own: Vec<_> =
            (0..quantities.len()).map(|k| spread(self.points().map(|at| at.state[k]))).collect();
        let state = |k: usize| {
            let (kin, value) =
                (greatest_alike(&own, quantities, k), self.solved[0].points[0].state[k].abs());
            or_one(if own[k] > STILL * kin { own[k] } else { 0.3 * kin }.max(1e-6 * value))
        };
        let integrals = 0..self.solved[0].points[0].integrals.len();
        let integrals = integrals.map(|k| or_one(spread(self.points().map(|at| at.integrals[k]))));
        (0..own.len()).map(state).chain(integrals).collect()
    }

    /// Commands of one unit that no bounds size are taken for a vector, and share its size.
    pub fn command_sizes(&self, turns: &[f64]) -> Vec<f64> {
        let quantities = &self.physics.equations.definition.commands;
        let greatest = |j: usize| self.points().map(|at| at.command[j].abs()).fold(0.0, f64::max);
        let own: Vec<_> = (0..quantities.len()).map(greatest).collect();
        let size = |j: usize| {
            let (bounds, kin) =
                (self.physics.command_bounds[j], greatest_alike(&own, quantities, j));
            match 0.5 * (bounds.upper - bounds.lower) {
                _ if turns[j] > 0.0 => 0.25 * turns[j],
                half if half.is_normal() => half.min(2.0 * or_one(kin)),
                _ => or_one(kin),
            }
        };
        (0..own.len()).map(size).collect()
    }

    /// For each command, whether it rests at zero for much of the time, where its length is a cost.
    pub fn coasts(&self, sizing: &Sizing) -> Vec<bool> {
        let moments = self.solved.iter().flat_map(|flight| {
            (0..20).map(|k| flight.at((f64::from(k) + 0.5) / 20.0 * flight.time_of_flight).command)
        });
        let commands: Vec<_> = moments.collect();
        let rests = |(j, size): (usize, &f64)| {
            let idle = commands.iter().filter(|command| command[j].abs() < STILL * size).count();
            sizing.relaxes && idle as f64 > COASTING * commands.len() as f64
        };
        sizing.commands.iter().enumerate().map(rests).collect()
    }

    /// Those of the constraints and of the targets, without their tolerances.
    pub fn condition_sizes(&self, sizing: &Sizing) -> (Vec<ConditionSize>, Vec<ConditionSize>) {
        let physics = self.physics;
        (
            self.sized(sizing, &|at| physics.margins(at.time, &at.state, &at.command)),
            self.sized(sizing, &|at| physics.at_end(at.time, &at.state).1),
        )
    }

    fn sized(&self, sizing: &Sizing, margins: &dyn Fn(&Point) -> Vec<f64>) -> Vec<ConditionSize> {
        let along: Vec<_> = self.points().map(margins).collect();
        let ends: Vec<_> = self.solved.iter().map(|flight| margins(end_of(flight))).collect();
        // A margin that never moves, as of a limit that is always met, is sized by what could move it.
        let middle = self.solved[0].at(0.5 * self.solved[0].time_of_flight);
        let nudged = |k: usize| {
            let (mut at, states) = (middle.clone(), middle.state.len());
            match k.checked_sub(states) {
                None => at.state[k] += NUDGE * sizing.states[k],
                Some(j) => at.command[j] += NUDGE * sizing.commands[j],
            }
            margins(&at)
        };
        let around: Vec<_> = (0..middle.state.len() + middle.command.len())
            .map(nudged)
            .chain([margins(&middle)])
            .collect();
        let size_of = |k: usize| {
            let [moved, reach] = [&along, &around].map(|all| spread(all.iter().map(|it| it[k])));
            let size = or_one(if moved > STILL * reach { moved.max(reach) } else { reach / NUDGE });
            ConditionSize {
                size,
                tolerance: 0.0,
                is_near: along.iter().any(|it| it[k] < NEAR * size),
                is_tight_at_end: ends.iter().any(|it| it[k] < TIGHT * size),
            }
        };
        (0..along[0].len()).map(size_of).collect()
    }
}
