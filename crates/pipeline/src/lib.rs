//! The stages from a mission file to a published bundle.
//!
//! Each stage is a synchronous function over a store, and picks up where an earlier call stopped.

mod build;
mod error;
mod generate;
mod library;
mod messages;
mod mission;
mod model;
mod progress;
mod rows;
mod text;
mod train;
mod verify;

pub use build::{Built, build};
pub use error::PipelineError;
pub use generate::{DatasetPlan, generate};
pub use library::{Library, Shipped};
pub use messages::mode_of;
pub use mission::Mission;
pub use model::Model;
pub use progress::{Losses, Progress, Silent, Update};
pub use text::read_text;
pub use train::{dataset_for, train};
pub use verify::{Verification, optimal_samples, verify};
