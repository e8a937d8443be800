//! Finding the optimum from no guess, for minimum-time problems.

use std::ops::{ControlFlow, Range};

use rayon::prelude::*;

use crate::atlas::Atlas;
use crate::continuation::continuation;
use crate::convoy::Convoy;
use crate::error::SolveError;
use crate::extremal::Leg;
use crate::hamiltonian::{Phase, distance, normalising_factor};
use crate::interrupt::Interrupt;
use crate::newton::Accuracy;
use crate::problem::{ControlLaw, Interval};
use crate::random::Random;
use crate::real::{array, dot, fill};
use crate::shooting::shoot;
use crate::solution::{Guess, Solution};

const FAN_DIRECTIONS: u64 = 1_500;
/// Directions that one thread flies side by side.
const FAN_GROUP: u64 = 250;
/// The closest passes are tried in each of this many spans of time, since later passes come closer
/// by chance and would crowd out the quicker ones.
const FAN_SPANS: usize = 8;
const FAN_SHOTS_PER_SPAN: usize = 6;
/// Guesses whose costate directions are this close at departure and at arrival, with like times of
/// flight, lead to the same extremal.
const SAME_AT_DEPARTURE: f64 = 0.25;
const SAME_AT_ARRIVAL: f64 = 0.3;
/// The atlas thins out beyond this share of the longest flight, and misses whole families there.
const WELL_CHARTED: f64 = 0.6;
/// Rough costs closer than this, relatively, are equal.
const SAME_COST: f64 = 1e-5;

/// How hard to look for a better extremal than the first one found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effort {
    /// For thousands of starts: the likeliest guesses, and the rest only if those fail.
    Quick,
    /// For one start: every guess that the search has.
    Thorough,
}

pub(crate) fn search<P: ControlLaw<N, M>, const N: usize, const M: usize>(
    problem: &P,
    atlas: &Atlas<N>,
    start: [f64; N],
    effort: Effort,
) -> Result<Solution, SolveError> {
    let mut search = Search::new(problem, atlas, start);
    search.try_atlas(3, 10, Effort::Quick);
    if effort == Effort::Thorough || search.best_time() > WELL_CHARTED * problem.longest_flight() {
        search.try_atlas(4, 30, Effort::Thorough);
        search.try_fan();
    }
    if search.found.is_empty() {
        search.try_homotopy();
    }
    // Beyond its horizon the search cannot tell whether something quicker exists.
    search.found.retain(|found| found.time_of_flight <= problem.longest_flight());
    search.found.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    let polish = |rough: &Solution| {
        let polished = shoot(problem, start, &rough.as_guess(), Accuracy::FULL).ok()?;
        Some(Solution { route: rough.route, ..polished })
    };
    search.found.iter().find_map(polish).ok_or(SolveError::NotFound)
}

/// An extremal from `own`'s state that arrives sooner than `own` does, if one can be found.
/// `suspect` is a rival from a state nearby.
pub(crate) fn rival<P: ControlLaw<N, M>, const N: usize, const M: usize>(
    problem: &P,
    atlas: &Atlas<N>,
    own: &Phase<f64, N>,
    final_costate: &[f64; N],
    time_to_go: f64,
    suspect: Option<&Guess>,
) -> Option<Guess> {
    if !P::MINIMUM_TIME {
        return None;
    }
    // The error of a rough shot does not shrink with the flight. Near the target it would make
    // every arc its own rival, without end.
    let to_beat = time_to_go - SAME_COST * time_to_go.max(problem.scales().time);
    let mut search = Search::new(problem, atlas, own.state);
    search.note(&own.costate, final_costate, time_to_go);
    if let Some(suspect) = suspect {
        search.try_guess(suspect, "");
    }
    search.try_atlas(2, 4, Effort::Quick);
    // Where one rival was found, the atlas alone is not trusted to show that there are no more.
    if suspect.is_some() && search.best_time() >= to_beat {
        search.try_fan();
    }
    let sooner = |found: &&Solution| found.time_of_flight < to_beat;
    search.found.iter().find(sooner).map(Solution::as_guess)
}

struct Search<'a, P, const N: usize> {
    problem: &'a P,
    atlas: &'a Atlas<N>,
    start: [f64; N],
    found: Vec<Solution>,
    known: Vec<Known<N>>,
}

/// An extremal that leads from the start to the target.
struct Known<const N: usize> {
    costate: [f64; N],
    /// The direction of the final costate.
    arrival: [f64; N],
    time: f64,
}

impl<'a, P, const N: usize> Search<'a, P, N> {
    fn new(problem: &'a P, atlas: &'a Atlas<N>, start: [f64; N]) -> Self {
        Self { problem, atlas, start, found: Vec::new(), known: Vec::new() }
    }

    fn best_time(&self) -> f64 {
        self.known.iter().map(|known| known.time).fold(f64::INFINITY, f64::min)
    }

    fn note(&mut self, costate: &[f64; N], final_costate: &[f64; N], time: f64) {
        self.known.push(Known {
            costate: *costate,
            arrival: self.atlas.direction_of(final_costate),
            time,
        });
    }

    fn keep(&mut self, solution: Solution, route: &'static str) {
        self.note(
            &array(&solution.costate),
            &array(&solution.final_costate),
            solution.time_of_flight,
        );
        self.found.push(Solution { route, ..solution });
    }

