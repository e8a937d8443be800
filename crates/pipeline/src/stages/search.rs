//! Random search over the settings of training.

use costate_network::NetworkError;
use costate_proto::v1::{DatasetManifest, FitErrors, NetworkFile, TrainingSpec, Trial};
use costate_store::Store;
use costate_vehicle::InputError;
use rayon::prelude::*;

use crate::error::PipelineError;
use crate::mission::{Mission, trials::drawn};
use crate::stages::progress::{Counter, Progress, Update};
use crate::stages::train::train;

/// Passes on a cancellation, and keeps the epochs of trials side by side off the meter.
struct Quiet<'a>(&'a dyn Progress);

impl Progress for Quiet<'_> {
    fn update(&self, _update: Update) {}

    fn cancelled(&self) -> bool {
        self.0.cancelled()
    }
}

fn trained_as(mission: &Mission, training: TrainingSpec) -> Result<Mission, InputError> {
    let mut spec = mission.spec().clone();
    (spec.training, spec.search) = (Some(training), None);
    mission.changed_to(spec)
}

/// Trains one trial. Its checkpoint stays, so that training the best one again takes no time.
pub fn run_trial(
    mission: &Mission,
    index: u32,
    dataset: &DatasetManifest,
    store: &Store,
    progress: &dyn Progress,
) -> Result<Trial, PipelineError> {
    let training = drawn(mission, &mission.spec().search.clone().unwrap_or_default(), index)?;
    let unhardened = TrainingSpec { hardening: None, ..training.clone() };
    let networks = match train(&trained_as(mission, unhardened)?, dataset, store, &Quiet(progress))
    {
        Err(PipelineError::Network(NetworkError::Diverged(_))) => Vec::new(),
        trained => trained?.manifest().networks.clone(),
    };
    let mean = |of: fn(&NetworkFile) -> Option<FitErrors>| {
        let sum: f64 = networks.iter().filter_map(of).map(|errors| errors.mean_absolute).sum();
        Some(sum / networks.len() as f64).filter(|mean| mean.is_finite())
    };
    Ok(Trial {
        index,
        training: Some(training),
        validation_error: mean(|it| it.validation),
        test_error: mean(|it| it.test),
    })
}

/// Runs every trial of the mission's search. The best comes first.
pub fn search(
    mission: &Mission,
    dataset: &DatasetManifest,
    store: &Store,
    progress: &dyn Progress,
) -> Result<Vec<Trial>, PipelineError> {
    let count = mission.spec().search.as_ref().map_or(0, |space| space.trials);
    let counter = Counter::start(progress, "search", count.into());
    let trials = (0..count).into_par_iter().with_max_len(1).map(|index| {
        let trial = run_trial(mission, index, dataset, store, progress)?;
        counter.add(1).map(|()| trial)
    });
    trials.collect::<Result<_, _>>().map(ranked)
}

/// By validation error. The test error has no say, so that it stays an honest figure.
pub fn ranked(mut trials: Vec<Trial>) -> Vec<Trial> {
    let error = |trial: &Trial| trial.validation_error.unwrap_or(f64::INFINITY);
    trials.sort_by(|a, b| error(a).total_cmp(&error(b)));
    trials
}

/// The mission with the training of the first of some ranked trials.
pub fn best_trial(mission: &Mission, trials: &[Trial]) -> Result<Mission, InputError> {
    let best = trials
        .first()
        .filter(|best| best.validation_error.is_some())
        .and_then(|best| best.training.clone());
    trained_as(
        mission,
        best.ok_or_else(|| {
            InputError("every trial diverged; lower search.learning_rate".to_owned())
        })?,
    )
}
