//! `costate new`.

use std::path::PathBuf;

use costate_pipeline::Mission;
use serde_json::json;

use crate::context::Context;
use crate::failure::Failure;
use crate::output::{Output, write_file};

#[derive(clap::Args)]
pub struct New {
    /// A name from `costate problems`
    problem: String,
    /// The file to write [default: my-PROBLEM.toml]
    file: Option<PathBuf>,
    /// Start from another value of a parameter or a range of the starts
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,
}

impl New {
    pub fn run(self, context: &Context) -> Result<Output, Failure> {
        let library = &context.library;
        let problem = library.catalogue.find(&self.problem)?.definition().name;
        let file = self.file.unwrap_or_else(|| format!("my-{problem}.toml").into());
        if file.exists() {
            return Err(Failure::input(format!(
                "{} exists; name another file, or remove it",
                file.display()
            )));
        }
        let (name, tuning) =
            (Mission::name_for(&file), Mission::tuning_of(&library.mission_text(problem)?.0));
        write_file(&file, &library.mission(problem, &self.set)?.template(&name, &tuning))?;
        let output = Output::new(json!({ "file": file.to_string_lossy(), "name": name }))
            .line("written", file.display());
        Ok(output.line("next", format!("edit it, then: costate build {}", file.display())))
    }
}
