//! The planet, placed where the nominal plan meets it.

use std::f64::consts::TAU;

use costate_optimal::{Real, Sample};
use costate_vehicle::units::{METRES_PER_AU, SECONDS_PER_TU};
use costate_vehicle::{Figures, Parameters};

use super::physics::ESail;
use super::schedule::Schedule;
use super::wind::Strength;

pub(super) const SPEED_UNIT_KM_S: f64 = 1e-3 * METRES_PER_AU / SECONDS_PER_TU;
/// A flight is given up at this many times the planned time.
const PATIENCE: f64 = 3.0;

pub(super) struct Encounter {
    /// Its throttle is the acceleration in mm/s².
    pub sail: ESail,
    pub strength: Strength,
    pub nominal: Schedule,
    /// When arrival is tested, the planned time first.
    pub checks: Vec<f64>,
    pub sphere_of_influence: f64,
    pub replans: usize,
    fail_distance: f64,
    /// The nominal plan's polar angle at each of its steps, and at its end.
    angles: Vec<f64>,
}

impl Encounter {
    pub fn new(parameters: &Parameters, nominal: &[Sample]) -> Option<Self> {
        let (strength, interval) = (Strength::new(parameters), parameters["check_interval"]);
        let planned_time = nominal
            .first()
            .map(|start| start.time_to_go)
            .filter(|&time| time > 0.0 && nominal.len() > 1)?;
        let between = |pair: &[Sample]| {
            let on = if pair[0].control[0] > 0.0 { &pair[0] } else { &pair[1] };
            [0.5 * strength.planned * (pair[0].control[0] + pair[1].control[0]), on.control[1]]
        };
        let checks = 0..=((PATIENCE - 1.0) / interval + 1e-9) as u32;
        Some(Self {
            sail: ESail::new(1.0, parameters["target_radius"]),
            strength,
            nominal: Schedule {
                start: 0.0,
                step: planned_time / (nominal.len() - 1) as f64,
                controls: nominal.windows(2).map(between).collect(),
            },
            checks: checks
                .map(|check| planned_time * (1.0 + f64::from(check) * interval))
                .collect(),
            sphere_of_influence: parameters["sphere_of_influence"],
            replans: parameters["replans"].round() as usize,
            fail_distance: parameters["fail_distance"],
            angles: nominal.iter().map(|sample| sample.state[1]).collect(),
        })
    }

    pub fn planned_time(&self) -> f64 {
        self.checks[0]
    }

    pub fn planet_angle(&self, time: f64) -> f64 {
        let rate = self.sail.target_speed() / self.sail.target_radius;
        self.angles[self.angles.len() - 1] + rate * (time - self.planned_time())
    }

    /// `state` with its polar angle in the plan's revolution, however the caller counts them.
    pub fn unwound(&self, time: f64, state: &[f64]) -> [f64; 4] {
        let planned = self.angles.get((time / self.nominal.step) as usize).copied();
        let turns = ((planned.unwrap_or_else(|| self.planet_angle(time)) - state[1]) / TAU).round();
        [state[0], state[1] + TAU * turns, state[2], state[3]]
    }

    /// The position and velocity against the planet's, along and across its radius.
    pub fn offsets<T: Real>(&self, time: f64, [r, theta, vr, vt]: [T; 4]) -> [T; 4] {
        let (sin, cos) = (theta - self.planet_angle(time)).sin_cos();
        [
            r * cos - self.sail.target_radius,
            r * sin,
            vr * cos - vt * sin,
            vr * sin + vt * cos - self.sail.target_speed(),
        ]
    }

    /// The same along the planet's orbit and across it. Where a plan ends far behind or ahead, the
    /// straight offsets would have it cut the corner, and so stay near the Sun.
    pub fn polar_offsets<T: Real>(&self, time: f64, [r, theta, vr, vt]: [T; 4]) -> [T; 4] {
        let (radius, (sin, cos)) =
            (self.sail.target_radius, (theta - self.planet_angle(time)).sin_cos());
        [r - radius, sin.atan2(cos) * radius, vr, vt - self.sail.target_speed()]
    }

    /// The distance to the planet and the speed against it.
    pub fn separation(&self, time: f64, state: &[f64]) -> [f64; 2] {
        let [x, y, vx, vy] = self.offsets(time, [state[0], state[1], state[2], state[3]]);
        [x.hypot(y), vx.hypot(vy)]
    }

    pub fn figures(&self, on_time: &[f64], arrival: Option<(f64, &[f64])>) -> Figures {
        let [distance, _] = self.separation(self.planned_time(), on_time);
        let mut figures = vec![
            ("on_time", f64::from(distance <= self.sphere_of_influence)),
            ("lost", f64::from(distance >= self.fail_distance)),
            ("miss_at_planned_time", distance / self.fail_distance),
        ];
        if let Some((time, state)) = arrival {
            figures.push(("delay", 100.0 * (time / self.planned_time() - 1.0)));
            figures
                .push(("arrival_speed", 1e3 * SPEED_UNIT_KM_S * self.separation(time, state)[1]));
        }
        figures
    }
}
