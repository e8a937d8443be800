//! `costate verify --hunt`.

use costate_pipeline::{Hunted, Mission, Model, Subject, hunt_failures};
use serde_json::json;

use crate::failure::Failure;
use crate::output::Output;
use crate::progress::Meter;

pub const USUAL_FLIGHTS: u64 = 10_000;
/// With fewer, a level would keep too few flights to make the next from.
const FEWEST_FLIGHTS: u64 = 200;
/// Of the failures. `--json` lists all.
const SHOWN: usize = 10;

pub fn run(model: &Model, mission: &Mission, subject: &Subject) -> Result<Output, Failure> {
    let runs = mission.verification().runs;
    if runs < FEWEST_FLIGHTS {
        return Err(Failure::input(format!(
            "a hunt of {runs} runs finds nothing; give at least {FEWEST_FLIGHTS}"
        )));
    }
    let Hunted { found, drivers, places, fly_command, .. } =
        hunt_failures(model, mission, subject, &Meter::default())?;
    let replay = |draws| format!("{fly_command} --flight {draws}");
    let failures = found.failures.iter().map(|(draws, severity)| {
        json!({ "flight": draws.to_string(), "severity": severity, "command": replay(draws) })
    });
    let (lower, upper) = (found.interval.lower, found.interval.upper);
    let output = Output::new(json!({
        "runs": found.flights,
        "failure_rate": found.rate,
        "failure_interval": { "lower": lower, "upper": upper },
        "thresholds": found.thresholds,
        "families": found.families,
        "drivers": Vec::from_iter(drivers.iter().map(|it| json!({ "disturbance": it.key, "cured": it.cured }))),
        "places": places,
        "failures": Vec::from_iter(failures),
    }));
    let rate = match found.failures.len() {
        0 => format!("no failure found; below {upper:.1e} with 95 % confidence"),
        _ => format!("{:.2e} (95 % interval: {lower:.2e} to {upper:.2e})", found.rate),
    };
    let levels = found.thresholds.len() + 1;
    let cures = drivers.iter().map(|it| {
        format!("{}: without it, {:.0} % of the failures succeed", it.key, 100.0 * it.cured)
    });
    Ok(output
        .line("rate of failure", rate)
        .line(
            "flights",
            format!(
                "{} in {levels} levels; {} different failures, of {} families",
                found.flights,
                found.failures.len(),
                found.families
            ),
        )
        .lines("driven by", cures)
        .lines("where", places)
        .lines("replay", found.failures.iter().take(SHOWN).map(|it| replay(&it.0))))
}
