//! `costate search`.

use costate_pipeline::{best_trial, generate, search, train};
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
pub struct Search {
    #[command(flatten)]
    target: Target,
    /// How many trainings to try [default: the mission's]
    #[arg(long, value_name = "N")]
    trials: Option<String>,
    /// Run it as a job on this server, and wait for it
    #[arg(long, value_name = "HOST:PORT")]
    server: Option<String>,
}

impl Search {
    pub fn run(self, context: &Context) -> Result<Output, Failure> {
        let flags = [("search.trials", self.trials)];
        if let Some(address) = &self.server {
            let request = mission_request(context, JobKind::Search, &self.target, &flags)?;
            let client = JobClient::connect(&context.settings, address)?;
            return awaited(&client, &client.submit(request)?.id);
        }
        let (mission, store, meter) =
            (context.mission(&self.target, &flags)?, &context.library.store, Meter::default());
        if mission.spec().search.is_none() {
            return Err(Failure::input("the mission has no [search] table to say what to try"));
        }
        let dataset = generate(&mission, store, &meter)?;
        let trials = search(&mission, &dataset, store, &meter)?;
        let bundle = train(&best_trial(&mission, &trials)?, &dataset, store, &meter)?;
        let stored = describe::stored(&bundle.reference(), &store.put_bundle(&bundle)?);
        Ok(describe::trials(&trials)
            .and(stored)
            .line("next", format!("costate verify {} --publish", bundle.reference())))
    }
}
