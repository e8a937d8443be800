//! `costate fly`.

use std::path::PathBuf;

use costate_flight::{Approach, SensingPilot, Source, fly_sensing};
use costate_optimal::{Effort, Random};
use costate_pipeline::{Mission, dense_samples};
use costate_report::{Example, flight_svg};
use costate_vehicle::Definition;
use serde_json::{Value, json};

use super::describe;
use crate::conditions::Conditions;
use crate::context::Context;
use crate::failure::Failure;
use crate::output::{Output, check_writable, named, with_unit, write_file};
use crate::pilot::{Flown, with_pilot};
use crate::trajectory::TrajectoryFiles;

#[derive(clap::Args)]
pub struct Fly {
    /// NAME, NAME@VERSION or a bundle's folder
    model: String,
    #[command(flatten)]
    conditions: Conditions,
    /// Ask this server for the commands
    #[arg(long, value_name = "HOST:PORT")]
    server: Option<String>,
    #[command(flatten)]
    files: Files,
}

#[derive(clap::Args, Default)]
pub struct Files {
    /// Plot the flight as SVG
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
    #[command(flatten)]
    pub trajectory: TrajectoryFiles,
}

impl Fly {
    pub fn run(self, context: &Context) -> Result<Output, Failure> {
        let adjust = |mission: &Mission| self.conditions.applied_to(mission);
        with_pilot(context, &self.model, self.server.as_deref(), adjust, |mission, pilot| {
            flown(mission, pilot, &self.files)
        })
    }
}

/// Flies once, and sets the flight beside the optimum.
pub fn flown(
    (mission, orbit): &Flown,
    pilot: &mut SensingPilot,
    files: &Files,
) -> Result<Output, Failure> {
    files.plot.as_deref().map(check_writable).transpose()?;
    files.trajectory.check(mission)?;
    if mission.recordings().len() > 1 {
        return Err(Failure::input("a flight has one launch; `costate verify` flies several"));
    }
    let disturbances = mission.disturbances()?;
    let plant =
        &mission.plant().at(mission.single_parameters()?).simulated(mission.mode(), &disturbances);
    let random = Random::new("flight", mission.verification().seed, 0);
    let mut flight = fly_sensing(plant, pilot, &mission.single_start(), &disturbances, random)?;
    let (definition, start) = (plant.definition(), flight.states[0].clone());
    let optimum = plant.solver.solve(&start, Effort::Thorough).ok();
    flight.judge(plant, optimum.as_ref());

    let (closest, succeeded) = (&flight.closest, flight.succeeded());
    let excess = optimum
        .as_ref()
        .filter(|best| succeeded && best.cost != 0.0)
        .map(|best| (closest.cost - best.cost) / best.cost.abs());
    let outside = flight.answers.iter().filter(|answer| !answer.in_envelope).count();
    let fallbacks =
        flight.answers.iter().filter(|answer| answer.source == Source::Fallback).count();
    let time = |time: f64| with_unit(time, definition.time_unit);
    let mut output = Output::new(json!({
        "success": succeeded,
        "state": start,
        "time_of_flight": closest.time,
        "cost": closest.cost,
        "final_state": closest.state,
        "errors": errors_json(definition, closest),
        "arrived": flight.arrival.is_some(),
        "arrival": flight.arrival.as_ref().map(|at| json!({ "time": at.time, "errors": errors_json(definition, at) })),
        "predicted_time_of_flight": flight.predicted_time(),
        "optimal_time_of_flight": optimum.as_ref().map(|best| best.time_of_flight),
        "optimal_cost": optimum.as_ref().map(|best| best.cost),
        "excess_cost": excess,
        "commands": flight.answers.len(),
        "commands_outside_envelope": outside,
        "fallbacks": fallbacks,
        "ground_speed": flight.ground_speed(plant),
        "plot": files.plot.as_ref().map(|path| path.to_string_lossy()),
    }))
    .succeeded(succeeded)
    .line("start", named(&definition.states, &start))
    .line("result", if succeeded { "reached the target" } else { "missed the target" })
    .line("time of flight", format!("{}; predicted {}", time(closest.time), time(flight.predicted_time())))
    .line("optimum", optimum.as_ref().map_or("not found".to_owned(), |best| time(best.time_of_flight)));
    if let Some(excess) = excess {
        output = output.line("cost above optimum", format!("{:.4} %", 100.0 * excess));
    }
    output = output
        .line("closest approach", errors_text(definition, closest))
        .line(
            "on `arrived`",
            flight
                .arrival
                .as_ref()
                .map_or("never said".to_owned(), |at| errors_text(definition, at)),
        )
        .line(
            "commands",
            format!(
                "{}, of which {outside} outside the envelope and {fallbacks} from the fallback",
                flight.answers.len()
            ),
        );
    if let Some(speed) = flight.ground_speed(plant) {
        output = output.line("ground contact", format!("at {speed:.2} m/s"));
    }

    output = output.and(describe::figures(definition, &flight.figures));

    let rows = flight.times().into_iter().zip(&flight.states).zip(&flight.answers);
    let rows: Vec<_> =
        rows.map(|((time, state), answer)| (time, &state[..], &answer.command[..])).collect();
    files.trajectory.write(plant, orbit.as_ref(), &rows)?;
    if let Some(path) = &files.plot {
        let optimum = optimum.and_then(|best| dense_samples(plant, &best).ok()).unwrap_or_default();
        write_file(
            path,
            &flight_svg(&mission.spec().name, plant, &Example { index: 0, flight, optimum }),
        )?;
        output = output.line("plot", path.display());
    }
    Ok(output)
}

fn errors_json(definition: &Definition, at: &Approach) -> Value {
    definition
        .tolerances
        .iter()
        .zip(&at.errors)
        .map(|(tolerance, &error)| (tolerance.name, error))
        .collect()
}

fn errors_text(definition: &Definition, at: &Approach) -> String {
    let errors = definition.tolerances.iter().zip(&at.errors);
    let errors: Vec<_> = errors
        .map(|(of, error)| format!("Δ{} = {error:.1e} {}", of.name, definition.unit_of(of)))
        .collect();
    errors.join(", ")
}
