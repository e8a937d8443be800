//! `costate worker`.

use costate_batch::Pool;
use costate_queue::Lane;

use crate::context::Context;
use crate::failure::Failure;
use crate::output::Output;
use crate::server::{Host, until_stopped};

#[derive(clap::Args)]
pub struct Worker {
    /// The queue that the jobs service uses
    #[arg(long, value_name = "nats://HOST:PORT")]
    queue: Option<String>,
    /// Where to answer health checks
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:0")]
    listen: String,
}

impl Worker {
    pub fn run(self, context: &Context) -> Result<Output, Failure> {
        until_stopped(async || {
            let queue = context.queue(self.queue.as_ref()).await?;
            let queue = queue.ok_or_else(|| {
                Failure::input("a worker needs a queue; give --queue nats://HOST:PORT")
            })?;
            let mut host = Host::bind(&context.settings, &self.listen).await?;
            host.add_worker(
                &queue,
                Lane::Workers,
                &context.library,
                &Pool::new(context.settings.threads)?,
            );
            Ok(host)
        })
    }
}
