//! What the simulated vehicle suffers and the guidance is not told.

use std::sync::Arc;

use costate_optimal::{Interval, Random, Solver};
use costate_vehicle::Parameters;

use crate::plant::Plant;

/// Parameters and states are given by their positions in the vehicle's definition.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Disturbances {
    /// The largest relative error of a parameter, drawn uniformly in each control period.
    pub redrawn: Vec<(usize, f64)>,
    /// The same, drawn once for each flight.
    pub fixed: Vec<(usize, f64)>,
    /// The standard deviation of the error in a measured state.
    pub navigation: Vec<(usize, f64)>,
    /// The largest relative error of a measured state, drawn once for each flight.
    pub misjudged: Vec<(usize, f64)>,
    /// How late each command takes effect. It is rounded to control periods.
    pub delay: f64,
}

/// The world of one flight.
pub(crate) struct World<'a> {
    plant: &'a Plant,
    disturbances: &'a Disturbances,
    parameters: Parameters,
    physics: Arc<dyn Solver>,
    /// The factor on each misjudged state.
    factors: Vec<(usize, f64)>,
    random: Random,
}

fn disturbed(
    plant: &Plant,
    parameters: &Parameters,
    errors: &[(usize, f64)],
    random: &mut Random,
) -> Parameters {
    parameters.map(plant.definition(), |index, value| {
        match errors.iter().find(|error| error.0 == index) {
            Some(&(_, largest)) => value * (1.0 + random.uniform(Interval::symmetric(largest))),
            None => value,
        }
    })
}

impl<'a> World<'a> {
    pub fn new(plant: &'a Plant, disturbances: &'a Disturbances, mut random: Random) -> Self {
        let parameters = disturbed(plant, &plant.parameters, &disturbances.fixed, &mut random);
        let factor = |&(index, largest): &(usize, f64)| {
            (index, 1.0 + random.uniform(Interval::symmetric(largest)))
        };
        let factors = disturbances.misjudged.iter().map(factor).collect();
        Self {
            plant,
            disturbances,
            physics: plant.vehicle.solver(&parameters),
            parameters,
            factors,
            random,
        }
    }

    pub fn measure(&mut self, state: &[f64], measured: &mut [f64]) {
        measured.copy_from_slice(state);
        self.factors.iter().for_each(|&(index, factor)| measured[index] *= factor);
        for &(index, deviation) in &self.disturbances.navigation {
            let range = self.plant.definition().states[index].range;
            measured[index] = range.clamp(measured[index] + deviation * self.random.normal());
        }
    }

    /// The physics of the next control period.
    pub fn next_period(&mut self) -> &dyn Solver {
        let errors = &self.disturbances.redrawn;
        if !errors.is_empty() {
            let parameters = disturbed(self.plant, &self.parameters, errors, &mut self.random);
            self.physics = self.plant.vehicle.solver(&parameters);
        }
        &*self.physics
    }
}
