//! Many flights from random starts, each beside its optimum.

use std::sync::OnceLock;

use costate_optimal::{Effort, Interval, Random};

use crate::disturbances::Disturbances;
use crate::error::FlightError;
use crate::guidance::Guidance;
use crate::simulation::{Approach, Flight, fly};

/// Flight `index` depends on the seed and the index alone.
pub struct Campaign<'a> {
    guidance: &'a Guidance,
    starts: Vec<Interval>,
    disturbances: Disturbances,
    seed: u64,
    /// Where all flights share one start, they share its optimum.
    only_optimum: OnceLock<Option<(f64, f64)>>,
}

/// What is kept of a flight.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Outcome {
    pub index: u64,
    pub start: Vec<f64>,
    pub closest: Approach,
    pub arrival: Option<Approach>,
    pub predicted_time: f64,
    /// The time of flight and the cost of the undisturbed optimum, if it was found.
    pub optimum: Option<(f64, f64)>,
    pub started_in_envelope: bool,
    pub stayed_in_envelope: bool,
    pub command_ranges: Vec<Interval>,
}

impl Outcome {
    pub fn succeeded(&self) -> bool {
        self.closest.miss <= 1.0
    }

    /// How much a successful flight cost above the optimum, relatively.
    pub fn excess_cost(&self) -> Option<f64> {
        let (_, best) = self.optimum.filter(|&(_, best)| self.succeeded() && best != 0.0)?;
        Some((self.closest.cost - best) / best.abs())
    }
}

impl<'a> Campaign<'a> {
    pub fn new(
        guidance: &'a Guidance,
        starts: Vec<Interval>,
        disturbances: Disturbances,
        seed: u64,
    ) -> Self {
        Self { guidance, starts, disturbances, seed, only_optimum: OnceLock::new() }
    }

    pub fn flight(&self, index: u64) -> Result<Flight, FlightError> {
        let mut random = Random::new("flight", self.seed, index);
        let start: Vec<_> = self.starts.iter().map(|&range| random.uniform(range)).collect();
        let mut pilot = |_, state: &[f64]| self.guidance.answer(state);
        fly(self.guidance.plant(), &mut pilot, &start, &self.disturbances, random)
    }

    pub fn outcome(&self, index: u64) -> Result<Outcome, FlightError> {
        let flight = self.flight(index)?;
        let range = |element: usize| {
            let commands = flight.answers.iter().map(|answer| answer.command[element]);
            Interval::new(
                commands.clone().fold(f64::MAX, f64::min),
                commands.fold(f64::MIN, f64::max),
            )
        };
        Ok(Outcome {
            index,
            start: flight.states[0].clone(),
            predicted_time: flight.predicted_time(),
            optimum: self.optimum(&flight.states[0]),
            started_in_envelope: flight.answers[0].in_envelope,
            stayed_in_envelope: flight.answers.iter().all(|answer| answer.in_envelope),
            command_ranges: (0..flight.answers[0].command.len()).map(range).collect(),
            closest: flight.closest,
            arrival: flight.arrival,
        })
    }

    fn optimum(&self, start: &[f64]) -> Option<(f64, f64)> {
        if let Some(&known) = self.only_optimum.get() {
            return known;
        }
        let solution = self.guidance.plant().solver.solve(start, Effort::Quick).ok();
        let optimum = solution.map(|solution| (solution.time_of_flight, solution.cost));
        if self.starts.iter().all(|range| range.lower == range.upper) {
            self.only_optimum.get_or_init(|| optimum);
        }
        optimum
    }
}
