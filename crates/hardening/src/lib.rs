//! Making a law withstand its errors, by refining its command network through the dynamics.
//!
//! An optimal law keeps no reserve. Here its closed-loop flights are differentiated, under the
//! mission's disturbances and some [`Caution`] beyond them, and the network descends on their cost
//! and their nearness to failing. [`harden`] looks for the least caution that will do.

mod adjoint;
mod law;
mod loss;
mod refinement;
mod rollout;
mod search;
mod soap;

pub use law::COMMAND_NETWORK;
pub use loss::Caution;
pub use search::{Attempt, Demand, Hardened, Watch, can_harden, harden};
