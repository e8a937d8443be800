//! The command line of costate, as a function, so that a program with more vehicles can offer it.

mod arguments;
mod commands;
mod context;
mod engine;
mod failure;
mod job_client;
mod output;
mod pilot;
mod progress;
mod remote;
mod server;
mod settings;
mod trajectory;

use std::io::IsTerminal;
use std::process::ExitCode;

use clap::Parser;
use costate_vehicle::Catalogue;
use tracing_subscriber::EnvFilter;

use arguments::Arguments;
use context::Context;
use failure::Failure;
use output::Output;
use settings::Settings;

/// Runs the command that the program's arguments name. Call it first in `main`, before any thread
/// starts: it sets an environment variable.
pub fn run(catalogue: Catalogue) -> ExitCode {
    #[allow(unsafe_code, reason = "ONNX Runtime takes this switch from the environment alone")]
    // SAFETY: no other thread exists yet to read the environment.
    unsafe {
        std::env::set_var("ORT_DISABLE_TELEMETRY", "1");
    }
    let arguments = Arguments::parse();
    let json = arguments.global.json;
    output::finish(execute(arguments, catalogue), json)
}

fn execute(
    Arguments { global, command }: Arguments,
    catalogue: Catalogue,
) -> Result<Output, Failure> {
    let settings = Settings::load(&global)?;
    let filter = EnvFilter::try_new(&settings.log)
        .map_err(|error| Failure::input(format!("log = {:?}: {error}", settings.log)))?;
    let log = tracing_subscriber::fmt().with_env_filter(filter).with_target(false);
    log.with_writer(std::io::stderr).with_ansi(std::io::stderr().is_terminal()).init();
    rayon::ThreadPoolBuilder::new()
        .num_threads(settings.threads)
        .build_global()
        .map_err(Failure::other)?;
    commands::run(command, &Context::new(settings, catalogue)?)
}
