//! Goddard's rocket: how should it burn its propellant to climb highest through the air?
//!
//! The constants are those of the COPS benchmark (Dolan, Moré and Munson), in units of the Earth's
//! radius, its surface gravity and the launch mass. From the pad, the best height is 1.01284.

use std::process::ExitCode;

use costate::{Custom, CustomProblem, Interval, Parameter, Parameters, Quantity, Real};

const EXHAUST_SPEED: f64 = 0.5;
const SCALE_HEIGHT: f64 = 1.0 / 500.0;
const DRY_MASS: f64 = 0.6;

struct Goddard {
    thrust: f64,
    drag: f64,
}

impl CustomProblem<3, 1> for Goddard {
    const NAME: &str = "goddard";
    const SUMMARY: &str = "A sounding rocket that climbs as high as it can";
    const STATES: [Quantity; 3] = [
        Quantity::new("h", "", "distance from the Earth's centre").within(Interval::POSITIVE),
        Quantity::new("v", "", "upward speed"),
        Quantity::new("m", "", "mass").within(Interval::POSITIVE),
    ];
    const COMMANDS: [Quantity; 1] =
        [Quantity::new("throttle", "", "share of full thrust").within(Interval::new(0.0, 1.0))];
    const PARAMETERS: &[Parameter] = &[
        Parameter::new(Quantity::new("thrust", "", "full thrust").within(Interval::POSITIVE), 3.5),
        Parameter::new(Quantity::new("drag", "", "drag over speed squared, on the ground"), 310.0),
    ];
    const TIME_UNIT: &str = "";
    const STARTS: [Interval; 3] =
        [Interval::new(1.0, 1.0005), Interval::new(0.0, 0.01), Interval::new(0.95, 1.05)];
    const TOLERANCES: [f64; 3] = [0.0, 1e-3, 2e-3];
    const CONTROL_PERIOD: f64 = 1e-4;

    fn new(parameters: &Parameters) -> Self {
        Self { thrust: parameters["thrust"], drag: parameters["drag"] }
    }

    fn dynamics<T: Real>(&self, [h, v, m]: [T; 3], [throttle]: [T; 1]) -> [T; 3] {
        let thrust = throttle * self.thrust;
        let drag = v.squared() * ((h - 1.0) / -SCALE_HEIGHT).exp() * self.drag;

        let v_dot = (thrust - drag) / m - h.recip().squared();
        let m_dot = -thrust / EXHAUST_SPEED;
        [v, v_dot, m_dot]
    }

    fn running_cost<T: Real>(&self, _state: [T; 3], _command: [T; 1]) -> T {
        T::constant(0.0)
    }

    /// Minus the altitude.
    fn terminal_cost<T: Real>(&self, [h, _, _]: [T; 3]) -> T {
        -h + 1.0
    }

    /// The top of the climb, with the tanks empty.
    fn target(&self) -> [Option<f64>; 3] {
        [None, Some(0.0), Some(DRY_MASS)]
    }
}

fn main() -> ExitCode {
    costate::run(costate::catalogue().with(Custom::<Goddard, 3, 1>::default()))
}
