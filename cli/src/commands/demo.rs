//! `costate demo`.

use std::path::PathBuf;

use super::fly::{Files, flown};
use crate::context::{Context, async_runtime};
use crate::failure::Failure;
use crate::output::Output;
use crate::pilot::with_pilot;
use crate::server::Host;
use crate::settings::Settings;

#[derive(clap::Args)]
pub struct Demo {
    /// Where to write the plot
    #[arg(long, value_name = "FILE", default_value = "costate-demo.svg")]
    plot: PathBuf,
}

impl Demo {
    pub fn run(self, context: &Context) -> Result<Output, Failure> {
        // The server is the demo's own, whatever the settings say of others.
        let context = &Context {
            settings: Settings {
                engine: context.settings.engine,
                ort_library: context.settings.ort_library.clone(),
                ..Settings::default()
            },
            library: context.library.clone(),
        };
        let runtime = async_runtime()?;
        let mut host = runtime.block_on(Host::bind(&context.settings, "127.0.0.1:0"))?;
        host.add_guidance(context)?;
        let address = host.address()?.to_string();
        runtime.spawn(host.serve(std::future::pending()));
        let files = Files { plot: Some(self.plot), ..Files::default() };
        with_pilot(
            context,
            costate_models::DEMO,
            Some(&address),
            |mission| Ok((mission.clone(), None)),
            |mission, pilot| flown(mission, pilot, &files),
        )
    }
}
