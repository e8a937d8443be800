//! What the solvers return, free of any problem's dimensions.

/// An extremal from a start to the target.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    pub start: Vec<f64>,
    /// The gradient of the cost at the start.
    pub costate: Vec<f64>,
    pub time_of_flight: f64,
    pub cost: f64,
    pub final_state: Vec<f64>,
    pub final_costate: Vec<f64>,
    /// The largest violation of a boundary condition, in units of the problem's scales.
    pub residual: f64,
    /// The Newton iterations of the last shooting.
    pub iterations: usize,
    /// How the solution was found, in words.
    pub route: &'static str,
}

impl Solution {
    /// The flight of no length from a start that is on the target.
    pub(crate) fn arrived(start: &[f64], cost: f64) -> Self {
        Self {
            start: start.to_vec(),
            costate: vec![0.0; start.len()],
            time_of_flight: 0.0,
            cost,
            final_state: start.to_vec(),
            final_costate: vec![0.0; start.len()],
            residual: 0.0,
            iterations: 0,
            route: "the start is on the target",
        }
    }

    pub fn as_guess(&self) -> Guess {
        Guess { costate: self.costate.clone(), time_of_flight: self.time_of_flight }
    }
}

/// Where shooting starts from.
#[derive(Clone, Debug, PartialEq)]
pub struct Guess {
    pub costate: Vec<f64>,
    pub time_of_flight: f64,
}

/// One point of an optimal trajectory.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Sample {
    pub time_to_go: f64,
    pub cost_to_go: f64,
    pub state: Vec<f64>,
    pub costate: Vec<f64>,
    pub control: Vec<f64>,
    /// How many times a control jumps between here and arrival.
    pub jumps_to_go: u32,
}

/// A solution flown again by another integrator than the solver's.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Replay {
    pub final_state: Vec<f64>,
    pub cost: f64,
    /// The largest miss of the target, in units of the problem's scales.
    pub miss: f64,
    /// The times at which a control jumps.
    pub switch_times: Vec<f64>,
}
