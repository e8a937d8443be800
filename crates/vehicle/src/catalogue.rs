//! The vehicles that a program knows.

use std::sync::Arc;

use crate::Vehicle;
use crate::error::{InputError, find_by_name};

#[derive(Clone, Default)]
pub struct Catalogue(Vec<Arc<dyn Vehicle>>);

impl Catalogue {
    /// Adds a vehicle, in place of any of the same name.
    #[must_use]
    pub fn with(mut self, vehicle: impl Vehicle + 'static) -> Self {
        self.0.retain(|known| known.definition().name != vehicle.definition().name);
        self.0.push(Arc::new(vehicle));
        self
    }

    pub fn vehicles(&self) -> &[Arc<dyn Vehicle>] {
        &self.0
    }

    pub fn find(&self, name: &str) -> Result<Arc<dyn Vehicle>, InputError> {
        let names = self.0.iter().map(|vehicle| vehicle.definition().name);
        Ok(self.0[find_by_name("problem", name, names)?].clone())
    }
}
