//! The object-safe face of a problem and its solvers.

use std::sync::{Arc, OnceLock};

use crate::atlas::Atlas;
use crate::backward::{BackwardArc, Spread, arc_near, optimal_part};
use crate::error::SolveError;
use crate::hamiltonian::{Phase, normalising_factor};
use crate::path::Path;
use crate::plant::{hold, replay};
use crate::problem::{ControlLaw, Interval};
use crate::random::Random;
use crate::real::array;
use crate::search::{Effort, search};
use crate::shooting::{Accuracy, shoot};
use crate::solution::{Guess, Replay, Sample, Solution};

/// A problem with its dimensions erased, so that the code above it compiles once. Made by
/// [`solver_for`]; it is not for other crates to implement.
///
/// States, costates and controls must have the problem's lengths.
pub trait Solver: Send + Sync + sealed::Sealed {
    fn target(&self) -> &[Option<f64>];
    fn control_bounds(&self) -> &[Interval];
    /// How much each state changes over a typical flight.
    fn state_scales(&self) -> &[f64];
    fn longest_flight(&self) -> f64;
    fn terminal_cost(&self, state: &[f64]) -> f64;

    /// Flies `state` on for `duration` under a constant `control`, and returns the cost spent.
    fn hold(&self, state: &mut [f64], control: &[f64], duration: f64) -> Result<f64, SolveError>;

    /// The best extremal that can be found from no guess.
    fn solve(&self, start: &[f64], effort: Effort) -> Result<Solution, SolveError>;

    /// The extremal nearest to `guess`.
    fn shoot(&self, start: &[f64], guess: &Guess) -> Result<Solution, SolveError>;

    /// Reads `solution` at the given fractions of its time of flight before arrival.
    fn sample(
        &self,
        solution: &Solution,
        fractions_to_go: &[f64],
    ) -> Result<Vec<Sample>, SolveError>;

    fn replay(&self, solution: &Solution) -> Result<Replay, SolveError>;

    /// The optimal part, at most `duration` long, of the extremal that reaches the target with a
    /// costate along `final_costate`.
    fn arc_ending_with(
        &self,
        final_costate: &[f64],
        duration: f64,
        fractions_to_go: &[f64],
    ) -> Result<BackwardArc, SolveError>;

    /// A random optimal arc near `anchor`, by backward integration.
    fn arc_near(
        &self,
        anchor: &Solution,
        spread: Spread,
        fractions_to_go: &[f64],
        random: &mut Random,
    ) -> Result<BackwardArc, SolveError>;
}

mod sealed {
    pub trait Sealed {}
}

pub fn solver_for<P: ControlLaw<N, M>, const N: usize, const M: usize>(
    problem: P,
) -> Arc<dyn Solver> {
    Arc::new(Erased {
        target: problem.target(),
        control_bounds: problem.control_bounds(),
        state_scales: problem.scales().state,
        atlas: OnceLock::new(),
        problem,
    })
}

struct Erased<P, const N: usize, const M: usize> {
    problem: P,
    target: [Option<f64>; N],
    control_bounds: [Interval; M],
    state_scales: [f64; N],
    atlas: OnceLock<Atlas<N>>,
}

impl<P: ControlLaw<N, M>, const N: usize, const M: usize> Erased<P, N, M> {
    /// Growing must stay off rayon: a waiting thread could steal a task that asks for the atlas.
    fn atlas(&self) -> &Atlas<N> {
        self.atlas.get_or_init(|| Atlas::grow(&self.problem))
    }
}

impl<P, const N: usize, const M: usize> sealed::Sealed for Erased<P, N, M> {}

impl<P: ControlLaw<N, M>, const N: usize, const M: usize> Solver for Erased<P, N, M> {
    fn target(&self) -> &[Option<f64>] {
        &self.target
    }

    fn control_bounds(&self) -> &[Interval] {
        &self.control_bounds
    }

    fn state_scales(&self) -> &[f64] {
        &self.state_scales
    }

    fn longest_flight(&self) -> f64 {
        self.problem.longest_flight()
    }

    fn terminal_cost(&self, state: &[f64]) -> f64 {
        self.problem.terminal_cost(array(state))
    }

    fn hold(&self, state: &mut [f64], control: &[f64], duration: f64) -> Result<f64, SolveError> {
        let (end, cost) = hold(&self.problem, array(state), array(control), duration)?;
        state.copy_from_slice(&end);
        Ok(cost)
    }

    fn solve(&self, start: &[f64], effort: Effort) -> Result<Solution, SolveError> {
        let start = array(start);
        if !self.problem.holds_at(start) {
            return Err(SolveError::LeftDomain);
        }
        if self.target.iter().zip(start).all(|(target, x)| target.is_none_or(|target| target == x))
        {
            return Ok(Solution::arrived(&start, self.problem.terminal_cost(start)));
        }
        search(&self.problem, self.atlas(), start, effort)
    }

    fn shoot(&self, start: &[f64], guess: &Guess) -> Result<Solution, SolveError> {
        shoot(&self.problem, array(start), guess, Accuracy::FULL)
    }

    fn sample(
        &self,
        solution: &Solution,
        fractions_to_go: &[f64],
    ) -> Result<Vec<Sample>, SolveError> {
        if solution.time_of_flight == 0.0 {
            return Ok(Vec::new());
        }
        let departure = Phase::new(array(&solution.start), array(&solution.costate));
        let duration = solution.time_of_flight;
        let path = Path::record(&self.problem, departure, duration, Accuracy::FULL.integration)?;
        Ok(path.samples(&self.problem, fractions_to_go.iter().map(|fraction| fraction * duration)))
    }

    fn replay(&self, solution: &Solution) -> Result<Replay, SolveError> {
        if solution.time_of_flight == 0.0 {
            let (final_state, cost) = (solution.start.clone(), solution.cost);
            return Ok(Replay { final_state, cost, miss: 0.0, switch_times: Vec::new() });
        }
        replay(&self.problem, solution)
    }

    fn arc_ending_with(
        &self,
        final_costate: &[f64],
        duration: f64,
        fractions_to_go: &[f64],
    ) -> Result<BackwardArc, SolveError> {
        let mut arrival =
            Phase::new(self.target.map(Option::unwrap_or_default), array(final_costate));
        let factor = normalising_factor(&self.problem, &arrival).ok_or(SolveError::WrongSign)?;
        arrival.costate = arrival.costate.map(|costate| costate * factor);
        optimal_part(&self.problem, self.atlas(), arrival, duration, &|_, _| true, fractions_to_go)
    }

    fn arc_near(
        &self,
        anchor: &Solution,
        spread: Spread,
        fractions_to_go: &[f64],
        random: &mut Random,
    ) -> Result<BackwardArc, SolveError> {
        arc_near(&self.problem, self.atlas(), anchor, spread, fractions_to_go, random)
    }
}
