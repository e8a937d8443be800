//! `costate solve`.

use costate_flight::Plant;
use costate_optimal::{Interval, Method, Solution, SolveError, Transcription, continuation};
use costate_pipeline::dense_samples;
use serde_json::json;

use super::describe;
use crate::arguments::Target;
use crate::context::Context;
use crate::departure::Departure;
use crate::failure::Failure;
use crate::output::{Output, named, numbers};
use crate::trajectory::TrajectoryFiles;

#[derive(clap::Args)]
pub struct Solve {
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    departure: Departure,
    /// indirect is shooting, direct a nonlinear program; auto shoots where that can work
    #[arg(long, default_value = "auto", value_parser = ["auto", "indirect", "direct"])]
    method: String,
    /// How the direct method discretises; implies --method direct [default: rk4]
    #[arg(long, value_parser = ["rk4", "radau"])]
    transcription: Option<String>,
    /// Solve with this parameter value first, and reach the mission's by continuation
    #[arg(long, value_name = "NAME=VALUE")]
    from: Vec<String>,
    #[command(flatten)]
    files: TrajectoryFiles,
}

/// A solution this far below the ground, in metres, is flagged.
const DIP: f64 = 1e-3;

impl Solve {
    fn method(&self) -> Result<Method, Failure> {
        Ok(match (self.method.as_str(), self.transcription.as_deref()) {
            ("auto", None) => Method::Auto,
            ("indirect", None) => Method::Indirect,
            ("indirect", Some(_)) => {
                return Err(Failure::input("--transcription is for --method direct"));
            }
            (_, Some("radau")) => Method::Direct(Transcription::Radau),
            _ => Method::Direct(Transcription::Rk4),
        })
    }

    pub fn run(self, context: &Context) -> Result<Output, Failure> {
        let mission = context.mission(&self.target, &[])?;
        let (plant, definition) = (mission.plant(), mission.plant().definition());
        let (start, orbit) = self.departure.resolve(&mission)?;
        let start = start.unwrap_or_else(|| mission.spec().start.clone());
        self.files.check(&mission)?;
        let solved = if self.from.is_empty() {
            plant.solver.solve_by(&start, self.method()?)
        } else {
            let first = context
                .library
                .mission(&self.target.target, &[&self.target.set[..], &self.from].concat())?;
            continued(first.plant(), plant, &start)
        };
        let solution = match solved {
            Ok(solution) => solution,
            Err(error) => {
                return Ok(unsolved(
                    plant
                        .vehicle
                        .obstacle(&plant.parameters, &start)
                        .unwrap_or_else(|| error.to_string()),
                ));
            }
        };
        let replay = plant.solver.replay(&solution)?;
        let samples = dense_samples(plant, &solution)?;
        let lowest = definition
            .ground
            .and_then(|ground| samples.iter().map(|at| at.state[ground.height]).reduce(f64::min));
        let depth = lowest.map(|lowest| -lowest).filter(|&depth| depth > DIP);
        if let Some(depth) = depth {
            tracing::warn!(
                "the optimum passes {depth:.2} m below the ground, which is no constraint"
            );
        }
        let rows = samples
            .iter()
            .map(|at| (solution.time_of_flight - at.time_to_go, &at.state[..], &at.control[..]));
        self.files.write(plant, orbit.as_ref(), &rows.collect::<Vec<_>>())?;
        let mut figures = plant.vehicle.figures(&mut samples.iter().map(|at| &at.state[..]));
        figures.extend(&solution.figures);

        let output = Output::new(json!({
            "status": "optimal",
            "problem": definition.name,
            "state": start,
            "time_of_flight": solution.time_of_flight,
            "cost": solution.cost,
            "costate": solution.costate,
            "residual": solution.residual,
            "route": solution.route,
            "below_ground": depth,
            "final_state": solution.final_state,
            "final_costate": solution.final_costate,
            "switch_times": replay.switch_times,
            "replay": { "miss": replay.miss, "cost": replay.cost, "final_state": replay.final_state },
        }));
        let switches = if replay.switch_times.is_empty() {
            "none located".to_owned()
        } else {
            numbers(&replay.switch_times)
        };
        Ok(output
            .line("status", format!("optimal, by {}", solution.route))
            .line("start", named(&definition.states, &start))
            .line(
                "time of flight",
                format!("{:.6} {}", solution.time_of_flight, definition.time_unit),
            )
            .line("cost", format!("{:.6} {}", solution.cost, definition.cost_unit))
            .line("costate", numbers(&solution.costate))
            .line("control jumps at", switches)
            .line(
                "residual",
                format!("{:.1e}; a replay misses by {:.1e}", solution.residual, replay.miss),
            )
            .and(describe::figures(definition, &figures)))
    }
}

fn unsolved(error: String) -> Output {
    let json = json!({ "status": error, "time_of_flight": null, "cost": null, "costate": null, "residual": null });
    Output::new(json).line("status", error).succeeded(false)
}

fn continued(first: &Plant, last: &Plant, start: &[f64]) -> Result<Solution, SolveError> {
    continuation(first.solver.solve_by(start, Method::Indirect)?, &mut |progress, guess| {
        // By equal ratios where it can be, as a thrust that falls fiftyfold needs.
        let between = |index: usize, value: f64| match last.parameters[index] / value {
            ratio if ratio.is_normal() && ratio > 0.0 && progress < 1.0 => {
                value * ratio.powf(progress)
            }
            _ => Interval::new(last.parameters[index], value).at(1.0 - progress),
        };
        last.vehicle.solver(&first.parameters.map(last.definition(), between)).shoot(start, guess)
    })
}
