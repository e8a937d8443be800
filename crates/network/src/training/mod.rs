//! Training by Levenberg–Marquardt, Adam or SGD, with early stopping.
//!
//! Our own on `faer`: the networks are tiny, and the frameworks lack Levenberg–Marquardt.

mod backprop;
mod examples;
mod first_order;
mod marquardt;
mod objective;
mod settings;
mod state;
mod tunable;

use prost::Message;

pub use examples::Examples;
pub use settings::{Decay, Initializer, Loss, Optimizer, Settings};
pub use tunable::{Slopes, Tunable};

use crate::error::NetworkError;
use crate::network::{Network, Scaling};
use backprop::Layout;
use objective::Objective;
use state::State;

/// The knee of the absolute loss, as a share of the mean absolute error.
const KNEE: f64 = 0.7;

/// Errors over a set of examples, with each output scaled to span −1 to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Errors {
    pub mean_absolute: f64,
    pub mean_squared: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Epoch {
    pub number: u32,
    pub training: Errors,
    pub validation: Errors,
}

/// A training in progress. The caller steps it, and may stop and resume it between epochs.
pub struct Training {
    settings: Settings,
    layout: Layout,
    input: Scaling,
    output: Scaling,
    training: Examples,
    validation: Examples,
    state: State,
}

impl Training {
    pub fn new(
        settings: Settings,
        training: Examples,
        validation: Examples,
    ) -> Result<Self, NetworkError> {
        settings.check(training.input_width, training.output_width)?;
        if training.is_empty() || validation.is_empty() {
            let reason =
                "there are no examples to train or to validate on; generate more trajectories";
            return Err(NetworkError::Settings(reason.to_owned()));
        }
        let widths = settings.widths(training.input_width, training.output_width);
        let layout = Layout::new(&widths, settings.activation, settings.output);
        let (input, output) = training.scalings();
        Ok(Self {
            training: training.scaled(&input, &output),
            validation: validation.scaled(&input, &output),
            state: State::initial(&layout, settings.initializer, settings.seed),
            settings,
            layout,
            input,
            output,
        })
    }

    pub fn epochs_done(&self) -> u32 {
        self.state.epoch
    }

    /// Runs one epoch. Returns `None` once the epochs or the patience have run out.
    pub fn step(&mut self) -> Result<Option<Epoch>, NetworkError> {
        let (settings, state) = (&self.settings, &mut self.state);
        let warmup = settings.total_epochs() - settings.epochs;
        let idle = state.epoch.saturating_sub(state.best_epoch.max(warmup));
        if state.epoch >= settings.total_epochs() || idle >= settings.patience {
            return Ok(None);
        }
        let knee = match settings.loss {
            Loss::MeanSquared => f32::INFINITY,
            Loss::MeanAbsolute => (KNEE * state.training_error).max(1e-9) as f32,
        };
        let objective = Objective { layout: &self.layout, examples: &self.training, knee };
        if state.epoch < settings.first_order_epochs() {
            first_order::epoch(objective, settings, state);
        } else {
            if state.epoch == warmup {
                state.momentum.fill(0.0);
            }
            marquardt::epoch(objective, settings.seed, state);
        }
        state.epoch += 1;

        let training = self.errors_of(&self.state.weights, &self.training);
        let validation = self.errors_of(&self.state.weights, &self.validation);
        let state = &mut self.state;
        if !training.mean_squared.is_finite() {
            return Err(NetworkError::Diverged(state.epoch));
        }
        state.training_error = training.mean_absolute;
        let error = match self.settings.loss {
            Loss::MeanSquared => validation.mean_squared,
            Loss::MeanAbsolute => validation.mean_absolute,
        };
        if error < state.best_error {
            (state.best_error, state.best_epoch) = (error, state.epoch);
            state.best_weights.clone_from(&state.weights);
        }
        Ok(Some(Epoch { number: state.epoch, training, validation }))
    }

    fn errors_of(&self, weights: &[f32], examples: &Examples) -> Errors {
        let score =
            Objective { layout: &self.layout, examples, knee: f32::INFINITY }.score(weights);
        Errors { mean_absolute: score.absolute, mean_squared: score.squared }
    }

    /// The errors of [`Self::network`] on the training, validation and `test` examples.
    pub fn final_errors(&self, test: Examples) -> [Errors; 3] {
        let test = test.scaled(&self.input, &self.output);
        [&self.training, &self.validation, &test]
            .map(|set| self.errors_of(&self.state.best_weights, set))
    }

    /// The network of the epoch with the best validation error.
    pub fn network(&self) -> Result<Network, NetworkError> {
        Network::new(
            self.input.clone(),
            self.layout.layers(&self.state.best_weights),
            self.output.clone(),
        )
    }

    pub fn checkpoint(&self) -> Vec<u8> {
        self.state.encode_to_vec()
    }

    /// Goes on from a checkpoint of the same settings and examples, as if never interrupted.
    pub fn resume(&mut self, checkpoint: &[u8]) -> Result<(), NetworkError> {
        let fits = |state: &State| {
            let vectors =
                [&state.weights, &state.best_weights, &state.momentum, &state.mean_square];
            vectors.iter().all(|vector| vector.len() == self.layout.weight_count())
        };
        let state = State::decode(checkpoint).ok().filter(fits);
        self.state = state
            .ok_or_else(|| NetworkError::Malformed("the checkpoint does not fit it".to_owned()))?;
        Ok(())
    }
}
