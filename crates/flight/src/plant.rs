//! A vehicle with its parameters set.

use std::sync::Arc;

use costate_optimal::{Interval, Random, Solver};
use costate_vehicle::{
    Definition, InputError, Parameters, PlainScheme, Rendezvous, Scheme, Vehicle, find_by_name,
};

/// Starts that are drawn to find the box around them.
const HULL_DRAWS: usize = 200;

#[derive(Clone)]
#[non_exhaustive]
pub struct Plant {
    pub vehicle: Arc<dyn Vehicle>,
    pub parameters: Parameters,
    pub solver: Arc<dyn Solver>,
    pub control_period: f64,
    /// With one, flights are scored against the body that they are to meet.
    pub rendezvous: Option<Arc<dyn Rendezvous>>,
}

impl Plant {
    pub fn new(vehicle: Arc<dyn Vehicle>, parameters: Parameters, control_period: f64) -> Self {
        Self {
            solver: vehicle.solver(&parameters),
            vehicle,
            parameters,
            control_period,
            rendezvous: None,
        }
    }

    /// The same vehicle with other parameters.
    #[must_use]
    pub fn at(&self, parameters: Parameters) -> Self {
        if parameters == self.parameters {
            return self.clone();
        }
        Self { solver: self.vehicle.solver(&parameters), parameters, ..self.clone() }
    }

    pub fn definition(&self) -> &Definition {
        self.vehicle.definition()
    }

    /// The vehicle's own, the default first, and then the one that every vehicle has.
    pub fn schemes(&self) -> Vec<Arc<dyn Scheme>> {
        let mut schemes = self.vehicle.schemes_held_for(&self.parameters, self.control_period);
        schemes.push(Arc::new(PlainScheme::new(self.definition())));
        schemes
    }

    pub fn scheme(&self, name: &str) -> Result<Arc<dyn Scheme>, InputError> {
        let mut schemes = self.schemes();
        Ok(schemes.swap_remove(find_by_name(
            "scheme",
            name,
            schemes.iter().map(|scheme| scheme.name()),
        )?))
    }

    /// The largest error to the target in units of its tolerance.
    pub fn miss(&self, state: &[f64]) -> f64 {
        self.definition().miss(state, self.solver.target())
    }

    /// A random start from a box of the definition's start quantities.
    pub fn draw_start(&self, starts: &[Interval], random: &mut Random) -> Vec<f64> {
        self.vehicle
            .start_at(&self.parameters, starts.iter().map(|&range| random.uniform(range)).collect())
    }

    /// A box of states around those starts.
    pub fn hull(&self, starts: &[Interval]) -> Vec<Interval> {
        if self.definition().start_coordinates.is_empty() {
            return starts.to_vec();
        }
        let mut random = Random::new("hull", 0, 0);
        let mut hull =
            vec![Interval::new(f64::INFINITY, f64::NEG_INFINITY); self.definition().states.len()];
        for _ in 0..HULL_DRAWS {
            for (range, value) in hull.iter_mut().zip(self.draw_start(starts, &mut random)) {
                *range = Interval::new(range.lower.min(value), range.upper.max(value));
            }
        }
        hull
    }
}
