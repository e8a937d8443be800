//! The choice between the native kernel and ONNX Runtime.

use crate::error::NetworkError;
use crate::kernel::{InstructionSet, Kernel};
use crate::onnx;
use crate::runtime::{Runtime, SessionPool};

#[derive(Clone)]
#[non_exhaustive]
pub enum Engine {
    /// Runs the dense networks that costate trains.
    Native,
    /// Runs any ONNX graph.
    Ort(Runtime),
}

impl Engine {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Native => "native",
            Self::Ort(_) => "ort",
        }
    }

    /// Loads an ONNX file and checks that it maps `inputs` numbers to `outputs`.
    pub fn load(
        &self,
        onnx: &[u8],
        inputs: usize,
        outputs: usize,
    ) -> Result<Evaluator, NetworkError> {
        match self {
            Self::Native => {
                let network = onnx::read(onnx)?;
                let found = (network.inputs(), network.outputs());
                if found != (inputs, outputs) {
                    let reason =
                        format!("its inputs and outputs are {found:?}, not ({inputs}, {outputs})");
                    return Err(NetworkError::Malformed(reason));
                }
                Ok(Evaluator(Loaded::Native(Kernel::new(&network, InstructionSet::best()))))
            }
            Self::Ort(runtime) => {
                let pool = SessionPool::new(runtime, onnx)?;
                pool.evaluate(1, &vec![0.0; inputs], &mut vec![0.0; outputs])?;
                Ok(Evaluator(Loaded::Ort(pool)))
            }
        }
    }
}

/// A loaded network that any number of threads may run at once.
pub struct Evaluator(Loaded);

enum Loaded {
    Native(Kernel),
    Ort(SessionPool),
}

impl Evaluator {
    pub fn evaluate(&self, inputs: &[f32], outputs: &mut [f32]) -> Result<(), NetworkError> {
        match &self.0 {
            Loaded::Native(kernel) => kernel.evaluate(inputs, outputs),
            Loaded::Ort(pool) => pool.evaluate(1, inputs, outputs)?,
        }
        Ok(())
    }

    /// The same for `rows` inputs and outputs, one after another.
    pub fn evaluate_rows(
        &self,
        rows: usize,
        inputs: &[f32],
        outputs: &mut [f32],
    ) -> Result<(), NetworkError> {
        match &self.0 {
            _ if rows == 0 => {}
            Loaded::Native(kernel) => kernel.evaluate_rows(inputs, outputs),
            Loaded::Ort(pool) => pool.evaluate(rows, inputs, outputs)?,
        }
        Ok(())
    }
}
