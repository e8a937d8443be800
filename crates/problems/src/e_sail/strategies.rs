//! What each strategy asks of a replan: the paper's two kinds (Eqs. 19 to 24), and our own.

use std::f64::consts::FRAC_PI_4;

use costate_optimal::horizon::{Errors, Horizon, Replanned, Stage, Varied};
use costate_optimal::{Interval, Real, SolveError};
use costate_vehicle::Moment;

use super::encounter::{Encounter, SPEED_UNIT_KM_S};
use super::physics::WIDEST_CONE_PITCH;
use super::schedule::Schedule;
use super::wind::DAY;
use super::wind_estimator::USUAL_SHARE;

/// The share of the acceleration in mean wind that a shrinking horizon counts on, at the first
/// replan and at the last.
const MARGINS: [(&str, [f64; 2]); 4] =
    [("40", [0.6; 2]), ("20", [0.8; 2]), ("0", [1.0; 2]), ("linear", [0.8, 1.0])];
/// The pitch at full thrust while a shrinking horizon has no solution.
const FALLBACKS: [(&str, f64); 3] =
    [("cone", WIDEST_CONE_PITCH), ("radial", 0.0), ("tangential", FRAC_PI_4)];
/// The weight that stands in for a shrinking horizon's constraints, and how well they must hold.
const CONSTRAINT_WEIGHT: f64 = 300.0;
const CONSTRAINT_TOLERANCE: f64 = 1e-4;
/// c₁ of Eq. 22.
const ANGLE_WEIGHT: f64 = 5.0;
/// Our strategy gives up this speed at arrival to come one sphere of influence closer.
const SPEED_WORTH_KM_S: f64 = 3.0;
/// The stages of one of our replans, unless they would be outside these lengths.
const STAGES: f64 = 50.0;
const STAGE_LENGTH: Interval = Interval::new(DAY, 0.4);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Strategy {
    /// Aims at the planet's position and velocity, and makes up what weak wind has withheld.
    Matching,
    Shrinking {
        shares: [f64; 2],
        fallback_pitch: f64,
    },
    Receding {
        error: u8,
        weight: u8,
    },
}

/// Every strategy with its name, the default first.
pub(super) fn all() -> impl Iterator<Item = (String, Strategy)> {
    let shrinking = MARGINS.into_iter().flat_map(|(margin, shares)| {
        FALLBACKS.map(|(law, fallback_pitch)| {
            (format!("shrinking-{margin}-{law}"), Strategy::Shrinking { shares, fallback_pitch })
        })
    });
    let receding = (1..=3).flat_map(|error| {
        (1..=3).map(move |weight| {
            (format!("receding-e{error}-w{weight}"), Strategy::Receding { error, weight })
        })
    });
    [("matching".to_owned(), Strategy::Matching)].into_iter().chain(shrinking).chain(receding)
}

pub(super) struct Replan<'a> {
    pub encounter: &'a Encounter,
    pub now: &'a Moment<'a>,
    pub last: &'a Schedule,
}

pub(super) struct NewPlan {
    pub schedule: Schedule,
    /// Whether it ends as the strategy wants.
    pub suffices: bool,
    pub iterations: usize,
}

