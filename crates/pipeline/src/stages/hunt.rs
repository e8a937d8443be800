//! A hunt for a model's rare failures.

use costate_flight::{Draws, Hunt, hunt};
use rayon::prelude::*;

use crate::error::PipelineError;
use crate::mission::Mission;
use crate::serving::model::Model;
use crate::stages::causes::{Driver, drawn_for, drivers, places};
use crate::stages::progress::{Counter, Progress};
use crate::stages::review::{Subject, fly_command};

/// The failures that are looked into, and the plain flights that they are set against.
const EXAMINED: usize = 40;
const COMPARED: u64 = 60;

#[non_exhaustive]
pub struct Hunted {
    pub found: Hunt,
    pub drivers: Vec<Driver>,
    /// In words, the starts and draws that the failures share.
    pub places: Vec<String>,
    /// Flies one of the failures again, once `--flight` and its draws are added.
    pub fly_command: String,
}

/// Estimates how often `model` fails under `mission`, from about as many flights as that has runs.
pub fn hunt_failures(
    model: &Model,
    mission: &Mission,
    subject: &Subject,
    progress: &dyn Progress,
) -> Result<Hunted, PipelineError> {
    let guidance = model.guidance_for(mission);
    let (campaign, runs) = (mission.campaign(&guidance)?, mission.verification().runs);
    let counter = Counter::start(progress, "hunt", runs);
    let found = hunt::<PipelineError>(runs, &|draws| {
        counter.add(1)?;
        Ok(campaign.severity(draws)?)
    })?;
    // One of each family, since its members are much alike.
    let failures: Vec<_> =
        found.failures.iter().take(found.families.min(EXAMINED)).map(|it| it.0.clone()).collect();
    let drawn = |flights: &[Draws]| {
        let each = flights
            .par_iter()
            .map(|it| campaign.flown_as(it).map(|(plant, flight)| drawn_for(&plant, &flight)));
        each.collect::<Result<Vec<_>, _>>()
    };
    let plain: Vec<_> = (0..COMPARED.min(runs)).map(Draws::plain).collect();
    Ok(Hunted {
        drivers: drivers(&campaign, &failures)?,
        places: places(&drawn(&plain)?, &drawn(&failures)?),
        fly_command: fly_command(subject, model.bundle().reference(), model, mission),
        found,
    })
}
