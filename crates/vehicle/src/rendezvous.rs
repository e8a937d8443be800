//! Meeting a moving body where and when a nominal plan does, by replanning on the way.

use std::time::Instant;

use crate::environment::Figures;

pub trait Rendezvous: Send + Sync {
    /// When arrival is tested, the planned time first.
    fn checks(&self) -> &[f64];

    /// The error in each of the definition's tolerances, against the body at `time`.
    fn errors(&self, time: f64, state: &[f64]) -> Vec<f64>;

    /// At most one is an arrival.
    fn miss(&self, time: f64, state: &[f64]) -> f64;

    /// Of a flight that was at `on_time` at the planned time, and arrived at a time and state or
    /// never did.
    fn figures(&self, on_time: &[f64], arrival: Option<(f64, &[f64])>) -> Figures;

    /// For one flight, by the position of a strategy in the definition.
    fn replanner(&self, strategy: usize) -> Box<dyn Replanner>;
}

/// What a replanner is told in each control period.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Moment<'a> {
    /// Since departure.
    pub time: f64,
    pub period: f64,
    pub state: &'a [f64],
    /// All of the definition's, or none.
    pub measurements: &'a [f64],
    pub deadline: Option<Instant>,
}

impl<'a> Moment<'a> {
    pub fn new(time: f64, period: f64, state: &'a [f64]) -> Self {
        Self { time, period, state, measurements: &[], deadline: None }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Planned {
    pub command: Vec<f64>,
    pub time_to_go: f64,
    /// The last replan failed or was late, and the command is the strategy's fallback.
    pub fell_back: bool,
}

/// Holds one flight's plan.
pub trait Replanner: Send {
    fn command(&mut self, now: &Moment) -> Planned;

    /// How often it has replanned, and in how many iterations.
    fn effort(&self) -> (u32, usize);
}
