//! Taking on work up to a limit, and stopping it when its caller has gone.

use std::sync::Arc;

use costate_operations::metrics::{self, Gauge};
use costate_optimal::Interrupt;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tonic::Status;

#[derive(Clone)]
pub(crate) struct Places {
    free: Arc<Semaphore>,
    count: usize,
    /// The work in the plural, as in the setting `max_…`.
    what: &'static str,
    gauge: Gauge,
}

pub(crate) struct Place {
    _permit: OwnedSemaphorePermit,
    gauge: Gauge,
}

impl Places {
    pub fn new(what: &'static str, count: usize, gauge: Gauge) -> Self {
        Self {
            free: Arc::new(Semaphore::new(count.min(Semaphore::MAX_PERMITS))),
            count,
            what,
            gauge,
        }
    }

    pub fn take(&self) -> Result<Place, Status> {
        let permit = self.free.clone().try_acquire_owned().map_err(|_| {
            metrics::count_refusal(self.what);
            Status::resource_exhausted(format!(
                "the server has its limit of {} {} in progress; try again when one has ended",
                self.count, self.what
            ))
        })?;
        self.gauge.inc();
        Ok(Place { _permit: permit, gauge: self.gauge.clone() })
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        self.gauge.dec();
    }
}

/// Raises its flag when it is dropped, as a handler is whose call is cancelled or late.
#[derive(Default)]
pub(crate) struct Caller(pub Interrupt);

impl Drop for Caller {
    fn drop(&mut self) {
        self.0.raise();
    }
}

/// Keeps long work off the threads that answer commands. The flag is raised if nobody waits for it.
pub(crate) async fn off_thread<T: Send + 'static>(
    work: impl FnOnce(Interrupt) -> Result<T, Status> + Send + 'static,
) -> Result<T, Status> {
    let caller = Caller::default();
    let interrupt = caller.0.clone();
    let done = tokio::task::spawn_blocking(move || work(interrupt)).await;
    done.map_err(|error| Status::internal(error.to_string()))?
}
