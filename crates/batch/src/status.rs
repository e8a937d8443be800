//! The pipeline's errors and progress as gRPC sends them.

use costate_pipeline::{PipelineError, Update};
use costate_proto::v1::StageProgress;
use costate_store::StoreError;
use tonic::{Code, Status};

pub fn status_of(error: impl Into<PipelineError>) -> Status {
    let error = error.into();
    let code = match &error {
        PipelineError::NotFound(_) => Code::NotFound,
        PipelineError::Refused(_) => Code::FailedPrecondition,
        PipelineError::Cancelled => Code::Cancelled,
        PipelineError::Store(StoreError::Full { .. }) => Code::ResourceExhausted,
        PipelineError::Store(StoreError::Damaged { .. }) => Code::DataLoss,
        error if error.is_bad_input() => Code::InvalidArgument,
        _ => Code::Internal,
    };
    Status::new(code, error.to_string())
}

pub fn progress_message(Update { stage, done, total, losses, .. }: Update) -> StageProgress {
    let training_loss = losses.map(|losses| losses.training);
    StageProgress {
        stage,
        done,
        total,
        training_loss,
        validation_loss: losses.map(|losses| losses.validation),
    }
}
