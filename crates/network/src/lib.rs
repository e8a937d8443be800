//! Small dense networks: a vector kernel, training, ONNX in and out, and ONNX Runtime.

mod activation;
mod batch;
pub mod c;
mod engine;
mod error;
mod kernel;
mod network;
pub mod onnx;
mod runtime;
#[cfg(test)]
mod tests;
pub mod training;

pub use activation::Activation;
pub use engine::{Engine, Evaluator};
pub use error::NetworkError;
pub use kernel::{InstructionSet, Kernel};
pub use network::{Layer, MAX_WIDTH, Network, Scaling};
pub use runtime::Runtime;
