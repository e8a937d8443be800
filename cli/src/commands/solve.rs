//! `costate solve`.

use std::path::PathBuf;

use costate_flight::Plant;
use costate_optimal::{Effort, Interval, Solution, SolveError, continuation};
use costate_pipeline::optimal_samples;
use serde_json::json;

use crate::arguments::Target;
use crate::context::Context;
use crate::failure::Failure;
use crate::output::{Output, check_writable, named, numbers, write_file};
use crate::trajectory::csv;

#[derive(clap::Args)]
pub struct Solve {
    #[command(flatten)]
    target: Target,
    /// Start here, as comma-separated values in the problem's order
    #[arg(long, allow_hyphen_values = true, value_name = "A,B,…")]
    state: Option<String>,
    #[arg(long, default_value = "auto", value_parser = ["auto", "indirect"])]
    method: String,
    /// Solve with this parameter value first, and reach the mission's by continuation
    #[arg(long, value_name = "NAME=VALUE")]
    from: Vec<String>,
    /// Write the trajectory as CSV
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
}

impl Solve {
    pub fn run(self, context: &Context) -> Result<Output, Failure> {
        let mission = context.mission(&self.target, &[])?;
        let (plant, definition) = (mission.plant(), mission.plant().definition());
        let start = match &self.state {
            Some(state) => definition.parse_state(state)?,
            None => mission.spec().start.clone(),
        };
        self.csv.as_deref().map(check_writable).transpose()?;
        let solved = if self.from.is_empty() {
            plant.solver.solve(&start, Effort::Thorough)
        } else {
            let first = context
                .library
                .mission(&self.target.target, &[&self.target.set[..], &self.from].concat())?;
            continued(first.plant(), plant, &start)
        };
        let solution = match solved {
            Ok(solution) => solution,
            Err(error) => return Ok(unsolved(error)),
        };
        let replay = plant.solver.replay(&solution)?;
        if let Some(path) = &self.csv {
            let samples = optimal_samples(plant, &solution)?;
            let rows = samples.iter().map(|at| {
                (solution.time_of_flight - at.time_to_go, &at.state[..], &at.control[..])
            });
            write_file(path, &csv(definition, rows))?;
        }

        let output = Output::new(json!({
            "status": "optimal",
            "problem": definition.name,
            "state": start,
            "time_of_flight": solution.time_of_flight,
            "cost": solution.cost,
            "costate": solution.costate,
            "residual": solution.residual,
            "route": solution.route,
            "final_state": solution.final_state,
            "final_costate": solution.final_costate,
            "switch_times": replay.switch_times,
            "replay": { "miss": replay.miss, "cost": replay.cost, "final_state": replay.final_state },
        }));
        let switches = if replay.switch_times.is_empty() {
            "none".to_owned()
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
            ))
    }
}

fn unsolved(error: SolveError) -> Output {
    let json = json!({ "status": error.to_string(), "time_of_flight": null, "cost": null, "costate": null, "residual": null });
    Output::new(json).line("status", error).succeeded(false)
}

fn continued(first: &Plant, last: &Plant, start: &[f64]) -> Result<Solution, SolveError> {
    continuation(first.solver.solve(start, Effort::Thorough)?, &mut |progress, guess| {
        let between = |index, value| Interval::new(value, last.parameters[index]).at(progress);
        last.vehicle.solver(&first.parameters.map(last.definition(), between)).shoot(start, guess)
    })
}
