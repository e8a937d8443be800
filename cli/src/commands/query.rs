//! `costate query`.

use serde_json::json;

use crate::arguments::settings_from;
use crate::context::Context;
use crate::failure::Failure;
use crate::output::{Output, named, with_unit};
use crate::pilot::with_pilot;

#[derive(clap::Args)]
pub struct Query {
    /// NAME, NAME@VERSION or a bundle's folder
    model: String,
    /// The state, as comma-separated values in the problem's order [default: the mission's start]
    #[arg(long, allow_hyphen_values = true, value_name = "A,B,…")]
    state: Option<String>,
    /// network or refined [default: the bundle's]
    #[arg(long)]
    mode: Option<String>,
    /// Ask this server
    #[arg(long, value_name = "HOST:PORT")]
    server: Option<String>,
}

impl Query {
    pub fn run(self, context: &Context) -> Result<Output, Failure> {
        let overrides: Vec<_> = settings_from(&[("verification.mode", self.mode)]).collect();
        with_pilot(context, &self.model, self.server.as_deref(), &overrides, |mission, pilot| {
            let definition = mission.plant().definition();
            let state = self.state.map(|state| definition.parse_state(&state)).transpose()?;
            let answer = pilot(0.0, state.as_ref().unwrap_or(&mission.spec().start))?;
            let source = format!("{:?}", answer.source).to_lowercase();
            let json = json!({
                "command": answer.command,
                "time_to_go": answer.time_to_go,
                "arrived": answer.arrived,
                "in_envelope": answer.in_envelope,
                "source": source,
            });
            Ok(Output::new(json)
                .line("command", named(&definition.commands, &answer.command))
                .line("time to go", with_unit(answer.time_to_go, definition.time_unit))
                .line("arrived", answer.arrived)
                .line("in envelope", answer.in_envelope)
                .line("source", source))
        })
    }
}
