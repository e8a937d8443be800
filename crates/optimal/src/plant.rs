//! Flying the dynamics with `ode_solvers`, apart from the solver's own integrator.

use nalgebra::SVector;
use ode_solvers::dop_shared::OutputType;
use ode_solvers::{Dopri5, System};

use crate::error::SolveError;
use crate::problem::Problem;

const MAX_STEPS: u32 = 10_000;

/// `ode_solvers` gets autonomous systems only: one node of its `Dop853` is wrong.
pub(crate) struct Autonomous<F>(pub F);

impl<V, F: Fn(&V) -> V> System<f64, V> for Autonomous<F> {
    fn system(&self, _time: f64, point: &V, rate: &mut V) {
        *rate = self.0(point);
    }
}

/// Holds `control` for `duration`. Returns the new state and the running cost spent.
pub fn hold<P: Problem<N, M>, const N: usize, const M: usize>(
    problem: &P,
    state: [f64; N],
    control: [f64; M],
    duration: f64,
) -> Result<([f64; N], f64), SolveError> {
    let system = Autonomous(|x: &SVector<f64, N>| problem.dynamics((*x).into(), control).into());
    let (tolerance, first_step) = (1e-10, duration);
    #[rustfmt::skip]
    let mut stepper = Dopri5::from_param(
        system, 0.0, duration, duration, state.into(), tolerance, tolerance,
        0.9, 0.04, 0.2, 10.0, duration, first_step, MAX_STEPS, MAX_STEPS, OutputType::Sparse,
    );
    stepper.integrate().map_err(|_| SolveError::OutOfSteps)?;
    let end: [f64; N] = stepper.y_out().last().map_or(state, |&end| end.into());
    if !end.iter().all(|value| value.is_finite()) || !problem.holds_at(end) {
        return Err(SolveError::LeftDomain);
    }
    let cost = problem.running_cost(state, control) + problem.running_cost(end, control);
    Ok((end, 0.5 * duration * cost))
}
