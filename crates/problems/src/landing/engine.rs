//! What the lunar landers share: an engine, and a cost of using it.

use costate_optimal::{Interval, Parabola, Real};
use costate_vehicle::Parameters;

/// The papers round standard gravity to this.
const STANDARD_GRAVITY: f64 = 9.81;
pub(super) const THROTTLE: Interval = Interval::new(0.0, 1.0);
/// A typical descent, for the scales.
pub(super) const FLIGHT_TIME: f64 = 45.0;
pub(super) const LONGEST_FLIGHT: f64 = 400.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Objective {
    Quadratic,
    /// The least propellant, or for the quadcopter the least time.
    Linear,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Engine {
    pub thrust: f64,
    pub gravity: f64,
    /// At full throttle, in kg/s.
    pub mass_flow: f64,
    /// The cost per second at full throttle.
    full_cost: f64,
    /// From 0 for a cost quadratic in the throttle to 1 for a linear one.
    linearity: f64,
}

impl Engine {
    /// The cost is `weight` · T² u² / c, or `weight` · T u / c.
    pub fn new(parameters: &Parameters, objective: Objective, weight: f64) -> Self {
        let thrust = parameters["thrust"];
        let mass_flow = thrust / (parameters["isp"] * STANDARD_GRAVITY);
        let (full_cost, linearity) = match objective {
            Objective::Quadratic => (weight * thrust * mass_flow, 0.0),
            Objective::Linear => (weight * mass_flow, 1.0),
        };
        Self { thrust, gravity: parameters["gravity"], mass_flow, full_cost, linearity }
    }

    /// The homotopy of Sánchez-Sánchez and Izzo, from the quadratic cost to this one.
    pub fn eased(&self, progress: f64) -> Option<Self> {
        (self.linearity > 0.0).then_some(Self { linearity: progress * self.linearity, ..*self })
    }

    pub fn is_bang_bang(&self) -> bool {
        self.linearity == 1.0
    }

    pub fn cost_scale(&self) -> f64 {
        0.3 * FLIGHT_TIME * self.full_cost
    }

    #[inline(always)]
    pub fn cost<T: Real>(&self, throttle: T) -> T {
        throttle * (throttle * (1.0 - self.linearity) + self.linearity) * self.full_cost
    }

    /// H as a function of the throttle. `gain` is how much a unit of acceleration lowers it.
    #[inline(always)]
    pub fn throttle<T: Real>(&self, gain: T, mass: T, lambda_m: T) -> Parabola<T> {
        Parabola {
            quadratic: T::constant(self.full_cost * (1.0 - self.linearity)),
            linear: -(gain / mass * self.thrust + lambda_m * self.mass_flow)
                + self.full_cost * self.linearity,
            bounds: THROTTLE,
        }
    }

    /// The throttle's margin as a pure number.
    pub fn relative<T: Real>(&self, margin: T) -> T {
        margin / self.full_cost
    }
}
