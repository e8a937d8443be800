//! A mission: a vehicle, where it starts, and how its model is made and verified.

mod file;
mod overrides;
mod section;
#[cfg(test)]
mod tests;
mod training;

use std::sync::Arc;

use costate_flight::{Campaign, Disturbances, Guidance, Plant};
use costate_optimal::{Interval, Survey};
use costate_proto::v1::{self, DatasetSpec, TrainingSpec, VerificationSpec};
use costate_vehicle::{Catalogue, InputError, Parameters};

use crate::messages;
use section::Section;
pub(crate) use training::settings;

/// A mission message that has been checked against its vehicle.
#[derive(Clone)]
pub struct Mission {
    spec: v1::Mission,
    plant: Plant,
    survey: Arc<Survey>,
}

impl Mission {
    /// The largest mission file, in bytes.
    pub const MAX_FILE_BYTES: u64 = 1 << 20;

    /// Reads a mission file's text. Each of `overrides` is `KEY=VALUE`, where the key is a
    /// parameter or a dotted path such as `dataset.seed`.
    pub fn parse(
        text: &str,
        default_name: &str,
        overrides: &[String],
        catalogue: &Catalogue,
    ) -> Result<Self, InputError> {
        let file = Section::top(overrides::table(text, overrides)?);
        Self::new(file::read(file, default_name, catalogue)?, catalogue)
    }

    /// Takes up a mission that [`Self::parse`] once gave.
    pub fn new(spec: v1::Mission, catalogue: &Catalogue) -> Result<Self, InputError> {
        costate_store::check_name(&spec.name)
            .map_err(|error| InputError(format!("name: {error}")))?;
        let vehicle = catalogue.find(&spec.problem)?;
        let values = spec.parameters.iter().map(|(name, &value)| (name.as_str(), value));
        let parameters = Parameters::new(vehicle.definition(), values)?;
        let plant = Plant::new(vehicle, parameters, spec.control_period);
        let starts = spec
            .dataset
            .iter()
            .flat_map(|dataset| &dataset.starts)
            .map(messages::interval)
            .collect();
        let mission =
            Self { survey: Arc::new(Survey::new(plant.solver.clone(), starts)), plant, spec };

        let (definition, training) = (mission.plant.definition(), mission.training());
        definition.check_state(&mission.spec.start)?;
        for starts in [&mission.spec.starts, &mission.dataset().starts] {
            definition.check_state(&starts.iter().map(|range| range.lower).collect::<Vec<_>>())?;
        }
        let roles = mission.plant.scheme(&training.scheme)?.networks();
        if !roles
            .iter()
            .map(|role| role.name)
            .eq(training.networks.iter().map(|network| &network.name))
        {
            return Err(InputError(format!(
                "the networks are not those of scheme {}",
                training.scheme
            )));
        }
        for (network, role) in training.networks.iter().zip(&roles) {
            settings(network, role, training.seed)?;
        }
        Ok(mission)
    }

    /// The same mission with other `starts`, `verification` or `disturbances` keys.
    pub fn flown_with(&self, overrides: &[String]) -> Result<Self, InputError> {
        let table = overrides::table("", overrides)?;
        if table.contains_key("parameters") {
            let reason =
                "a trained model's parameters are fixed; disturb one, or build another model";
            return Err(InputError(reason.to_owned()));
        }
        let (mut file, mut mission) = (Section::top(table), self.clone());
        file::read_flights(&mut file, &mut mission.spec, self.plant.definition())?;
        file.finish()?;
        Ok(mission)
    }

    /// The flights that the verification asks for.
    pub fn campaign<'a>(&'a self, guidance: &'a Guidance) -> Result<Campaign<'a>, InputError> {
        let spec = self.verification();
        let starts = if spec.start.is_empty() {
            self.spec.starts.iter().map(messages::interval).collect()
        } else {
            spec.start.iter().map(|&value| Interval::new(value, value)).collect()
        };
        let mut campaign = Campaign::new(guidance, &self.survey, starts, spec.seed);
        campaign.mode = messages::mode_of(spec.mode());
        campaign.disturbances = self.disturbances()?;
        campaign.outside = spec.outside.iter().map(messages::interval).collect();
        Ok(campaign)
    }

    /// Where a single flight starts.
    pub fn single_start(&self) -> Vec<f64> {
        let start = self.verification().start;
        if start.is_empty() { self.spec.start.clone() } else { start }
    }

    pub fn disturbances(&self) -> Result<Disturbances, InputError> {
        messages::disturbances(
            &self.verification().disturbances.unwrap_or_default(),
            self.plant.definition(),
        )
    }

    pub fn spec(&self) -> &v1::Mission {
        &self.spec
    }

    /// Solves starts in and around the dataset's box.
    pub fn survey(&self) -> &Survey {
        &self.survey
    }

    pub fn plant(&self) -> &Plant {
        &self.plant
    }

    pub fn dataset(&self) -> DatasetSpec {
        self.spec.dataset.clone().unwrap_or_default()
    }

    pub fn training(&self) -> TrainingSpec {
        self.spec.training.clone().unwrap_or_default()
    }

    pub fn verification(&self) -> VerificationSpec {
        self.spec.verification.clone().unwrap_or_default()
    }
}
