//! Settings of the program: defaults, then a TOML file, then `COSTATE_*`, then flags.

use std::num::NonZeroU16;
use std::path::{Path, PathBuf};

use config::{Config, ConfigError, Environment, File, FileFormat};
use costate_pipeline::read_text;
use serde::Deserialize;

use crate::arguments::Global;
use crate::failure::Failure;

const DEFAULT_FILE: &str = "costate.toml";
const DEFAULT_ADDRESS: &str = "127.0.0.1:50051";
const DEFAULT_LEASE_SECONDS: NonZeroU16 = NonZeroU16::new(15).unwrap();
const MAX_FILE_BYTES: u64 = 1 << 16;
const MAX_THREADS: usize = 1_024;
/// Other `COSTATE_*` variables, such as those that Kubernetes makes for a service, are not ours.
const KEYS: [&str; 9] = [
    "store",
    "listen",
    "server",
    "queue",
    "lease_seconds",
    "engine",
    "ort_library",
    "threads",
    "log",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum EngineChoice {
    /// ONNX Runtime if its library can be loaded, else the native kernel.
    Auto,
    Ort,
    Native,
}

#[derive(Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    pub store: String,
    pub listen: String,
    /// Where `jobs` and `health` connect.
    pub server: String,
    pub queue: Option<String>,
    /// How long a worker may be silent before its task goes to another.
    pub lease_seconds: NonZeroU16,
    pub engine: EngineChoice,
    pub ort_library: Option<PathBuf>,
    /// Zero is one for each core.
    pub threads: usize,
    /// A `tracing` filter.
    pub log: String,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            store: "costate-store".to_owned(),
            listen: DEFAULT_ADDRESS.to_owned(),
            server: DEFAULT_ADDRESS.to_owned(),
            queue: None,
            lease_seconds: DEFAULT_LEASE_SECONDS,
            engine: EngineChoice::Auto,
            ort_library: None,
            threads: 0,
            log: "warn,costate=info".to_owned(),
        }
    }
}

impl Settings {
    pub fn load(flags: &Global) -> Result<Self, Failure> {
        let path =
            flags.config.as_deref().or(Some(Path::new(DEFAULT_FILE)).filter(|path| path.exists()));
        let text = path.map(|path| read_text(path, MAX_FILE_BYTES)).transpose()?;
        let settings = Self::layered(&text.unwrap_or_default(), flags).map_err(|error| {
            let file = path.unwrap_or(Path::new(DEFAULT_FILE)).display();
            Failure::input(format!("in {file} or a COSTATE_* variable: {error}"))
        })?;
        if settings.threads > MAX_THREADS {
            return Err(Failure::input(format!(
                "threads is {}; give at most {MAX_THREADS}",
                settings.threads
            )));
        }
        Ok(settings)
    }

    fn layered(file: &str, flags: &Global) -> Result<Self, ConfigError> {
        let variables = KEYS.iter().filter_map(|key| {
            let name = format!("COSTATE_{}", key.to_uppercase());
            std::env::var(&name).ok().map(|value| (name, value))
        });
        Config::builder()
            .add_source(File::from_str(file, FileFormat::Toml))
            .add_source(
                Environment::with_prefix("COSTATE")
                    .ignore_empty(true)
                    .source(Some(variables.collect())),
            )
            .set_override_option("store", flags.store.clone())?
            .set_override_option("engine", flags.engine.clone())?
            .set_override_option("threads", flags.threads)?
            .build()?
            .try_deserialize()
    }
}
