//! What the landers' networks see.
//!
//! A landing looks much the same at every scale: from twice the speed and four times the height it
//! takes twice as long. So the state is given in units of a time `s` that follows from it. These
//! inputs keep their resolution down to touchdown, where the raw state vanishes.

use super::lander::Lander;
use super::quadcopter::Quadcopter;
use super::rocket::Rocket;
use super::wheel_lander::WheelLander;
use crate::feedback::Inputs;

/// Below these times, in seconds, the inputs stop sharpening: a few control periods.
const SHORTEST_TIME: f64 = 0.1;
const SHORTEST_QUADCOPTER_TIME: f64 = 0.02;
/// Pitching cannot mend a sideways error in less than about this many of those times.
const SIDEWAYS_GIVEN_UP: f64 = 5.0;

/// The motion in units of `time`.
struct Descent {
    time: f64,
    x: f64,
    z: f64,
    vx: f64,
    vz: f64,
}

impl Descent {
    /// `braking` is the deceleration at full thrust, and `turn_time` the time to get upright.
    fn of(state: &[f64], braking: f64, turn_time: f64, shortest: f64) -> Self {
        let [x, z] = [state[0], state[1]].map(|position| 2.0 * position / braking);
        let [vx, vz] = [state[2], state[3]].map(|speed| speed / braking);
        let time =
            (x * x + z * z + (vx * vx + vz * vz).powi(2) + turn_time.powi(4) + shortest.powi(4))
                .sqrt()
                .sqrt();
        Self { time, x: x / (time * time), z: z / (time * time), vx: vx / time, vz: vz / time }
    }
}

/// Never quite zero, so that a vehicle too heavy to hover still gets finite inputs.
fn braking(acceleration: f64, gravity: f64) -> f64 {
    (acceleration - gravity).max(0.05 * acceleration)
}

/// Linear near zero and within ±1.
fn squashed(value: f64) -> f64 {
    value / (1.0 + value * value).sqrt()
}

/// The sideways speed and position against what pitching at `jerk` can mend in `time`.
fn sideways(x: f64, vx: f64, jerk: f64, time: f64) -> [f64; 2] {
    [squashed(4.0 * vx / (jerk * time.powi(2))), squashed(12.0 * x / (jerk * time.powi(3)))]
}

impl Inputs for Lander {
    const C: [&str; 2] = [include_str!("c/descent.c"), include_str!("c/lander.c")];
    const NAMES: &[&str] = &["log_time", "time", "x", "z", "vx", "vz", "acceleration"];

    fn write(&self, state: &[f64], inputs: &mut [f64]) -> f64 {
        let acceleration = self.engine.thrust / state[4];
        let Descent { time, x, z, vx, vz } =
            Descent::of(state, braking(acceleration, self.engine.gravity), 0.0, SHORTEST_TIME);
        inputs.copy_from_slice(&[time.ln(), time, x, z, vx, vz, acceleration]);
        time
    }
}

impl Inputs for WheelLander {
    const C: [&str; 2] = [include_str!("c/descent.c"), include_str!("c/wheel_lander.c")];
    const NAMES: &[&str] = &[
        "log_time",
        "time",
        "x",
        "z",
        "vx",
        "vz",
        "acceleration",
        "pitch",
        "turn_time",
        "sideways_speed",
        "sideways_position",
    ];

    fn write(&self, state: &[f64], inputs: &mut [f64]) -> f64 {
        let (pitch, acceleration) = (state[4], self.engine.thrust / state[5]);
        let turn_time = pitch / self.max_pitch_rate;
        let Descent { time, x, z, vx, vz } = Descent::of(
            state,
            braking(acceleration, self.engine.gravity),
            0.5 * turn_time,
            SHORTEST_TIME,
        );
        let [speed, position] = sideways(
            state[0],
            state[2],
            acceleration * self.max_pitch_rate,
            time + SIDEWAYS_GIVEN_UP * SHORTEST_TIME,
        );
        inputs.copy_from_slice(&[
            time.ln(),
            time,
            x,
            z,
            vx,
            vz,
            acceleration,
            pitch,
            turn_time / time,
            speed,
            position,
        ]);
        time
    }
}

impl Inputs for Quadcopter {
    const C: [&str; 2] = [include_str!("c/descent.c"), include_str!("c/quadcopter.c")];
    const NAMES: &[&str] = &[
        "log_time",
        "time",
        "x",
        "z",
        "vx",
        "vz",
        "pitch",
        "turn_time",
        "sideways_speed",
        "sideways_position",
    ];

    fn write(&self, state: &[f64], inputs: &mut [f64]) -> f64 {
        let (pitch, shortest) = (state[4], SHORTEST_QUADCOPTER_TIME);
        let turn_time = pitch / self.max_pitch_rate;
        let Descent { time, x, z, vx, vz } = Descent::of(
            state,
            braking(self.max_acceleration, self.gravity),
            0.5 * turn_time,
            shortest,
        );
        let [speed, position] = sideways(
            state[0],
            state[2],
            self.max_acceleration * self.max_pitch_rate,
            time + SIDEWAYS_GIVEN_UP * shortest,
        );
        inputs.copy_from_slice(&[
            time.ln(),
            time,
            x,
            z,
            vx,
            vz,
            pitch,
            turn_time / time,
            speed,
            position,
        ]);
        time
    }
}

impl Inputs for Rocket {
    const C: [&str; 2] = [include_str!("c/descent.c"), include_str!("c/rocket.c")];
    const NAMES: &[&str] = &[
        "log_time",
        "time",
        "z",
        "vz",
        "acceleration",
        "x",
        "vx",
        "pitch",
        "pitch_rate",
        "spin",
        "tilt",
        "sideways_speed",
        "sideways_position",
    ];

    fn write(&self, state: &[f64], inputs: &mut [f64]) -> f64 {
        let (x, vx, pitch, pitch_rate) = (state[0], state[2], state[4], state[5]);
        let (acceleration, length) = (self.engine.thrust / state[6], self.inertia_length);
        let Descent { time, z, vz, .. } =
            Descent::of(state, braking(acceleration, self.engine.gravity), 0.0, SHORTEST_TIME);
        // The gimbal pushes the rocket sideways as it turns it, but not the point `length` above
        // its centre of mass. That point and the pitch form a chain of four integrators.
        let chain = [
            pitch_rate,
            pitch,
            (vx + length * pitch_rate) / acceleration,
            (x + length * pitch) / acceleration,
        ];
        let mut reach = acceleration * self.gimbal.bounds().upper / length;
        let mut order = 0.0;
        let [spin, tilt, speed, position] = chain.map(|error| {
            order += 1.0;
            reach *= (time + order * order * SIDEWAYS_GIVEN_UP * SHORTEST_TIME / 2.0) / order;
            squashed(order * error / reach)
        });
        inputs.copy_from_slice(&[
            time.ln(),
            time,
            z,
            vz,
            acceleration,
            x,
            vx,
            pitch,
            pitch_rate,
            spin,
            tilt,
            speed,
            position,
        ]);
        time
    }
}
