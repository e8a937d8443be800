//! [`Solver`] for any problem with a control law.

use std::sync::{Arc, OnceLock};
use std::time::Instant;

use crate::atlas::Atlas;
use crate::backward::{BackwardArc, optimal_part};
use crate::direct::{self, NEARBY_SAMPLES, model_of};
use crate::error::SolveError;
use crate::hamiltonian::{Phase, normalising_factor};
use crate::neighbours::{Spread, arc_near};
use crate::newton::Accuracy;
use crate::path::Path;
use crate::plan::{Extremal, Plan};
use crate::plant::hold;
use crate::problem::{ControlLaw, Interval};
use crate::random::Random;
use crate::real::array;
use crate::replay::replay;
use crate::routes::{self, Method};
use crate::search::{Effort, search};
use crate::shooting::shoot;
use crate::solution::{Guess, Replay, Sample, Solution};
use crate::solver::{Sealed, Solver};

pub fn solver_for<P: ControlLaw<N, M>, const N: usize, const M: usize>(
    problem: P,
) -> Arc<dyn Solver> {
    Arc::new(Erased {
        target: problem.target(),
        control_bounds: problem.control_bounds(),
        state_scales: problem.scales().state,
        atlas: OnceLock::new(),
        problem: Arc::new(problem),
    })
}

struct Erased<P, const N: usize, const M: usize> {
    problem: Arc<P>,
    target: [Option<f64>; N],
    control_bounds: [Interval; M],
    state_scales: [f64; N],
    atlas: OnceLock<Atlas<N>>,
}

impl<P: ControlLaw<N, M>, const N: usize, const M: usize> Erased<P, N, M> {
    /// Growing must stay off rayon: a waiting thread could steal a task that asks for the atlas.
    fn atlas(&self) -> &Atlas<N> {
        self.atlas.get_or_init(|| Atlas::grow(&*self.problem))
    }

    fn solve_with(
        &self,
        start: &[f64],
        method: Method,
        effort: Effort,
    ) -> Result<Solution, SolveError> {
        let start = array(start);
        if !self.problem.holds_at(start) {
            return Err(SolveError::LeftDomain);
        }
        if self.target.iter().zip(start).all(|(target, x)| target.is_none_or(|target| target == x))
        {
            return Ok(Solution::arrived(&start, self.problem.terminal_cost(start)));
        }
        if P::MINIMUM_TIME && !matches!(method, Method::Direct(_)) {
            return search(&*self.problem, self.atlas(), start, effort);
        }
        routes::solve(&self.problem, start, method)
    }
}

impl<P, const N: usize, const M: usize> Sealed for Erased<P, N, M> {}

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

    fn has_atlas(&self) -> bool {
        P::MINIMUM_TIME
    }

    fn segments(&self) -> usize {
        self.problem.segments()
    }

    fn eased(&self, progress: f64) -> Option<Arc<dyn Solver>> {
        self.problem.eased(progress).map(solver_for)
    }

    fn homotopy_end(&self) -> f64 {
        self.problem.homotopy_end()
    }

    fn hold(&self, state: &mut [f64], control: &[f64], duration: f64) -> Result<f64, SolveError> {
        let (end, cost) = hold(&*self.problem, array(state), array(control), duration)?;
        state.copy_from_slice(&end);
        Ok(cost)
    }

    fn solve(&self, start: &[f64], effort: Effort) -> Result<Solution, SolveError> {
        self.solve_with(start, Method::Auto, effort)
    }

    fn solve_by(&self, start: &[f64], method: Method) -> Result<Solution, SolveError> {
        self.solve_with(start, method, Effort::Thorough)
    }

    fn shoot(&self, start: &[f64], guess: &Guess) -> Result<Solution, SolveError> {
        shoot(&*self.problem, array(start), guess, Accuracy::FULL)
    }

    fn shoot_within(
        &self,
        start: &[f64],
        guess: &Guess,
        deadline: Option<Instant>,
    ) -> Result<Solution, SolveError> {
        shoot(&*self.problem, array(start), guess, Accuracy { deadline, ..Accuracy::WORKING })
    }

    fn refine(
        &self,
        start: &[f64],
        guess: &Guess,
        deadline: Option<Instant>,
    ) -> Result<Solution, SolveError> {
        let accuracy = Accuracy { deadline, ..Accuracy::HURRIED };
        shoot(&*self.problem, array(start), guess, accuracy).or_else(|error| {
            routes::by_homotopy(&*self.problem, array(start), guess, accuracy).map_err(|_| error)
        })
    }

    fn transcribe(&self, like: &dyn Solver, solution: &Solution) -> Result<Solution, SolveError> {
        let fractions: Vec<_> =
            (0..NEARBY_SAMPLES).rev().map(|k| k as f64 / (NEARBY_SAMPLES - 1) as f64).collect();
        let samples =
            Some(like.sample(solution, &fractions)?).filter(|samples| !samples.is_empty());
        let transcript =
            direct::near(&model_of(&self.problem), &samples.ok_or(SolveError::NotFound)?)?;
        Ok(Solution::transcribed(transcript, "direct transcription from a smoother problem"))
    }

    fn sample(
        &self,
        solution: &Solution,
        fractions_to_go: &[f64],
    ) -> Result<Vec<Sample>, SolveError> {
        if solution.time_of_flight == 0.0 {
            return Ok(Vec::new());
        }
        if let Some(transcript) = &solution.transcript {
            return Ok(fractions_to_go
                .iter()
                .map(|&fraction| transcript.sample(fraction, &self.control_bounds))
                .collect());
        }
        let path = Path::of(&*self.problem, solution, Accuracy::FULL.integration)?;
        Ok(path.samples(
            &*self.problem,
            fractions_to_go.iter().map(|fraction| fraction * solution.time_of_flight),
        ))
    }

    fn plan(&self, solution: &Solution) -> Result<Box<dyn Plan>, SolveError> {
        let path = Path::of(&*self.problem, solution, Accuracy::WORKING.integration)?;
        Ok(Box::new(Extremal { problem: self.problem.clone(), path }))
    }

    fn replay(&self, solution: &Solution) -> Result<Replay, SolveError> {
        replay(&*self.problem, solution)
    }

    fn arc_ending_with(
        &self,
        final_costate: &[f64],
        duration: f64,
        fractions_to_go: &[f64],
    ) -> Result<BackwardArc, SolveError> {
        let mut arrival =
            Phase::new(self.target.map(Option::unwrap_or_default), array(final_costate));
        let factor = normalising_factor(&*self.problem, &arrival)
            .filter(|_| P::MINIMUM_TIME)
            .ok_or(SolveError::WrongSign)?;
        arrival.costate = arrival.costate.map(|costate| costate * factor);
        optimal_part(&*self.problem, self.atlas(), arrival, duration, &|_, _| true, fractions_to_go)
    }

    fn arc_near(
        &self,
        anchor: &Solution,
        spread: Spread,
        fractions_to_go: &[f64],
        random: &mut Random,
    ) -> Result<BackwardArc, SolveError> {
        arc_near(&*self.problem, self.atlas(), anchor, spread, fractions_to_go, random)
    }
}
