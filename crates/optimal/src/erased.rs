//! [`Solver`] for any problem and methods.

use std::sync::Arc;
use std::time::Instant;

use crate::backward::BackwardArc;
use crate::direct::{self, model_of};
use crate::error::SolveError;
use crate::lanes::Vectors;
use crate::methods::{Methods, Surveying};
use crate::neighbours::Spread;
use crate::plan::Plan;
use crate::plant::hold;
use crate::problem::{Interval, Problem};
use crate::random::Random;
use crate::real::array;
use crate::routes::Method;
use crate::search::Effort;
use crate::solution::{Guess, Node, Replay, Sample, Solution};
use crate::solver::{Sealed, Solver};

/// A solver for a problem that brings its own methods.
pub fn solver_with<P: Problem<N, M>, const N: usize, const M: usize>(
    problem: Arc<P>,
    methods: impl Methods + 'static,
) -> Arc<dyn Solver> {
    Arc::new(Erased {
        target: problem.target(),
        control_bounds: problem.control_bounds(),
        state_scales: problem.scales().state,
        problem,
        methods,
    })
}

struct Erased<P, S, const N: usize, const M: usize> {
    problem: Arc<P>,
    methods: S,
    target: [Option<f64>; N],
    control_bounds: [Interval; M],
    state_scales: [f64; N],
}

impl<P: Problem<N, M>, S: Methods, const N: usize, const M: usize> Erased<P, S, N, M> {
    fn solve_with(
        &self,
        start: &[f64],
        method: Method,
        effort: Effort,
    ) -> Result<Solution, SolveError> {
        if !self.problem.holds_at(array(start)) {
            return Err(SolveError::LeftDomain);
        }
        // With no target at all, every start would count as arrived.
        let mut fixed =
            self.target.iter().zip(start).filter_map(|(&target, &x)| Some(target? == x)).peekable();
        if fixed.peek().is_some() && fixed.all(|met| met) {
            return Ok(Solution::arrived(start, self.terminal_cost(start)));
        }
        self.methods.solve(start, method, effort)
    }
}

impl<P, S, const N: usize, const M: usize> Sealed for Erased<P, S, N, M> {}

impl<P: Problem<N, M>, S: Methods, const N: usize, const M: usize> Solver for Erased<P, S, N, M> {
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

    fn cost_scale(&self) -> f64 {
        self.problem.scales().cost
    }

    fn time_scale(&self) -> f64 {
        self.problem.scales().time
    }

    fn has_atlas(&self) -> bool {
        self.surveying() == Surveying::Atlas
    }

    fn surveying(&self) -> Surveying {
        self.methods.surveying()
    }

    fn segments(&self) -> usize {
        self.methods.segments()
    }

    fn eased(&self, progress: f64) -> Option<Arc<dyn Solver>> {
        self.methods.eased(progress)
    }

    fn homotopy_end(&self) -> f64 {
        self.methods.homotopy_end()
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

    fn solve_near(&self, start: &[f64], near: &Solution) -> Result<Solution, SolveError> {
        self.methods.solve_near(start, near)
    }

    fn shoot(&self, start: &[f64], guess: &Guess) -> Result<Solution, SolveError> {
        self.methods.shoot(start, guess)
    }

    fn shoot_within(
        &self,
        start: &[f64],
        guess: &Guess,
        deadline: Option<Instant>,
    ) -> Result<Solution, SolveError> {
        self.methods.shoot_within(start, guess, deadline)
    }

    fn refine(
        &self,
        start: &[f64],
        guess: &Guess,
        deadline: Option<Instant>,
    ) -> Result<Solution, SolveError> {
        self.methods.refine(start, guess, deadline)
    }

    fn transcribe(&self, like: &dyn Solver, solution: &Solution) -> Result<Solution, SolveError> {
        let samples = like.sample(solution, &direct::nearby_fractions(1.0))?;
        let transcript = direct::near(&model_of(&self.problem), &samples)?;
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
        self.methods.sample(solution, fractions_to_go)
    }

    fn replay(&self, solution: &Solution) -> Result<Replay, SolveError> {
        if solution.time_of_flight == 0.0 {
            return Ok(Replay::of(&*self.problem, array(&solution.start), 0.0));
        }
        self.methods.replay(solution)
    }

    fn plan(&self, solution: &Solution) -> Result<Box<dyn Plan>, SolveError> {
        self.methods.plan(solution)
    }

    fn arc_ending_with(
        &self,
        final_costate: &[f64],
        duration: f64,
        fractions_to_go: &[f64],
    ) -> Result<BackwardArc, SolveError> {
        self.methods.arc_ending_with(final_costate, duration, fractions_to_go)
    }

    fn extremals(
        &self,
        starts: &[Node],
        duration: f64,
        tolerance: f64,
        vectors: Vectors,
    ) -> Vec<Result<Node, SolveError>> {
        self.methods.extremals(starts, duration, tolerance, vectors)
    }

    fn arc_near(
        &self,
        anchor: &Solution,
        spread: Spread,
        fractions_to_go: &[f64],
        random: &mut Random,
    ) -> Result<BackwardArc, SolveError> {
        self.methods.arc_near(anchor, spread, fractions_to_go, random)
    }
}