    fn try_guess<const M: usize>(&mut self, guess: &Guess, route: &'static str)
    where
        P: ControlLaw<N, M>,
    {
        if let Ok(solution) = shoot(self.problem, self.start, guess, Accuracy::ROUGH) {
            self.keep(solution, route);
        }
    }

    /// Shoots from the nearest marks that promise something quicker than what is known.
    fn try_atlas<const M: usize>(&mut self, reach: i32, mut shots: usize, effort: Effort)
    where
        P: ControlLaw<N, M>,
    {
        for mark in self.atlas.around(&self.start, reach) {
            let time =
                mark.time_from(&self.start).clamp(0.7 * mark.time_to_go, 1.3 * mark.time_to_go);
            let explains = |known: &Known<N>| {
                // A mark of the same family lies above one of the two tangent planes of the time.
                let offset = fill(|i| mark.state[i] - self.start[i]);
                let above = mark.time_to_go > 0.995 * (known.time + dot(&known.costate, &offset));
                let departures =
                    [&known.costate, &mark.costate].map(|it| self.atlas.direction_of(it));
                let alike = distance(&departures[0], &departures[1], &[1.0; N]) < SAME_AT_DEPARTURE
                    && distance(&known.arrival, &mark.final_direction, &[1.0; N]) < SAME_AT_ARRIVAL
                    && (time / known.time - 1.0).abs() < 0.15;
                alike || (above && effort == Effort::Quick)
            };
            if shots > 0 && time < self.best_time() && !self.known.iter().any(explains) {
                shots -= 1;
                let guess = Guess::new(mark.costate.to_vec(), time);
                self.try_guess(&guess, "shooting from a backward fan");
            }
        }
    }

    fn try_fan<const M: usize>(&mut self)
    where
        P: ControlLaw<N, M>,
    {
        let horizon = self.problem.longest_flight().min(1.1 * self.best_time());
        for solution in fan(self.problem, self.start, horizon) {
            self.keep(solution, "shooting from a forward fan");
        }
    }

    fn try_homotopy<const M: usize>(&mut self)
    where
        P: ControlLaw<N, M>,
    {
        let (problem, start) = (self.problem, self.start);
        let Some(easiest) = problem.eased(0.0) else { return };
        let solutions = fan(&easiest, start, easiest.longest_flight());
        let Some(best) = solutions.into_iter().min_by(|a, b| a.cost.total_cmp(&b.cost)) else {
            return;
        };
        let tightened = continuation(best, &mut |progress, guess| {
            let eased = problem.eased(progress).ok_or(SolveError::NotFound)?;
            shoot(&eased, start, guess, Accuracy::ROUGH)
        });
        if let Ok(solution) = tightened {
            self.keep(solution, "homotopy from an easier problem");
        }
    }
}

/// Flies many costate directions forward and shoots from their closest passes of the target.
fn fan<P: ControlLaw<N, M>, const N: usize, const M: usize>(
    problem: &P,
    start: [f64; N],
    horizon: f64,
) -> Vec<Solution> {
    let groups = (0..FAN_DIRECTIONS / FAN_GROUP).into_par_iter();
    let passes: Vec<_> = groups
        .flat_map_iter(|group| {
            closest_passes(problem, start, horizon, group * FAN_GROUP..(group + 1) * FAN_GROUP)
        })
        .collect();
    let guesses = (0..FAN_SPANS).flat_map(|span| {
        let mut ranked: Vec<_> =
            passes.iter().filter(|(_, passes)| passes[span].time > 0.0).collect();
        ranked.sort_by(|a, b| a.1[span].miss.total_cmp(&b.1[span].miss));
        ranked
            .into_iter()
            .take(FAN_SHOTS_PER_SPAN)
            .map(move |(costate, passes)| Guess::new(costate.to_vec(), passes[span].time))
    });
    let guesses: Vec<_> = guesses.collect();
    guesses
        .par_iter()
        .filter_map(|guess| shoot(problem, start, guess, Accuracy::ROUGH).ok())
        .collect()
}

#[derive(Clone, Copy)]
struct Pass {
    time: f64,
    miss: f64,
}

/// Random costates, and the closest that each extremal comes to the target in each span of time.
fn closest_passes<P: ControlLaw<N, M>, const N: usize, const M: usize>(
    problem: &P,
    start: [f64; N],
    horizon: f64,
    indices: Range<u64>,
) -> Vec<([f64; N], [Pass; FAN_SPANS])> {
    let (scales, target) = (problem.scales().state, problem.target());
    let departure = |index| {
        let mut random = Random::new("fan", 0, index);
        let departure =
            Phase::new(start, fill(|i| target[i].map_or(0.0, |_| random.normal() / scales[i])));
        normalising_factor(problem, &departure).map(|_| departure)
    };
    let departures: Vec<_> =
        indices.filter(|_| Interrupt::check().is_ok()).filter_map(departure).collect();
    let mut passes: Vec<_> = departures
        .iter()
        .map(|at| (at.costate, [Pass { time: 0.0, miss: f64::INFINITY }; FAN_SPANS]))
        .collect();
    let mut look = |index: usize, leg: &Leg<P::Regime, N>| {
        for fraction in [0.1, 0.25, 0.5, 0.75, 1.0] {
            let time = Interval::new(leg.from, leg.to).at(fraction);
            let state = leg.at(time).state;
            let miss = distance(&state, &fill(|i| target[i].unwrap_or(state[i])), &scales);
            let closest = &mut passes[index].1
                [((time / horizon * FAN_SPANS as f64) as usize).min(FAN_SPANS - 1)];
            if miss < closest.miss {
                *closest = Pass { time, miss };
            }
        }
        ControlFlow::Continue(())
    };
    // An arc that fails on the way has still made its passes up to there.
    Convoy::new(problem, horizon, 1e-5).follow(&departures, Some(&mut look));
    passes
}
