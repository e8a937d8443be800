//! The stages from a mission file to a published bundle.
//!
//! Each stage is a synchronous function over a store, and picks up where an earlier call stopped.

mod acceptance;
mod build;
mod error;
mod export;
mod generate;
mod library;
mod messages;
mod mission;
mod model;
mod progress;
mod rows;
mod search;
mod service;
mod train;
mod trainer;
mod verify;

pub use build::{Built, build, build_with};
pub use costate_formats::read_text;
pub use error::PipelineError;
pub use export::{Exported, export_c};
pub use generate::{DatasetPlan, generate};
pub use library::{Library, Shipped};
pub use messages::{mode_of, trajectory_points};
pub use mission::Mission;
pub use model::Model;
pub use progress::{Losses, Progress, Silent, Update};
pub use search::{best_trial, ranked, run_trial, search};
pub use train::{Imports, dataset_for, train, train_with};
pub use verify::{Verification, dense_samples, fly_and_judge, optimal_samples, verify};
