//! Finding ONNX Runtime.

use std::env;
use std::path::{Path, PathBuf};

use costate_network::{Engine, Runtime};

use crate::failure::Failure;
use crate::settings::{EngineChoice, Settings};

const ADVICE: &str =
    "`pip install onnxruntime` in the active virtual environment, or set COSTATE_ORT_LIBRARY";

pub fn select(settings: &Settings) -> Result<Engine, Failure> {
    if settings.engine == EngineChoice::Native {
        return Ok(Engine::Native);
    }
    match Runtime::load(&library(settings)) {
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

/// The configured library; else the one in the active virtual environment or in a `.venv` above the
/// program; else whatever the system's loader finds.
fn library(settings: &Settings) -> PathBuf {
    let configured =
        settings.ort_library.clone().or_else(|| env::var_os("ORT_DYLIB_PATH").map(PathBuf::from));
    let program = env::current_exe().unwrap_or_default();
    let beside_program = program.ancestors().skip(1).take(3).map(|folder| folder.join(".venv"));
    let mut environments =
        env::var_os("VIRTUAL_ENV").map(PathBuf::from).into_iter().chain(beside_program);
    configured
        .or_else(|| environments.find_map(|environment| in_environment(&environment)))
        .unwrap_or_else(|| {
            format!("{}onnxruntime{}", env::consts::DLL_PREFIX, env::consts::DLL_SUFFIX).into()
        })
}

fn in_environment(environment: &Path) -> Option<PathBuf> {
    let entries = |folder: PathBuf| {
        folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path())
    };
    entries(environment.join("lib"))
        .flat_map(|python| entries(python.join("site-packages/onnxruntime/capi")))
        .find(|file| {
            file.file_name()
                .is_some_and(|name| name.to_string_lossy().starts_with("libonnxruntime."))
        })
}
