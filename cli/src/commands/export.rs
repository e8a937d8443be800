//! `costate export`.

use std::path::PathBuf;

use costate_pipeline::export_c;
use serde_json::json;

use crate::context::Context;
use crate::failure::Failure;
use crate::output::{Output, write_file};

#[derive(clap::Args)]
pub struct Export {
    /// NAME, NAME@VERSION or a bundle's folder
    model: String,
    /// Write C99 with test vectors [default: the bundle's ONNX files and manifest]
    #[arg(long)]
    c: bool,
    /// The folder to write into [default: NAME-c, or NAME]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Export {
    pub fn run(self, context: &Context) -> Result<Output, Failure> {
        let bundle = context.bundle(&self.model)?;
        let folder = self.out.unwrap_or_else(|| {
            format!("{}{}", bundle.name(), if self.c { "-c" } else { "" }).into()
        });
        let output = Output::new(
            json!({ "model": bundle.name(), "version": bundle.version(), "path": folder.to_string_lossy() }),
        );
        if !self.c {
            bundle.write_folder(&folder.to_string_lossy())?;
            return Ok(output.line("written", folder.display()));
        }
        let exported = export_c(&context.library.load(bundle)?)?;
        std::fs::create_dir_all(&folder).map_err(|error| {
            Failure::input(format!("cannot make the folder {}: {error}", folder.display()))
        })?;
        for (name, text) in &exported.files {
            write_file(&folder.join(name), text)?;
        }
        if !exported.has_law {
            tracing::warn!("this model's scheme has no C form, so only its networks are written");
        }
        let names: Vec<_> = exported.files.iter().map(|file| file.0.as_str()).collect();
        let output =
            output.and(Output::new(json!({ "files": names, "command_law": exported.has_law })));
        Ok(output.line("written", format!("{}, in {}", names.join(", "), folder.display())).line(
            "check it with",
            format!("cc -std=c99 {}/*.c -lm -o check && ./check", folder.display()),
        ))
    }
}
