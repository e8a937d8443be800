//! `costate verify`.

use std::path::{Path, PathBuf};

use costate_network::Engine;
use costate_pipeline::{Model, verify};
use costate_proto::v1::MonteCarloResults;
use serde_json::json;

use super::train::stored;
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
        let mut output = describe(&verification.results);
        if self.publish {
            let location = context.library.store.publish(&verification.bundle)?;
            output = output.and(stored(&verification.bundle.reference(), &location));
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

pub fn describe(results: &MonteCarloResults) -> Output {
    let MonteCarloResults { runs, successes, .. } = *results;
    let interval = results.success_interval.unwrap_or_default();
    let (excess, prediction) = (
        results.excess_cost.clone().unwrap_or_default(),
        results.time_prediction_error.clone().unwrap_or_default(),
    );
    let mut json = json!(results);
    // Protobuf's JSON quotes 64-bit counts.
    for key in ["runs", "successes", "unsolved", "failures_flagged", "failures_flagged_at_start"] {
        json[key] = json[key].as_str().and_then(|count| count.parse::<u64>().ok()).into();
    }
    json["success_rate"] = (successes as f64 / runs as f64).into();

    let (lower, upper) = (100.0 * interval.lower, 100.0 * interval.upper);
    let mut output = Output::new(json).line(
        "successes",
        format!("{successes} of {runs} (95 % interval: {lower:.1} to {upper:.1} %)"),
    );
    for error in results.errors.iter().filter(|error| error.count > 0) {
        output = output.line(
            &format!("error in {}", error.name),
            format!("mean {:.2e}, worst {:.2e} {}", error.mean, error.worst, error.unit),
        );
    }
    for (label, shares) in [("cost above optimum", excess), ("time predicted off", prediction)] {
        let [mean, median, worst] =
            [shares.mean, shares.median, shares.worst].map(|share| 100.0 * share);
        if shares.count > 0 {
            output = output
                .line(label, format!("mean {mean:.4} %, median {median:.4} %, worst {worst:.3} %"));
        }
    }
    output
}
