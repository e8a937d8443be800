//! Logs on standard error, as text or as one JSON object to a line.

use std::io::IsTerminal;

use tracing::Level;
use tracing_subscriber::filter::filter_fn;
use tracing_subscriber::prelude::*;
use tracing_subscriber::{EnvFilter, fmt};

use crate::failure::Failure;
use crate::settings::{LogFormat, Settings};

pub fn start(settings: &Settings) -> Result<(), Failure> {
    let filter = EnvFilter::try_new(&settings.log)
        .map_err(|error| Failure::input(format!("log = {:?}: {error}", settings.log)))?;
    // Libraries print addresses and headers at their finer levels, with any credentials in them.
    let discreet =
        filter_fn(|event| event.target().starts_with("costate") || *event.level() <= Level::WARN);
    let lines = fmt::layer().with_target(false).with_writer(std::io::stderr);
    let lines = match settings.log_format {
        LogFormat::Text => lines.with_ansi(std::io::stderr().is_terminal()).boxed(),
        LogFormat::Json => lines.json().flatten_event(true).boxed(),
    };
    tracing_subscriber::registry().with(filter).with(discreet).with(lines).init();
    Ok(())
}
