//! A model's guidance, in this process or on a server.

use costate_flight::{Memory, Pilot};
use costate_pipeline::{Mission, mode_of};
use serde_json::json;

use crate::context::{Context, async_runtime};
use crate::failure::Failure;
use crate::output::Output;
use crate::remote::RemoteModel;

/// Gives `fly` the model's mission, changed by `overrides`, and a pilot for one flight.
pub fn with_pilot(
    context: &Context,
    model: &str,
    server: Option<&str>,
    overrides: &[String],
    fly: impl FnOnce(&Mission, &mut Pilot) -> Result<Output, Failure>,
) -> Result<Output, Failure> {
    let (description, output) = if let Some(address) = server {
        let runtime = async_runtime()?;
        let remote = RemoteModel::open(&runtime, address, model)?;
        let mission = remote.mission(&context.library.catalogue)?.flown_with(overrides)?;
        let output = fly(&mission, &mut remote.pilot(mission.verification().mode)?)?;
        (remote.description, output)
    } else {
        let model = context.model(model)?;
        let mission = model.mission().flown_with(overrides)?;
        let (mode, mut memory) = (mode_of(mission.verification().mode()), Memory::default());
        (
            model.describe(),
            fly(&mission, &mut |_, state| {
                model.guidance().answer_in(mode, state, &mut memory, None)
            })?,
        )
    };
    let (name, version, engine) = (&description.name, &description.version, &description.engine);
    let place = server.map_or(String::new(), |address| format!(", through gRPC at {address}"));
    let header = Output::new(json!({ "model": name, "model_version": version, "engine": engine }));
    Ok(header.line("model", format!("{name}@{version} on the {engine} engine{place}")).and(output))
}
