//! A dataset into a bundle.

use std::time::{Duration, Instant};

use costate_flight::Envelope;
use costate_network::onnx;
use costate_network::training::{Errors, Examples, Training};
use costate_optimal::{Random, Sample};
use costate_proto::v1::{BundleManifest, DatasetManifest, FitErrors, NetworkFile, TrainingSpec};
use costate_store::{Bundle, Dataset, Store, short_hash};
use costate_vehicle::{InputError, NetworkRole, Scheme};

use crate::error::PipelineError;
use crate::generate::DatasetPlan;
use crate::messages;
use crate::mission::{Mission, settings};
use crate::progress::{Counter, Losses, Progress, Update, proceed};
use crate::rows;

const CHECKPOINT_PERIOD: Duration = Duration::from_secs(5);
/// About this many numbers describe an envelope, whatever the dimension.
const ENVELOPE_NUMBERS: usize = 8_000;

/// The dataset named `id`; or else the mission's own; or else the store's only one that suits it.
pub fn dataset_for(
    mission: &Mission,
    id: Option<&str>,
    store: &Store,
) -> Result<DatasetManifest, PipelineError> {
    let plan = DatasetPlan::new(mission);
    // `generate` prints a path, of which the id is the last part.
    let wanted = id.and_then(|id| id.trim_end_matches('/').rsplit('/').next()).unwrap_or(plan.id());
    if let Some(manifest) = store.dataset(wanted)?.manifest()? {
        return check_suits(mission, &manifest).map(|()| manifest);
    }
    let stored = store
        .dataset_ids()?
        .into_iter()
        .filter_map(|id| store.dataset(&id).ok()?.manifest().ok()?);
    let mut suitable: Vec<_> =
        stored.filter(|manifest| check_suits(mission, manifest).is_ok()).collect();
    if id.is_none() && suitable.len() == 1 {
        tracing::info!("training on {}, the store's only dataset of this vehicle", suitable[0].id);
        return Ok(suitable.remove(0));
    }
    let ids: Vec<_> = suitable.iter().map(|manifest| manifest.id.as_str()).collect();
    let others = if ids.is_empty() {
        String::new()
    } else {
        format!(", or give --dataset one of {}", ids.join(", "))
    };
    let place = store.dataset(wanted)?.location();
    Err(PipelineError::NotFound(format!(
        "there is no finished dataset in {place}; run `costate generate`{others}"
    )))
}

fn check_suits(mission: &Mission, manifest: &DatasetManifest) -> Result<(), PipelineError> {
    let DatasetManifest { id, problem, parameters, .. } = manifest;
    if (problem, parameters) == (&mission.spec().problem, &mission.spec().parameters) {
        return Ok(());
    }
    Err(InputError(format!(
        "dataset {id} is of {problem} with {parameters:?}; give the mission the same"
    ))
    .into())
}

/// Trains the mission's networks on a dataset. The bundle is neither verified nor stored.
pub fn train(
    mission: &Mission,
    manifest: &DatasetManifest,
    store: &Store,
    progress: &dyn Progress,
) -> Result<Bundle, PipelineError> {
    let (plant, spec) = (mission.plant(), mission.training());
    check_suits(mission, manifest)?;
    let dataset = store.dataset(&manifest.id)?;
    let splits = draw_rows(mission, manifest, &dataset, progress)?;
    let scheme = plant.scheme(&spec.scheme)?;
    let trainer =
        Trainer { spec: &spec, scheme: &*scheme, splits: &splits, dataset: &dataset, progress };
    let trained =
        scheme.networks().into_iter().enumerate().map(|(index, role)| trainer.train(index, &role));
    let (networks, files) = trained.collect::<Result<(Vec<_>, Vec<_>), _>>()?;

    let (definition, scales) = (plant.definition(), plant.solver.state_scales());
    let states: Vec<_> =
        splits[rows::TRAINING].iter().flat_map(|sample| sample.state.iter().copied()).collect();
    let envelope =
        Envelope::fit(&states, scales, ENVELOPE_NUMBERS / ((scales.len() + 3) * scales.len()));
    let commands = definition.commands.iter().zip(plant.solver.control_bounds());
    let mut built_from = mission.spec().clone();
    built_from.dataset.clone_from(&manifest.spec);
    let bundle = BundleManifest {
        mission: Some(built_from),
        states: definition
            .states
            .iter()
            .map(|state| messages::quantity(state, state.range))
            .collect(),
        commands: commands.map(|(command, &bounds)| messages::quantity(command, bounds)).collect(),
        time_unit: definition.time_unit.to_owned(),
        networks,
        dataset_id: manifest.id.clone(),
        dataset_digest: manifest.digest.clone(),
        envelope: Some(messages::envelope_message(&envelope)),
        ..Default::default()
    };
    Ok(Bundle::seal(bundle, files.into_iter().map(Into::into).collect()))
}

