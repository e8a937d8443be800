//! The flags that several commands share.

use std::path::PathBuf;

use clap::{Args, Parser};

use crate::commands::Command;

/// Optimal spacecraft guidance: solve, learn, verify and serve.
#[derive(Parser)]
#[command(name = "costate", version, after_help = "Start with: costate demo")]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub global: Global,
}

#[derive(Args)]
#[command(next_help_heading = "Options of every command")]
pub struct Global {
    /// Print one JSON object on standard output
    #[arg(long, global = true)]
    pub json: bool,
    /// The folder or s3://BUCKET/PREFIX of datasets and bundles [default: costate-store]
    #[arg(long, global = true, value_name = "DIR")]
    pub store: Option<String>,
    /// What runs the networks [default: auto]
    #[arg(long, global = true, value_parser = ["auto", "ort", "native"])]
    pub engine: Option<String>,
    /// Threads for solving and training [default: one for each core]
    #[arg(long, global = true, value_name = "N")]
    pub threads: Option<u16>,
    /// A settings file [default: costate.toml, if there is one]
    #[arg(long, global = true, value_name = "FILE")]
    pub config: Option<PathBuf>,
}

#[derive(Args)]
pub struct Target {
    /// A problem's name or a mission file
    pub target: String,
    /// Set a parameter, or any key of the mission file by its dotted path
    #[arg(long, value_name = "NAME=VALUE")]
    pub set: Vec<String>,
}

impl Target {
    /// `--set`, followed by the flags that stand for keys of the mission file.
    pub fn overrides(&self, flags: &[(&str, Option<String>)]) -> Vec<String> {
        self.set.iter().cloned().chain(settings_from(flags)).collect()
    }
}

pub fn settings_from<'a>(flags: &'a [(&str, Option<String>)]) -> impl Iterator<Item = String> + 'a {
    flags.iter().filter_map(|(key, value)| Some(format!("{key}={}", value.as_ref()?)))
}

/// How a model is flown.
#[derive(Args)]
pub struct Conditions {
    /// Start here, as comma-separated values in the problem's order
    #[arg(long, allow_hyphen_values = true, value_name = "A,B,…")]
    pub state: Option<String>,
    /// network or refined [default: the bundle's]
    #[arg(long)]
    pub mode: Option<String>,
    /// The seed of the starts and disturbances
    #[arg(long)]
    pub seed: Option<String>,
    /// Put a parameter off by up to this share, redrawn each control period, as in beta=15%
    #[arg(long, value_name = "NAME=SHARE")]
    pub disturb: Vec<String>,
    /// The same, drawn once for each flight; for a state, the error of its measurement
    #[arg(long, value_name = "NAME=SHARE")]
    pub bias: Vec<String>,
    /// Navigation noise: the standard deviation of a measured state, as in r=1e-5
    #[arg(long, value_name = "NAME=SIGMA")]
    pub noise: Vec<String>,
    /// Let each command take effect this late, as in 40ms
    #[arg(long, value_name = "TIME")]
    pub delay: Option<String>,
    /// Set a key of the mission's starts, verification or disturbances, as in starts.r=[1,1.3]
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
}

impl Conditions {
    pub fn overrides(&self) -> Vec<String> {
        let flags = [
            ("verification.start", self.state.as_ref().map(|state| format!("{state:?}"))),
            ("verification.mode", self.mode.clone()),
            ("verification.seed", self.seed.clone()),
            ("disturbances.delay", self.delay.clone()),
        ];
        let tables =
            [("redrawn", &self.disturb), ("fixed", &self.bias), ("navigation", &self.noise)];
        let disturbances = tables.into_iter().flat_map(|(table, settings)| {
            settings.iter().map(move |setting| format!("disturbances.{table}.{setting}"))
        });
        self.set.iter().cloned().chain(settings_from(&flags)).chain(disturbances).collect()
    }
}
