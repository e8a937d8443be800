//! Optimal-control problems and their solvers.
//!
//! A [`Problem`] states dynamics, cost, bounds and target once, for any [`Real`] number type.
//! Costate equations and sensitivities follow from it by automatic differentiation. [`Solver`] is
//! the object-safe face that the rest of costate uses.

mod atlas;
mod backward;
mod continuation;
mod dop853;
mod dual;
mod error;
mod extremal;
mod hamiltonian;
mod newton;
mod path;
mod plant;
mod problem;
mod random;
mod real;
mod search;
mod shooting;
mod solution;
mod solver;
mod tableau;
#[cfg(test)]
mod tests;

pub use backward::{BackwardArc, Cut, Spread};
pub use continuation::continuation;
pub use error::SolveError;
pub use problem::{ControlLaw, Interval, Problem, Scales};
pub use random::Random;
pub use real::Real;
pub use search::Effort;
pub use solution::{Guess, Replay, Sample, Solution};
pub use solver::{Solver, solver_for};
