//! The `costate.v1.Jobs` service.

mod board;
mod coordinator;
mod service;

pub use service::JobsService;
