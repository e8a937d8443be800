//! Many flights from random starts, each beside its optimum.

use std::sync::OnceLock;

use costate_optimal::{Effort, Interval, Random, Solution, Survey};

use crate::disturbances::Disturbances;
use crate::error::FlightError;
use crate::guidance::{Guidance, Source};
use crate::refinement::{Memory, Mode};
use crate::simulation::{Approach, Flight, fly};

/// A flight this much cheaper than its optimum casts doubt on the optimum.
const SUSPECT: f64 = 0.03;
/// Draws of a start before one within the excluded box is accepted after all.
const MAX_DRAWS: usize = 100_000;

/// Flight `index` depends on the seed and the index alone.
#[non_exhaustive]
pub struct Campaign<'a> {
    pub mode: Mode,
    pub disturbances: Disturbances,
    /// No flight starts within this box, if there is one.
    pub outside: Vec<Interval>,
    guidance: &'a Guidance,
    survey: &'a Survey,
    starts: Vec<Interval>,
    seed: u64,
    /// Where all flights share one start, they share its optimum.
    only_optimum: OnceLock<Option<Solution>>,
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
    pub ground_speed: Option<f64>,
    pub fallback_share: f64,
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
    /// Undisturbed flights in the mode `network`, whose optima `survey` finds.
    pub fn new(
        guidance: &'a Guidance,
        survey: &'a Survey,
        starts: Vec<Interval>,
        seed: u64,
    ) -> Self {
        let (mode, disturbances, outside) = (Mode::Network, Disturbances::default(), Vec::new());
        Self {
            mode,
            disturbances,
            outside,
            guidance,
            survey,
            starts,
            seed,
            only_optimum: OnceLock::new(),
        }
    }

    fn draw_start(&self, random: &mut Random) -> Vec<f64> {
        let mut draw =
            || self.starts.iter().map(|&range| random.uniform(range)).collect::<Vec<_>>();
        let allowed = |start: &Vec<f64>| {
            self.outside.is_empty()
                || self.outside.iter().zip(start).any(|(range, &x)| !range.contains(x))
        };
        std::iter::repeat_with(&mut draw).take(MAX_DRAWS).find(allowed).unwrap_or_else(draw)
    }

    pub fn start(&self, index: u64) -> Vec<f64> {
        self.draw_start(&mut Random::new("flight", self.seed, index))
    }

    /// The flight, before it is judged against its optimum. Shooting has no deadline here, so that
    /// the result does not depend on the machine.
    pub fn flight(&self, index: u64) -> Result<Flight, FlightError> {
        let (mut random, mut memory) = (Random::new("flight", self.seed, index), Memory::default());
        let start = self.draw_start(&mut random);
        let mut pilot =
            |_, state: &[f64]| self.guidance.answer_in(self.mode, state, &mut memory, None);
        fly(self.guidance.plant(), &mut pilot, &start, &self.disturbances, random)
    }

    pub fn outcome(&self, index: u64) -> Result<Outcome, FlightError> {
        let (mut flight, plant) = (self.flight(index)?, self.guidance.plant());
        let optimum = self.optimum(&flight);
        flight.judge(plant, optimum.as_ref());
        let fallbacks =
            flight.answers.iter().filter(|answer| answer.source == Source::Fallback).count();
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
            optimum: optimum.map(|optimum| (optimum.time_of_flight, optimum.cost)),
            ground_speed: flight.ground_speed(plant),
            fallback_share: fallbacks as f64 / flight.answers.len() as f64,
            started_in_envelope: flight.answers[0].in_envelope,
            stayed_in_envelope: flight.answers.iter().all(|answer| answer.in_envelope),
            command_ranges: (0..flight.answers[0].command.len()).map(range).collect(),
            closest: flight.closest,
            arrival: flight.arrival,
        })
    }

    fn optimum(&self, flight: &Flight) -> Option<Solution> {
        if let Some(known) = self.only_optimum.get() {
            return known.clone();
        }
        let start = &flight.states[0];
        let mut optimum = self.survey.optimum(start).ok();
        let beaten = |best: &Solution| flight.closest.cost < best.cost - SUSPECT * best.cost.abs();
        if flight.succeeded() && optimum.as_ref().is_none_or(beaten) {
            let searched = self.guidance.plant().solver.solve(start, Effort::Thorough).ok();
            optimum = optimum.into_iter().chain(searched).min_by(|a, b| a.cost.total_cmp(&b.cost));
        }
        if self.starts.iter().all(|range| range.lower == range.upper) {
            self.only_optimum.get_or_init(|| optimum.clone());
        }
        optimum
    }
}
