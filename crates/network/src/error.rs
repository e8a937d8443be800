//! What can go wrong with a network.

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NetworkError {
    #[error("the network is malformed: {0}")]
    Malformed(String),
    #[error("the native engine cannot run this ONNX graph: {0}")]
    Unsupported(String),
    #[error("ONNX Runtime: {0}")]
    Runtime(String),
    #[error("{0}")]
    Settings(String),
    #[error("training diverged in epoch {0}; lower the learning rate")]
    Diverged(u32),
}
