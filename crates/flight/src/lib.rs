//! Guidance, closed-loop flight and Monte Carlo.

mod disturbances;
mod envelope;
mod error;
mod guidance;
mod monte_carlo;
mod plant;
mod refinement;
mod simulation;
mod statistics;

pub use disturbances::Disturbances;
pub use envelope::{Envelope, EnvelopeNode};
pub use error::FlightError;
pub use guidance::{Answer, Guidance, Source};
pub use monte_carlo::{Campaign, Outcome};
pub use plant::Plant;
pub use refinement::{Memory, Mode};
pub use simulation::{Approach, Flight, Pilot, fly};
pub use statistics::{Statistics, Summary};
