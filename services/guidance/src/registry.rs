//! The models being served.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError, RwLock};

use costate_network::Engine;
use costate_pipeline::{Library, Model, PipelineError};
use costate_vehicle::InputError;
use tonic::Status;

/// The shipped bundles, and over them the store's current ones.
pub struct Registry {
    library: Library,
    engine: Engine,
    models: RwLock<BTreeMap<String, Arc<Model>>>,
    /// The last complaint about each name, so that a lasting fault is logged once.
    complaints: Mutex<BTreeMap<String, String>>,
}

impl Registry {
    pub fn load(library: Library, engine: Engine) -> Result<Self, PipelineError> {
        let mut models = BTreeMap::new();
        for name in library.shipped_names() {
            if let Some(bundle) = library.shipped_bundle(name)? {
                models.insert(
                    name.to_owned(),
                    Arc::new(Model::load(bundle, &library.catalogue, &engine)?),
                );
            }
        }
        let registry =
            Self { library, engine, models: RwLock::new(models), complaints: Mutex::default() };
        registry.refresh();
        Ok(registry)
    }

    /// Takes up what the store has published since. What cannot be loaded is logged, and whatever
    /// had its name keeps serving. Blocks on the store.
    pub fn refresh(&self) {
        let names = self.library.store.model_names();
        self.note("", names.as_ref().err().map(ToString::to_string));
        for name in names.unwrap_or_default() {
            self.note(&name, self.refresh_one(&name).err().map(|error| error.to_string()));
        }
    }

    fn refresh_one(&self, name: &str) -> Result<(), PipelineError> {
        let Some(version) = self.library.store.current_version(name)? else { return Ok(()) };
        if self.get(name).is_ok_and(|model| model.bundle().version() == version) {
            return Ok(());
        }
        let bundle = self.library.bundle(&format!("{name}@{version}"))?;
        let model = Arc::new(Model::load(bundle, &self.library.catalogue, &self.engine)?);
        self.models.write().unwrap_or_else(PoisonError::into_inner).insert(name.to_owned(), model);
        tracing::info!("serving {name}@{version}");
        Ok(())
    }

    fn note(&self, name: &str, complaint: Option<String>) {
        let mut complaints = self.complaints.lock().unwrap_or_else(PoisonError::into_inner);
        match complaint {
            None => drop(complaints.remove(name)),
            Some(complaint) if complaints.get(name) == Some(&complaint) => {}
            Some(complaint) => {
                tracing::warn!("not served: {complaint}");
                complaints.insert(name.to_owned(), complaint);
            }
        }
    }

    pub fn get(&self, name: &str) -> Result<Arc<Model>, Status> {
        let models = self.models.read().unwrap_or_else(PoisonError::into_inner);
        let unknown = || {
            Status::not_found(
                InputError::unknown("model", name, models.keys().map(String::as_str)).0,
            )
        };
        models.get(name).cloned().ok_or_else(unknown)
    }

    pub fn all(&self) -> Vec<Arc<Model>> {
        self.models.read().unwrap_or_else(PoisonError::into_inner).values().cloned().collect()
    }
}
