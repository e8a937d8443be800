//! `costate train`.

use costate_pipeline::{dataset_for, train};

use super::describe;
use crate::arguments::Target;
use crate::context::Context;
use crate::failure::Failure;
use crate::output::Output;
use crate::progress::Meter;

#[derive(clap::Args)]
pub struct Train {
    #[command(flatten)]
    target: Target,
    /// A dataset in the store, as `generate` names it [default: the mission's own]
    #[arg(long, value_name = "ID")]
    dataset: Option<String>,
    /// What the networks learn; `costate problems NAME` lists the schemes
    #[arg(long)]
    scheme: Option<String>,
    #[arg(long, value_parser = ["levenberg-marquardt", "adam", "sgd", "plain-sgd"])]
    optimizer: Option<String>,
    #[arg(long, value_name = "N")]
    epochs: Option<String>,
    /// The seed of the first weights
    #[arg(long)]
    seed: Option<String>,
    /// Also write the bundle into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<String>,
}

impl Train {
    pub fn run(self, context: &Context) -> Result<Output, Failure> {
        let flags = [
            ("training.scheme", self.scheme),
            ("training.optimizer", self.optimizer),
            ("training.epochs", self.epochs),
            ("training.seed", self.seed),
        ];
        let (mission, store) = (context.mission(&self.target, &flags)?, &context.library.store);
        let dataset = dataset_for(&mission, self.dataset.as_deref(), store)?;
        let bundle = train(&mission, &dataset, store, &Meter::default())?;
        let location = store.put_bundle(&bundle)?;
        if let Some(folder) = &self.out {
            bundle.write_folder(folder)?;
        }
        let next = format!("costate verify {} --publish", bundle.reference());
        Ok(describe::networks(&bundle.manifest().networks)
            .and(describe::robustness(
                bundle.manifest().robustness.as_ref(),
                mission.plant().definition(),
            ))
            .and(describe::stored(&bundle.reference(), &location))
            .line("next", next))
    }
}