impl Replan<'_> {
    /// The time between the paper's replans, and the stages within it.
    fn interval(&self) -> (f64, usize) {
        let interval = self.encounter.planned_time() / self.encounter.replans as f64;
        (interval, (interval / 0.3).ceil().clamp(3.0, 5.0) as usize)
    }

    fn solve(
        &self,
        mut stages: Vec<Stage<2>>,
        errors: &Errors<4>,
        least_barrier: f64,
        suffices: impl Fn([f64; 4]) -> bool,
    ) -> Result<NewPlan, SolveError> {
        let start = self.encounter.unwound(self.now.time, self.now.state);
        let mut horizon = Horizon::new(&self.encounter.sail, start, errors, least_barrier);
        horizon.deadline = self.now.deadline;
        let Replanned { states, iterations, .. } = horizon.replan(&mut stages)?;
        Ok(NewPlan {
            schedule: Schedule::of(self.now.time, &stages),
            suffices: suffices(states[stages.len()]),
            iterations,
        })
    }

    /// To the planet's position and velocity at `arrival`. `most` gives the largest acceleration
    /// over a span from now.
    pub fn matching(
        &self,
        arrival: f64,
        most: impl Fn(Interval) -> f64,
    ) -> Result<NewPlan, SolveError> {
        let (encounter, left) = (self.encounter, arrival - self.now.time);
        let count = (left / STAGE_LENGTH.clamp(left / STAGES)).ceil().max(1.0) as usize;
        let errors = |stage: usize, state: [Varied; 4], errors: &mut Vec<Varied>| {
            if stage + 1 == count {
                let units = [encounter.sphere_of_influence, SPEED_WORTH_KM_S / SPEED_UNIT_KM_S];
                let offsets = encounter.polar_offsets(arrival, state);
                errors.extend((0..4).map(|i| offsets[i] / units[i / 2]));
            }
        };
        let step = left / count as f64;
        let most = |stage| most(Interval::new(step * stage as f64, step * (stage + 1) as f64));
        let stages = self.last.stages(Interval::new(self.now.time, arrival), count, most);
        self.solve(stages, &errors, 1e-5, |end| {
            encounter.separation(arrival, &end)[0] < 0.5 * encounter.sphere_of_influence
        })
    }

    /// To the planned place and speed at the planned time, with the least radial speed.
    pub fn shrinking(&self, shares: [f64; 2]) -> Result<NewPlan, SolveError> {
        let (encounter, (interval, per_interval)) = (self.encounter, self.interval());
        let (arrival, sail) = (encounter.planned_time(), encounter.sail);
        let count =
            ((arrival - self.now.time) / interval * per_interval as f64).round().max(1.0) as usize;
        let violations = |[r, theta, vr, vt]: [Varied; 4]| {
            [
                r / sail.target_radius - 1.0,
                theta - encounter.planet_angle(arrival),
                (vr * vr + vt * vt).sqrt() - sail.target_speed(),
            ]
        };
        let errors = |stage: usize, state: [Varied; 4], errors: &mut Vec<Varied>| {
            if stage + 1 == count {
                errors.extend(violations(state).map(|violation| violation * CONSTRAINT_WEIGHT));
                errors.push(state[2]);
            }
        };
        let progress =
            (self.now.time / interval).floor() / (encounter.replans as f64 - 2.0).max(1.0);
        let later = self.counted_on(Interval::new(shares[0], shares[1]).at(progress.min(1.0)));
        let most = self.measured_then(later);
        let stages = self.last.stages(Interval::new(self.now.time, arrival), count, most);
        self.solve(stages, &errors, 1e-8, |end| {
            violations(end.map(Varied::constant))
                .iter()
                .all(|violation| violation.real.abs() < CONSTRAINT_TOLERANCE)
        })
    }

    /// A whole planned time ahead, with the least error from the planet after the planned time.
    pub fn receding(&self, error: u8, weight: u8) -> Result<NewPlan, SolveError> {
        let (encounter, (interval, per_interval)) = (self.encounter, self.interval());
        let (planned, radius, count) = (
            encounter.planned_time(),
            encounter.sail.target_radius,
            per_interval * encounter.replans,
        );
        // Counted from the paper's instant of this replan, a stage ends at the planned time.
        let (due, step) =
            (interval * (self.now.time / interval + 1e-9).floor(), interval / per_interval as f64);
        let errors = |stage: usize, state: [Varied; 4], errors: &mut Vec<Varied>| {
            let time = due + (stage + 1) as f64 * step;
            if time < planned - 0.5 * step {
                return;
            }
            let left = if due > 0.0 { (1.0 - (time - planned) / due).max(0.0) } else { 1.0 };
            let root_weight = (step * left.powi(i32::from(weight) - 1)).sqrt();
            let (radial, angular) =
                (state[0] / radius - 1.0, state[1] - encounter.planet_angle(time));
            let pair = match error {
                1 => std::array::from_fn(|i| encounter.offsets(time, state)[i]),
                2 => [radial, angular],
                _ => [radial, angular * ANGLE_WEIGHT.sqrt()],
            };
            errors.extend(pair.map(|error| error * root_weight));
        };
        let most = self.measured_then(self.counted_on(USUAL_SHARE));
        let mut stages = self.last.stages(Interval::new(due, due + planned), count, most);
        // What has passed since that instant is cut from the first stages.
        let mut passed = self.now.time - due;
        for stage in &mut stages {
            let cut = passed.clamp(0.0, 0.999 * stage.duration);
            (stage.duration, passed) = (stage.duration - cut, passed - cut);
        }
        let plan = self.solve(stages, &errors, 1e-9, |_| true)?;
        Ok(NewPlan { schedule: Schedule { start: due, step, ..plan.schedule }, ..plan })
    }

    /// The paper's largest acceleration for each stage: the wind holds until the next replan.
    fn measured_then(&self, later: f64) -> impl Fn(usize) -> f64 {
        let measured = self.encounter.strength.available(self.now.measurements);
        let (_, per_interval) = self.interval();
        move |stage| if stage < per_interval { measured } else { later }
    }

    /// A share of the acceleration in mean wind. Unmeasured, the wind is taken to be the plan's.
    fn counted_on(&self, share: f64) -> f64 {
        let strength = self.encounter.strength;
        if self.now.measurements.is_empty() {
            strength.planned
        } else {
            share * strength.in_mean_wind
        }
    }
}
