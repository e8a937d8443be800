//! Why guidance gives no answer.

use costate_network::NetworkError;
use costate_vehicle::InputError;

#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FlightError {
    #[error(transparent)]
    Input(#[from] InputError),
    #[error(transparent)]
    Network(#[from] NetworkError),
    /// A pilot in another process could not be reached, or made no sense.
    #[error("{0}")]
    Remote(String),
}
