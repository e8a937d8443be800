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
    /// How logs are written to standard error [default: text]
    #[arg(long, global = true, value_parser = ["text", "json"])]
    pub log_format: Option<String>,
    /// Reach servers by TLS, and trust this authority's certificates (PEM)
    #[arg(long, global = true, value_name = "FILE")]
    pub tls_ca: Option<String>,
    /// The token to send to a server, or for `serve` the one that gives the right to commands
    #[arg(long, global = true, value_name = "FILE")]
    pub token_file: Option<String>,
    /// The same for the right to submit jobs and promote models
    #[arg(long, global = true, value_name = "FILE")]
    pub operator_token_file: Option<String>,
    /// Allow serving, or sending a token, beyond this machine without TLS
    #[arg(long, global = true)]
    pub insecure: bool,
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
