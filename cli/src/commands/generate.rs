//! `costate generate`.

use costate_pipeline::generate;
use costate_proto::v1::DatasetManifest;
use serde_json::json;

use crate::arguments::Target;
use crate::context::Context;
use crate::failure::Failure;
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
}

impl Generate {
    pub fn run(self, context: &Context) -> Result<Output, Failure> {
        let flags = [
            ("dataset.trajectories", self.trajectories),
            ("dataset.seed", self.seed),
            ("dataset.method", self.method),
        ];
        let store = &context.library.store;
        let manifest = generate(&context.mission(&self.target, &flags)?, store, &Meter::default())?;
        Ok(describe(&manifest, &store.dataset(&manifest.id)?.location()))
    }
}

pub fn describe(manifest: &DatasetManifest, location: &str) -> Output {
    let tally = manifest.tally.clone().unwrap_or_default();
    let failures: Vec<_> =
        tally.failures.iter().map(|(reason, count)| format!("{count} {reason}")).collect();
    let json = json!({
        "dataset": manifest.id,
        "dataset_path": location,
        "trajectories": tally.trajectories,
        "rows": tally.rows,
        "digest": manifest.digest,
        "failures": tally.failures,
        "cuts": tally.cuts,
    });
    Output::new(json)
        .line("dataset", location)
        .line("trajectories", format!("{}, in {} rows", tally.trajectories, tally.rows))
        .line(
            "not converged",
            if failures.is_empty() { "none".to_owned() } else { failures.join(", ") },
        )
        .line("digest", &manifest.digest)
}
