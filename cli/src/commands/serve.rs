//! `costate serve`.

use serde_json::json;

use crate::context::{Context, async_runtime};
use crate::failure::Failure;
use crate::output::Output;
use crate::server::{Host, interrupted};

#[derive(clap::Args)]
pub struct Serve {
    /// Port 0 picks a free one [default: 127.0.0.1:50051]
    #[arg(long, value_name = "HOST:PORT")]
    listen: Option<String>,
}

impl Serve {
    pub fn run(self, context: &Context) -> Result<Output, Failure> {
        let runtime = async_runtime()?;
        let served = runtime.block_on(async {
            let stop = interrupted()?;
            let mut host =
                Host::bind(self.listen.as_ref().unwrap_or(&context.settings.listen)).await?;
            for model in host.add_guidance(context)?.all() {
                tracing::info!(
                    "{} is on the {} engine",
                    model.bundle().reference(),
                    model.describe().engine
                );
            }
            tracing::info!("listening on {}", host.address()?);
            host.serve(stop).await
        });
        // A solve that nobody waits for must not hold up the exit.
        runtime.shutdown_background();
        served.map(|()| Output::new(json!({ "status": "stopped" })))
    }
}
