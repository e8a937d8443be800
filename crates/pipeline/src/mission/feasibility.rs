//! Refusing in seconds what would take minutes to fail.

use costate_flight::Plant;
use costate_optimal::Effort;
use costate_vehicle::InputError;

use super::Mission;
use crate::messages;

impl Mission {
    /// Asks `objection` about the middle of the starts.
    fn check_middle(
        &self,
        plant: &Plant,
        objection: impl Fn(&[f64]) -> Option<String>,
    ) -> Result<(), InputError> {
        let middle = self.spec().starts.iter().map(|range| messages::interval(range).at(0.5));
        let start = plant.vehicle.start_at(&plant.parameters, middle.collect());
        objection(&start).map_or(Ok(()), |reason| {
            Err(InputError(format!(
                "the mission is infeasible from the middle of its starts, {start:?}: {reason}"
            )))
        })
    }

    /// What physics tells without solving.
    pub fn check_obstacles(&self) -> Result<(), InputError> {
        let mut plants = self.fleet().members().iter().map(|member| &member.0);
        plants.try_for_each(|plant| {
            self.check_middle(plant, |start| plant.vehicle.obstacle(&plant.parameters, start))
        })
    }

    /// Solves one start as the dataset would.
    pub(crate) fn check_solvable(&self) -> Result<(), InputError> {
        let (plant, survey) = &self.fleet().members()[0];
        let solver = survey.solver_at(1.0 - self.dataset().smoothing);
        self.check_middle(plant, |start| {
            Some(format!(
                "{}; check the parameters and the starts",
                solver.solve(start, Effort::Quick).err()?
            ))
        })
    }
}
