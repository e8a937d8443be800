//! `costate generate`.

use costate_pipeline::generate;
use costate_proto::v1::JobKind;

use super::describe;
use super::jobs::{awaited, mission_request};
use crate::arguments::Target;
use crate::context::Context;
use crate::failure::Failure;
use crate::job_client::JobClient;
use crate::output::Output;
use crate::progress::Meter;

#[derive(clap::Args)]
pub struct Generate {
    #[command(flatten)]
    target: Target,
    /// How many trajectories [default: the mission's]
    #[arg(long, value_name = "N")]
    trajectories: Option<String>,
    #[arg(long)]
    seed: Option<String>,
    /// backward: arcs around solved starts; boundary: every start solved
    #[arg(long, value_parser = ["backward", "boundary"])]
    method: Option<String>,
    /// Run it as a job on this server, and wait for it
    #[arg(long, value_name = "HOST:PORT")]
    server: Option<String>,
}

impl Generate {
    pub fn run(self, context: &Context) -> Result<Output, Failure> {
        let flags = [
            ("dataset.trajectories", self.trajectories),
            ("dataset.seed", self.seed),
            ("dataset.method", self.method),
        ];
        if let Some(address) = &self.server {
            let request = mission_request(context, JobKind::Dataset, &self.target, &flags)?;
            let client = JobClient::connect(&context.settings, address)?;
            return awaited(&client, &client.submit(request)?.id);
        }
        let store = &context.library.store;
        let manifest = generate(&context.mission(&self.target, &flags)?, store, &Meter::default())?;
        Ok(describe::dataset(&manifest, &store.dataset(&manifest.id)?.location()))
    }
}
