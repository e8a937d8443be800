//! How much a server takes on. Past a limit it refuses at once instead of queueing.

#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Limits {
    pub message_bytes: usize,
    /// Requests in one batch.
    pub batch: usize,
    /// Open streams of commands.
    pub streams: usize,
    /// Solves that run or wait.
    pub solves: usize,
    /// Jobs that have not ended.
    pub jobs: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { message_bytes: 16 << 20, batch: 65_536, streams: 1_024, solves: 32, jobs: 256 }
    }
}
