//! Flying the dynamics with `ode_solvers`, apart from the solver's own integrator.

use nalgebra::{DVector, SVector};
use ode_solvers::dop_shared::OutputType;
use ode_solvers::{Dop853, Dopri5, System};

use crate::error::SolveError;
use crate::hamiltonian::{Phase, rate};
use crate::path::Path;
use crate::problem::{ControlLaw, Problem};
use crate::real::{array, fill};
use crate::shooting::Accuracy;
use crate::solution::{Replay, Solution};

const MAX_STEPS: u32 = 10_000;

/// `ode_solvers` gets autonomous systems only: one node of its `Dop853` is wrong.
struct Autonomous<F>(F);

impl<V, F: Fn(&V) -> V> System<f64, V> for Autonomous<F> {
    fn system(&self, _time: f64, point: &V, rate: &mut V) {
        *rate = self.0(point);
    }
}

/// Holds `control` for `duration`. Returns the new state and the running cost spent.
pub(crate) fn hold<P: Problem<N, M>, const N: usize, const M: usize>(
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

/// Flies a solution's control law from its initial costate, one regime at a time.
pub(crate) fn replay<P: ControlLaw<N, M>, const N: usize, const M: usize>(
    problem: &P,
    solution: &Solution,
) -> Result<Replay, SolveError> {
    let mut phase = Phase::new(array(&solution.start), array(&solution.costate));
    let path = Path::record(problem, phase, solution.time_of_flight, Accuracy::FULL.integration)?;
    for legs in path.legs().chunk_by(|a, b| a.regime == b.regime) {
        let (regime, duration) = (legs[0].regime, legs[legs.len() - 1].to - legs[0].from);
        let system = Autonomous(|y: &DVector<f64>| flatten(&rate(problem, regime, &unflatten(y))));
        let mut stepper =
            Dop853::new(system, 0.0, duration, duration, flatten(&phase), 1e-12, 1e-12);
        stepper.set_output(OutputType::Sparse);
        if duration > 0.0 {
            stepper.integrate().map_err(|_| SolveError::OutOfSteps)?;
        }
        phase = stepper.y_out().last().map_or(phase, unflatten);
    }
    let (scales, target) = (problem.scales().state, problem.target());
    let miss =
        |i: usize| target[i].map_or(0.0, |target| (phase.state[i] - target).abs() / scales[i]);
    Ok(Replay {
        final_state: phase.state.to_vec(),
        cost: phase.cost + problem.terminal_cost(phase.state),
        miss: (0..N).map(miss).fold(0.0, f64::max),
        switch_times: path.jump_times(problem),
    })
}

fn flatten<const N: usize>(phase: &Phase<f64, N>) -> DVector<f64> {
    DVector::from_iterator(
        2 * N + 1,
        phase.state.into_iter().chain(phase.costate).chain([phase.cost]),
    )
}

fn unflatten<const N: usize>(vector: &DVector<f64>) -> Phase<f64, N> {
    Phase { state: fill(|i| vector[i]), costate: fill(|i| vector[N + i]), cost: vector[2 * N] }
}
