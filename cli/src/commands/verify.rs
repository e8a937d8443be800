//! `costate verify`.

use std::path::{Path, PathBuf};

use costate_network::Engine;
use costate_pipeline::{Model, verify};
use serde_json::json;

use super::describe;
use crate::arguments::{Conditions, settings_from};
use crate::context::Context;
use crate::failure::Failure;
use crate::output::{Output, check_writable, write_file};
use crate::progress::Meter;
use crate::settings::EngineChoice;

#[derive(clap::Args)]
pub struct Verify {
    /// NAME, NAME@VERSION or a bundle's folder
    model: String,
    /// How many flights [default: the mission's]
    #[arg(long, value_name = "N")]
    runs: Option<String>,
    #[command(flatten)]
    conditions: Conditions,
    /// Where to write the report [default: costate-NAME.html]
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Store the bundle with these results, as the one that its name means
    #[arg(long)]
    publish: bool,
}

impl Verify {
    pub fn run(self, context: &Context) -> Result<Output, Failure> {
        // The engines agree, and the native one is much faster.
        let engine = if context.settings.engine == EngineChoice::Ort {
            context.engine()?
        } else {
            Engine::Native
        };
        let model = Model::load(context.bundle(&self.model)?, &context.library.catalogue, &engine)?;
        let mut overrides = self.conditions.overrides();
        overrides.extend(settings_from(&[("verification.runs", self.runs)]));
        let mission = model.mission().flown_with(&overrides)?;
        let report = report_path(self.report, model.bundle().name())?;

        let verification = verify(&model, &mission, &Meter::default())?;
        let mut output = describe::monte_carlo(&verification.results);
        if self.publish {
            let location = context.library.store.publish(&verification.bundle)?;
            output = output.and(describe::stored(&verification.bundle.reference(), &location));
        }
        Ok(output.and(write_report(&report, &verification.report)?))
    }
}

pub fn report_path(given: Option<PathBuf>, name: &str) -> Result<PathBuf, Failure> {
    let path = given.unwrap_or_else(|| format!("costate-{name}.html").into());
    check_writable(&path).map(|()| path)
}

pub fn write_report(path: &Path, html: &str) -> Result<Output, Failure> {
    write_file(path, html)?;
    Ok(Output::new(json!({ "report": path.to_string_lossy() })).line("report", path.display()))
}