/// A random share of the rows, read one shard at a time so that memory does not grow with them.
fn draw_rows(
    mission: &Mission,
    manifest: &DatasetManifest,
    dataset: &Dataset,
    progress: &dyn Progress,
) -> Result<[Vec<Sample>; 3], PipelineError> {
    let (spec, definition) = (mission.training(), mission.plant().definition());
    let share = spec.rows as f64 / manifest.tally.as_ref().map_or(1, |tally| tally.rows) as f64;
    let counter = Counter::start(progress, "read shards", manifest.shards.len() as u64);
    let mut splits: [Vec<Sample>; 3] = Default::default();
    for receipt in &manifest.shards {
        let table = dataset.read_shard(receipt)?;
        if !rows::fits(&table, definition) {
            return Err(PipelineError::Failed(format!(
                "{} lacks the columns of {}",
                receipt.file, definition.name
            )));
        }
        let mut random = Random::new("rows", spec.seed, receipt.index);
        let mut noise = Random::new("blur", spec.seed, receipt.index);
        for row in (0..table.rows()).filter(|_| random.fraction() < share) {
            let (split, mut sample) = rows::get(&table, row, definition);
            for (name, deviation) in &spec.blur {
                sample.state[definition.state_index(name)?] += deviation * noise.normal();
            }
            splits[split].push(sample);
        }
        counter.add(1)?;
    }
    Ok(splits)
}

struct Trainer<'a> {
    spec: &'a TrainingSpec,
    scheme: &'a dyn Scheme,
    splits: &'a [Vec<Sample>; 3],
    dataset: &'a Dataset<'a>,
    progress: &'a dyn Progress,
}

impl Trainer<'_> {
    fn examples(&self, network: usize, role: &NetworkRole, split: usize) -> Examples {
        let (mut inputs, mut outputs) =
            (vec![0.0; role.inputs.len()], vec![0.0; role.outputs.len()]);
        let mut examples = Examples::new(inputs.len(), outputs.len());
        for sample in &self.splits[split] {
            let weight = self.scheme.example(network, sample, &mut inputs, &mut outputs);
            examples.push(&inputs, &outputs, weight);
        }
        examples
    }

    /// Trains one network, from its checkpoint if it has one. Returns its entry and ONNX file.
    fn train(
        &self,
        index: usize,
        role: &NetworkRole,
    ) -> Result<(NetworkFile, Vec<u8>), PipelineError> {
        let network = &self.spec.networks[index];
        let settings = settings(network, role, self.spec.seed)?;
        let (epochs, warmup) = (settings.epochs, settings.total_epochs() - settings.epochs);
        let examples = |split| self.examples(index, role, split);
        let mut training =
            Training::new(settings, examples(rows::TRAINING), examples(rows::VALIDATION))?;

        let alone = TrainingSpec { networks: vec![network.clone()], ..self.spec.clone() };
        let checkpoint = format!("{}-{}", role.name, short_hash(&alone));
        if let Some(state) = self.dataset.checkpoint(&checkpoint)? {
            training.resume(&state)?;
            tracing::info!("{} resumes after epoch {}", role.name, training.epochs_done());
        }
        let mut saved = Instant::now();
        while let Some(epoch) = training.step()? {
            if saved.elapsed() > CHECKPOINT_PERIOD || self.progress.cancelled() {
                self.dataset.write_checkpoint(&checkpoint, &training.checkpoint())?;
                saved = Instant::now();
            }
            let losses = Losses {
                training: epoch.training.mean_absolute,
                validation: epoch.validation.mean_absolute,
            };
            // The two kinds of epoch differ too much in length to share an estimate of time left.
            let (stage, done, total) = if epoch.number <= warmup {
                ("warm up", epoch.number, warmup)
            } else {
                ("train", epoch.number - warmup, epochs)
            };
            self.progress.update(Update::new(
                format!("{stage} {}", role.name),
                done.into(),
                total.into(),
                Some(losses),
            ));
            proceed(self.progress)?;
        }
        self.dataset.write_checkpoint(&checkpoint, &training.checkpoint())?;

        let fit = |Errors { mean_absolute, mean_squared, .. }| {
            Some(FitErrors { mean_absolute, mean_squared })
        };
        let [on_training, validation, test] = training.final_errors(examples(rows::TEST)).map(fit);
        let entry = NetworkFile {
            name: role.name.to_owned(),
            inputs: role.inputs.iter().map(|&name| name.to_owned()).collect(),
            outputs: role.outputs.iter().map(|&name| name.to_owned()).collect(),
            epochs: training.epochs_done(),
            training: on_training,
            validation,
            test,
            ..Default::default()
        };
        Ok((entry, onnx::write(&training.network()?, role.name, &role.inputs, &role.outputs)))
    }
}
