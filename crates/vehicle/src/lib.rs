//! What costate needs to know of a vehicle: its physics, its names and units, where it starts, and
//! what its networks learn. Everything above this crate sees vehicles through [`Vehicle`] alone.

mod catalogue;
mod definition;
mod error;
mod parameters;
mod scheme;
pub mod units;

use std::sync::Arc;

use costate_optimal::Solver;

pub use catalogue::Catalogue;
pub use definition::{Definition, Ground, Parameter, Quantity, Tolerance};
pub use error::{InputError, find_by_name};
pub use parameters::Parameters;
pub use scheme::{Activation, NetworkRole, Networks, Scheme};

/// A flight or a target drawn in a plane.
pub type Track = Vec<[f64; 2]>;

pub trait Vehicle: Send + Sync {
    fn definition(&self) -> &Definition;

    /// The optimal-control problem at these parameters. Must be cheap: a disturbed flight asks for
    /// a new one in each control period.
    fn solver(&self, parameters: &Parameters) -> Arc<dyn Solver>;

    /// The ways to guide this vehicle by networks. The first is the default.
    fn schemes(&self, parameters: &Parameters) -> Vec<Arc<dyn Scheme>>;

    /// Draws a flight on the axes of [`Definition::track_axes`].
    fn track(&self, times: &[f64], states: &[Vec<f64>]) -> Track;

    /// Draws the target on the same axes.
    fn target_track(&self, parameters: &Parameters) -> Track;
}
