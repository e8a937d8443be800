//! Training one network of a scheme, from its checkpoint on.

use std::sync::Arc;
use std::time::{Duration, Instant};

use costate_flight::Plant;
use costate_network::onnx;
use costate_network::training::{Errors, Examples, Training};
use costate_proto::v1::{FitErrors, NetworkFile, TrainingSpec};
use costate_store::{Dataset, short_hash};
use costate_vehicle::{InputError, NetworkRole, Scheme};

use crate::error::PipelineError;
use crate::mission::{Mission, settings};
use crate::stages::progress::{Losses, Progress, Update, proceed};
use crate::stages::rows::{self, Row};

const CHECKPOINT_PERIOD: Duration = Duration::from_secs(5);

pub(crate) fn entry_for(role: &NetworkRole) -> NetworkFile {
    let [inputs, outputs] = [&role.inputs, &role.outputs]
        .map(|names| names.iter().map(|&name| name.to_owned()).collect());
    NetworkFile { name: role.name.to_owned(), inputs, outputs, ..Default::default() }
}

pub(crate) struct Trainer<'a> {
    pub mission: &'a Mission,
    pub spec: &'a TrainingSpec,
    pub splits: &'a [Vec<Row>; 3],
    pub dataset: &'a Dataset<'a>,
    pub progress: &'a dyn Progress,
    /// For rows from flights: the law that flew them, and its bundle's version.
    pub flown_by: Option<(&'a dyn Scheme, &'a str)>,
}

impl Trainer<'_> {
    fn examples(
        &self,
        network: usize,
        role: &NetworkRole,
        split: usize,
    ) -> Result<Examples, InputError> {
        let (mut inputs, mut outputs) =
            (vec![0.0; role.inputs.len()], vec![0.0; role.outputs.len()]);
        let mut examples = Examples::new(inputs.len(), outputs.len());
        let scheme_at = |plant: &Plant| {
            let learned: Vec<_> =
                self.mission.learned().map(|index| plant.parameters[index]).collect();
            Ok((learned, plant.scheme(&self.spec.scheme)?))
        };
        let members = self.mission.parameter_samples().members().iter();
        let schemes = members
            .map(|(plant, _)| scheme_at(plant))
            .collect::<Result<Vec<(_, Arc<dyn Scheme>)>, InputError>>()?;
        for Row { sample, learned } in &self.splits[split] {
            let Some((_, scheme)) = schemes.iter().find(|member| member.0 == *learned) else {
                continue;
            };
            let (own, of_parameters) = inputs.split_at_mut(role.inputs.len() - learned.len());
            let scheme = self.flown_by.map_or(&**scheme, |it| it.0);
            let weight = scheme.example(network, sample, own, &mut outputs);
            of_parameters.iter_mut().zip(learned).for_each(|(input, &value)| *input = value as f32);
            examples.push(&inputs, &outputs, weight);
        }
        Ok(examples)
    }

    /// Trains one network, from its checkpoint if it has one. Returns its entry and ONNX file.
    pub fn train(
        &self,
        index: usize,
        role: &NetworkRole,
    ) -> Result<(NetworkFile, Vec<u8>), PipelineError> {
        let network = &self.spec.networks[index];
        let settings = settings(network, role, self.spec.seed)?;
        let (epochs, warmup) = (settings.epochs, settings.total_epochs() - settings.epochs);
        let examples = |split| self.examples(index, role, split);
        let mut training =
            Training::new(settings, examples(rows::TRAINING)?, examples(rows::VALIDATION)?)?;

        let alone =
            TrainingSpec { networks: vec![network.clone()], hardening: None, ..self.spec.clone() };
        let checkpoint =
            format!("{}-{}{}", role.name, short_hash(&alone), self.flown_by.map_or("", |it| it.1));
        if let Some(state) = self.dataset.checkpoint(&checkpoint)? {
            training.resume(&state)?;
            tracing::info!("{} resumes after epoch {}", role.name, training.epochs_done());
        }
        let mut saved = Instant::now();
        while let Some(epoch) = training.step()? {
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
            // Asked once, so that no stop can come between the saving and the leaving.
            let going_on = proceed(self.progress);
            if saved.elapsed() > CHECKPOINT_PERIOD || going_on.is_err() {
                self.dataset.write_checkpoint(&checkpoint, &training.checkpoint())?;
                saved = Instant::now();
            }
            going_on?;
        }
        self.dataset.write_checkpoint(&checkpoint, &training.checkpoint())?;

        let fit = |Errors { mean_absolute, mean_squared, .. }| {
            Some(FitErrors { mean_absolute, mean_squared })
        };
        let [on_training, validation, test] = training.final_errors(examples(rows::TEST)?).map(fit);
        let entry = NetworkFile {
            epochs: training.epochs_done(),
            training: on_training,
            validation,
            test,
            ..entry_for(role)
        };
        Ok((entry, onnx::write(&training.network()?, role.name, &role.inputs, &role.outputs)))
    }
}
