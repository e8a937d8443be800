//! `costate train`.

use costate_pipeline::{dataset_for, train};
use costate_proto::v1::{FitErrors, NetworkFile};
use serde_json::json;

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
    #[arg(long, value_parser = ["levenberg-marquardt", "adam"])]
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
        Ok(describe(&bundle.manifest().networks)
            .and(stored(&bundle.reference(), &location))
            .line("next", next))
    }
}

pub fn describe(networks: &[NetworkFile]) -> Output {
    networks.iter().fold(Output::new(json!({ "networks": networks })), |output, network| {
        let errors = [network.training, network.validation, network.test];
        let [training, validation, test] = errors.map(|errors: Option<FitErrors>| errors.unwrap_or_default().mean_absolute);
        let errors = format!("mean error {training:.2e} in training, {validation:.2e} in validation, {test:.2e} in test");
        output.line(&format!("network {}", network.name), errors)
    })
}

pub fn stored(reference: &str, location: &str) -> Output {
    let (name, version) = reference.split_once('@').unwrap_or((reference, ""));
    let json =
        json!({ "model": name, "version": version, "reference": reference, "path": location });
    Output::new(json).line("bundle", format!("{reference}, in {location}"))
}
