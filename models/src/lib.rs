//! The bundles that ship with costate, and the mission files that rebuild them.

/// By path: `NAME.toml` is a mission, and `NAME/FILE` a file of its bundle.
pub static FILES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/files.rs"));

/// The model that `costate demo` flies.
pub const DEMO: &str = "solar-sail";
