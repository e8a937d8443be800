//! What refinement charges a flight: its cost, and its nearness to failing.

use costate_flight::{Gate, Plant};
use costate_vehicle::Ground;

/// What a law is made to withstand, beyond its mission's disturbances.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Caution {
    /// The engine is weaker by up to this share.
    pub reserve: f64,
    /// Errors are charged for from this share short of their tolerances on.
    pub margin: f64,
    /// The ground may be off by half the height of this.
    pub gate: Option<Gate>,
}

/// A landing aims to sink at this share of the rate that its tolerances allow.
const SINK: f64 = 0.5;
/// What an error costs for each tolerance that it lies beyond its margin, from about this knee on.
const PRICE: f64 = 0.3;
const KNEE: f64 = 0.2;
/// The weight that draws each error to its aim.
const CENTRING: f64 = 0.02;
/// A wide tolerance must not let a flight skip part of its task. So a state is also drawn to within
/// this share of its scale, where that is less than the second share of its tolerance.
const SKIPPED_SHARE: f64 = 0.01;
const WIDE: f64 = 0.1;
/// A flight that stays in the air pays this many times for the sinking that is left.
const HOVERING: f64 = 2.0;
/// For a command that jumps through its whole range in one step. It keeps gains low. Under noisy
/// navigation some jitter must be, and the same price would buy a slow and costly approach.
pub(crate) const JITTER: f64 = 8e-3;
pub(crate) const NOISY_JITTER: f64 = 1e-3;

#[derive(Clone, Copy)]
pub(crate) struct Touchdown {
    pub ground: Ground,
    pub climb_rate: usize,
    pub sink_rate: f64,
}

/// In units of a typical flight's cost.
pub(crate) struct Loss<'a> {
    plant: &'a Plant,
    margin: f64,
    pub touchdown: Option<Touchdown>,
    /// Each state with a wide tolerance, its target, and how near to that it is drawn.
    loosely_held: Vec<(usize, f64, f64)>,
}

/// Each target's error in units of its tolerance.
fn shares(plant: &Plant, time: f64, state: &[f64]) -> Vec<f64> {
    let definition = plant.definition();
    let mut errors = match &plant.conditions {
        Some(conditions) => conditions.target_errors(time, state),
        None => definition.errors(state, plant.solver.target()).collect(),
    };
    errors.iter_mut().zip(&definition.tolerances).for_each(|(error, of)| *error /= of.limit);
    errors
}

/// Quadratic at first, then linear, and logarithmic for flights that are far off.
fn hinge(beyond: f64) -> f64 {
    let beyond = beyond.max(0.0);
    PRICE * (beyond * beyond / (beyond + KNEE)).ln_1p()
}

/// How many tolerances it is to miss the target by this much in one state alone.
fn share_of(plant: &Plant, index: usize, error: f64) -> f64 {
    let targets = plant.solver.target().iter().zip(&plant.definition().default_start);
    let mut state: Vec<_> = targets.map(|(target, &free)| target.unwrap_or(free)).collect();
    let on_target = shares(plant, 0.0, &state);
    state[index] += error;
    shares(plant, 0.0, &state).into_iter().zip(on_target).map(|(a, b)| a - b).fold(0.0, f64::max)
}

impl Touchdown {
    pub fn of(plant: &Plant) -> Option<Self> {
        let (ground, climb_rate) = plant.touchdown()?;
        let speed = plant.solver.state_scales()[climb_rate];
        let sink_rate = SINK * speed / share_of(plant, climb_rate, -speed);
        sink_rate.is_normal().then_some(Self { ground, climb_rate, sink_rate })
    }
}

impl<'a> Loss<'a> {
    pub fn new(plant: &'a Plant, Caution { margin, gate, .. }: Caution) -> Self {
        let loose = |(index, (target, scale)): (usize, (&Option<f64>, &f64))| {
            let (target, near) = ((*target)?, SKIPPED_SHARE * scale);
            (share_of(plant, index, near) < WIDE).then_some((index, target, near))
        };
        let states = plant.solver.target().iter().zip(plant.solver.state_scales()).enumerate();
        Self {
            plant,
            margin,
            touchdown: Touchdown::of(plant)
                .zip(gate)
                .map(|(it, Gate { sink_rate, .. })| Touchdown { sink_rate, ..it }),
            loosely_held: states.filter_map(loose).collect(),
        }
    }

    pub fn per_cost(&self) -> f64 {
        self.plant.solver.cost_scale().recip()
    }

    /// The largest error in units of its tolerance.
    pub fn miss(&self, time: f64, state: &[f64]) -> f64 {
        shares(self.plant, time, state).into_iter().fold(0.0, f64::max)
    }

    /// For ending here.
    pub fn at_end(&self, time: f64, state: &[f64]) -> f64 {
        let (plant, errors) = (self.plant, shares(self.plant, time, state));
        let final_cost = match &plant.conditions {
            Some(conditions) => conditions.final_cost(time, state),
            None => plant.solver.terminal_cost(state),
        };
        let mut loss = final_cost * self.per_cost();
        loss += errors.iter().map(|error| hinge(error - (1.0 - self.margin))).sum::<f64>();
        let mut aimed = state.to_vec();
        if let Some(Touchdown { ground, climb_rate, sink_rate }) = self.touchdown {
            let time_left = ground.altitude(state).max(0.0) / sink_rate;
            loss += HOVERING * time_left / plant.solver.time_scale();
            aimed[climb_rate] += sink_rate;
        }
        let off_aim = shares(plant, time, &aimed).into_iter().map(|it| (it * it).ln_1p());
        let skipped = self.loosely_held.iter().map(|&(i, target, near)| (aimed[i] - target) / near);
        loss + CENTRING * off_aim.chain(skipped.map(|it| (1.0 + it * it).sqrt() - 1.0)).sum::<f64>()
    }

    /// For each tolerance, by how many of it its constraints fail here. Empty without constraints.
    pub fn violations(&self, time: f64, state: &[f64], command: &[f64]) -> Vec<f64> {
        let margins = self.plant.conditions.iter().flat_map(|it| it.margins(time, state, command));
        margins
            .zip(&self.plant.definition().tolerances)
            .map(|(margin, of)| -margin / of.limit)
            .collect()
    }

    /// For the worst of those in a flight. A tolerance on a constraint is not there to be used.
    pub fn of_violation(&self, violation: f64) -> f64 {
        hinge(violation)
    }
}
