//! Why a solve fails.

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SolveError {
    #[error("the trajectory left the region where the model holds")]
    LeftDomain,
    #[error("the integrator ran out of steps")]
    OutOfSteps,
    #[error("the control switches without end, as on a singular arc")]
    Chattering,
    #[error("the Jacobian is singular")]
    Singular,
    #[error("the iteration stalled at a residual of {residual:.1e}")]
    Stalled { residual: f64 },
    #[error("the iterations ran out at a residual of {residual:.1e}")]
    OutOfIterations { residual: f64 },
    #[error("the extremal maximises the cost")]
    WrongSign,
    #[error("continuation stopped {:.1} % of the way", .progress * 100.0)]
    ContinuationStuck { progress: f64 },
    #[error("no trajectory to the target was found")]
    NotFound,
    #[error("the target seems out of reach: the direct method found no trajectory that meets it")]
    Infeasible,
    #[error("the deadline passed")]
    OutOfTime,
    #[error("{0}")]
    Unsupported(&'static str),
}

impl SolveError {
    /// A stable name for counting failures by kind.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::LeftDomain => "left_domain",
            Self::OutOfSteps => "out_of_steps",
            Self::Chattering => "chattering",
            Self::Singular => "singular",
            Self::Stalled { .. } => "stalled",
            Self::OutOfIterations { .. } => "out_of_iterations",
            Self::WrongSign => "wrong_sign",
            Self::ContinuationStuck { .. } => "continuation_stuck",
            Self::NotFound => "not_found",
            Self::Infeasible => "infeasible",
            Self::OutOfTime => "out_of_time",
            Self::Unsupported(_) => "unsupported",
        }
    }
}
