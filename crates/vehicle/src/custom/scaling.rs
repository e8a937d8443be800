//! Finding the typical sizes of a problem that states none: a rough flight, then an optimum.

use costate_optimal::toolkit::{fill, hold};
use costate_optimal::{Effort, Interval, Problem, Real, Scales, direct_solver_for};

use super::CustomProblem;
use crate::parameters::Parameters;

/// The multiples of a first estimate of the time of flight that are tried, until one solves.
const TIME_LADDER: [f64; 7] = [1.0, 3.0, 0.3, 10.0, 0.1, 100.0, 1e3];
const LONGEST_FLIGHTS: f64 = 20.0;
const SAMPLES: u32 = 20;

#[derive(Clone, Copy)]
pub(super) struct Sizes<const N: usize> {
    pub state: [f64; N],
    time: f64,
    cost: f64,
    /// How each state changes from the start to the end.
    change: [f64; N],
}

pub(super) struct Scaled<P, const N: usize>(pub P, pub Sizes<N>);

fn positive_or(size: f64, otherwise: f64) -> f64 {
    if size.is_normal() { size.abs() } else { otherwise }
}

impl<const N: usize> Sizes<N> {
    /// Those of a flight from the middle of the starts through `states`.
    fn of<P: CustomProblem<N, M>, const M: usize>(
        problem: &P,
        states: &[[f64; N]],
        time: f64,
        running_cost: f64,
    ) -> Self {
        let (first, last, target) = (states[0], states[states.len() - 1], problem.target());
        let reach = |i: usize| {
            let values = states
                .iter()
                .map(|state| state[i])
                .chain(target[i])
                .chain([P::STARTS[i].lower, P::STARTS[i].upper]);
            positive_or(
                values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min),
                1.0,
            )
        };
        let cost =
            running_cost.abs() + (problem.terminal_cost(last) - problem.terminal_cost(first)).abs();
        Self {
            state: fill(reach),
            time,
            cost: positive_or(cost, 1.0),
            change: fill(|i| last[i] - first[i]),
        }
    }

    /// Those of the optimum from the middle of the starts or, if none is found, the first guess.
    pub fn find<P: CustomProblem<N, M>, const M: usize>(parameters: &Parameters) -> Self {
        let (problem, start) = (P::new(parameters), P::STARTS.map(|range| range.at(0.5)));
        let command = P::COMMANDS.map(|command| command.range.clamp(command.range.at(0.5)));
        let (rates, target) = (problem.dynamics(start, command), problem.target());
        let times = (0..N)
            .filter_map(|i| Some(((target[i]? - start[i]) / rates[i]).abs()))
            .filter(|time| time.is_normal());
        let estimate = times.reduce(f64::max).unwrap_or(500.0 * P::CONTROL_PERIOD);

        let guess = |time: f64| {
            let unscaled = Scaled(
                P::new(parameters),
                Self { state: [1.0; N], time, cost: 1.0, change: [0.0; N] },
            );
            let step = |&(state, cost): &([f64; N], f64)| {
                hold(&unscaled, state, command, time / f64::from(SAMPLES))
                    .ok()
                    .map(|(end, spent)| (end, cost + spent))
            };
            let (states, costs): (Vec<_>, Vec<_>) =
                std::iter::successors(Some((start, 0.0)), step).take(SAMPLES as usize + 1).unzip();
            Self::of(&problem, &states, time, costs[costs.len() - 1])
        };
        let solved = |guess: Self| {
            let solver = direct_solver_for(Scaled(P::new(parameters), guess));
            let optimum = solver
                .solve(&start, Effort::Quick)
                .ok()
                .filter(|optimum| optimum.time_of_flight > 0.01 * guess.time)?;
            let fractions: Vec<_> =
                (0..=SAMPLES).rev().map(|k| f64::from(k) / f64::from(SAMPLES)).collect();
            let states: Vec<_> = solver
                .sample(&optimum, &fractions)
                .ok()?
                .iter()
                .map(|at| fill(|i| at.state[i]))
                .collect();
            Some(Self::of(
                &problem,
                &states,
                optimum.time_of_flight,
                optimum.cost - solver.terminal_cost(&optimum.final_state),
            ))
        };
        TIME_LADDER
            .into_iter()
            .find_map(|factor| solved(guess(factor * estimate)))
            .unwrap_or_else(|| guess(estimate))
    }
}

impl<P: CustomProblem<N, M>, const N: usize, const M: usize> Problem<N, M> for Scaled<P, N> {
    fn dynamics<T: Real>(&self, state: [T; N], control: [T; M]) -> [T; N] {
        self.0.dynamics(state, control)
    }

    fn running_cost<T: Real>(&self, state: [T; N], control: [T; M]) -> T {
        self.0.running_cost(state, control)
    }

    fn terminal_cost<T: Real>(&self, state: [T; N]) -> T {
        self.0.terminal_cost(state)
    }

    fn target(&self) -> [Option<f64>; N] {
        self.0.target()
    }

    fn control_bounds(&self) -> [Interval; M] {
        P::COMMANDS.map(|command| command.range)
    }

    fn scales(&self) -> Scales<N> {
        Scales { state: self.1.state, time: self.1.time, cost: self.1.cost }
    }

    fn longest_flight(&self) -> f64 {
        LONGEST_FLIGHTS * self.1.time
    }

    fn holds_at(&self, state: [f64; N]) -> bool {
        P::STATES.iter().zip(state).all(|(quantity, value)| quantity.range.contains(value))
    }

    fn rough_end(&self, start: [f64; N]) -> [f64; N] {
        fill(|i| start[i] + self.1.change[i])
    }
}
