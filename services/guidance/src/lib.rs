//! The `costate.v1.Guidance` service.

mod answers;
mod registry;
mod service;

pub use registry::Registry;
pub use service::GuidanceService;
