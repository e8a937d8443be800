//! A vehicle with its parameters set.

use std::sync::Arc;

use costate_optimal::Solver;
use costate_vehicle::{Definition, InputError, Parameters, Scheme, Vehicle, find_by_name};

#[derive(Clone)]
#[non_exhaustive]
pub struct Plant {
    pub vehicle: Arc<dyn Vehicle>,
    pub parameters: Parameters,
    pub solver: Arc<dyn Solver>,
    pub control_period: f64,
}

impl Plant {
    pub fn new(vehicle: Arc<dyn Vehicle>, parameters: Parameters, control_period: f64) -> Self {
        Self { solver: vehicle.solver(&parameters), vehicle, parameters, control_period }
    }

    pub fn definition(&self) -> &Definition {
        self.vehicle.definition()
    }

    pub fn scheme(&self, name: &str) -> Result<Arc<dyn Scheme>, InputError> {
        let schemes = self.vehicle.schemes(&self.parameters);
        Ok(schemes[find_by_name("scheme", name, schemes.iter().map(|scheme| scheme.name()))?]
            .clone())
    }

    /// The largest error to the target in units of its tolerance.
    pub fn miss(&self, state: &[f64]) -> f64 {
        self.definition().miss(state, self.solver.target())
    }
}
