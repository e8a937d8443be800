//! `costate completions`.

use clap::CommandFactory;
use clap_complete::Shell;
use serde_json::json;

use crate::arguments::Arguments;
use crate::output::Output;

#[derive(clap::Args)]
pub struct Completions {
    shell: Shell,
}

impl Completions {
    pub fn run(self) -> Output {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Arguments::command(), "costate", &mut script);
        let script = String::from_utf8_lossy(&script);
        Output::new(json!({ "script": script })).verbatim(&script)
    }
}
