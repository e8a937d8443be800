//! `costate demo`.

use std::path::PathBuf;

use super::fly::{Files, flown};
use crate::context::{Context, async_runtime};
use crate::failure::Failure;
use crate::output::Output;
use crate::pilot::with_pilot;
use crate::server::Host;

#[derive(clap::Args)]
pub struct Demo {
    /// Where to write the plot
    #[arg(long, value_name = "FILE", default_value = "costate-demo.svg")]
    plot: PathBuf,
}

impl Demo {
    pub fn run(self, context: &Context) -> Result<Output, Failure> {
        let runtime = async_runtime()?;
        let mut host = runtime.block_on(Host::bind("127.0.0.1:0"))?;
        host.add_guidance(context)?;
        let address = host.address()?.to_string();
        runtime.spawn(host.serve(std::future::pending()));
        let files = Files { plot: Some(self.plot), csv: None };
        with_pilot(context, costate_models::DEMO, Some(&address), &[], |mission, pilot| {
            flown(mission, pilot, &files)
        })
    }
}
