//! Choosing what runs the networks.

use costate_network::{Engine, Runtime};

use crate::failure::Failure;
use crate::settings::{EngineChoice, Settings};

const ADVICE: &str =
    "`pip install onnxruntime` in the active virtual environment, or set COSTATE_ORT_LIBRARY";

pub fn select(settings: &Settings) -> Result<Engine, Failure> {
    if settings.engine == EngineChoice::Native {
        return Ok(Engine::Native);
    }
    match Runtime::load(&settings.ort_library.clone().unwrap_or_else(Runtime::find_library)) {
        Ok(runtime) => Ok(Engine::Ort(runtime)),
        Err(error) if settings.engine == EngineChoice::Ort => {
            Err(Failure::other(format!("{error}; {ADVICE}")))
        }
        Err(error) => {
            tracing::info!("using the native engine, because of {error}; to use it, {ADVICE}");
            Ok(Engine::Native)
        }
    }
}
