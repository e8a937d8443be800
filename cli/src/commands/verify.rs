//! `costate verify`.

use std::path::{Path, PathBuf};

use costate_flight::Record;
use costate_pipeline::verify;
use costate_vehicle::Definition;
use costate_vehicle::units::column_name;
use serde_json::json;

use super::describe;
use crate::arguments::settings_from;
use crate::conditions::Conditions;
use crate::context::Context;
use crate::failure::Failure;
use crate::output::{Output, check_writable, write_file};
use crate::progress::Meter;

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
    /// Write one line for each flight as CSV
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Store the bundle with these results, as the one that its name means
    #[arg(long)]
    publish: bool,
}

impl Verify {
    pub fn run(self, context: &Context) -> Result<Output, Failure> {
        let model = context.model_for_bulk(&self.model)?;
        let (mission, _) = self.conditions.applied_to(model.mission())?;
        let mission = mission
            .flown_with(&settings_from(&[("verification.runs", self.runs)]).collect::<Vec<_>>())?;
        self.csv.as_deref().map(check_writable).transpose()?;
        let report = report_path(self.report, model.bundle().name())?;

        let verification = verify(&model, &mission, &Meter::default())?;
        let mut output = describe::monte_carlo(&verification.results);
        if self.publish {
            let (store, bundle, accepted) = (
                &context.library.store,
                &verification.bundle,
                verification.results.missed.is_empty(),
            );
            let location =
                if accepted { store.publish(bundle)? } else { store.put_bundle(bundle)? };
            output = output
                .and(describe::stored(&bundle.reference(), &location))
                .and(describe::promoted(accepted));
        }
        if let Some(path) = &self.csv {
            write_file(path, &flights_csv(mission.plant().definition(), &verification.records))?;
        }
        Ok(output.and(write_report(&report, &verification.report)?))
    }
}

fn flights_csv(definition: &Definition, records: &[Record]) -> String {
    let parameters = definition.parameters.iter().map(|parameter| &parameter.quantity);
    let figures: Vec<_> = parameters
        .chain(&definition.figures)
        .filter(|figure| records.iter().any(|record| record.figures.contains_key(figure.name)))
        .collect();
    let times = ["time_of_flight", "optimal_time", "predicted_time"]
        .map(|name| column_name(name, definition.time_unit));
    let errors = definition
        .tolerances
        .iter()
        .map(|it| column_name(&format!("error_{}", it.name), definition.unit_of(it)));
    let quantities = definition
        .states
        .iter()
        .chain(figures.iter().copied())
        .map(|it| column_name(it.name, it.unit));
    let header: Vec<_> = ["flight", "success", "excess_cost"]
        .map(str::to_owned)
        .into_iter()
        .chain(times)
        .chain(errors)
        .chain(quantities)
        .collect();
    let line = |Record { outcome, figures: values }: &Record| {
        let times = [
            Some(outcome.closest.time),
            outcome.optimum.map(|optimum| optimum.0),
            Some(outcome.predicted_time),
        ];
        let numbers = outcome.closest.errors.iter().chain(&outcome.start).copied().map(Some);
        let cells = [outcome.excess_cost()]
            .into_iter()
            .chain(times)
            .chain(numbers)
            .chain(figures.iter().map(|it| values.get(it.name).copied()));
        let cells: Vec<_> =
            cells.map(|cell| cell.map(|cell| format!("{cell:?}")).unwrap_or_default()).collect();
        format!("{},{},{}\n", outcome.index, outcome.succeeded(), cells.join(","))
    };
    header.join(",") + "\n" + &records.iter().map(line).collect::<String>()
}

pub fn report_path(given: Option<PathBuf>, name: &str) -> Result<PathBuf, Failure> {
    let path = given.unwrap_or_else(|| format!("costate-{name}.html").into());
    check_writable(&path).map(|()| path)
}

pub fn write_report(path: &Path, html: &str) -> Result<Output, Failure> {
    write_file(path, html)?;
    Ok(Output::new(json!({ "report": path.to_string_lossy() })).line("report", path.display()))
}
