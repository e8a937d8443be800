//! What to train, and how.

use crate::activation::Activation;
use crate::error::NetworkError;
use crate::network::MAX_WIDTH;

/// Levenberg–Marquardt holds a square matrix of this order.
const MAX_SECOND_ORDER_WEIGHTS: usize = 6_000;
const MAX_HIDDEN_LAYERS: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Optimizer {
    LevenbergMarquardt,
    Adam,
    /// Stochastic gradient descent with a momentum of 0.9.
    Sgd,
    /// The same without momentum.
    PlainSgd,
}

/// How wide the first weights are drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Initializer {
    /// Glorot and Bengio's rule, with the gain that suits the activation.
    Glorot,
    /// A standard deviation of √(2 / inputs).
    FanIn,
    /// Within ±√(6 / (inputs + outputs)).
    FanAverage,
}

/// How the learning rate falls.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Decay {
    /// To zero in the last epoch.
    Cosine,
    /// By `factor` in every `steps` batches.
    Exponential { factor: f64, steps: u32 },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Loss {
    MeanSquared,
    /// Rounded off near zero. It fits smooth regions closely in spite of jumps elsewhere.
    MeanAbsolute,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    pub hidden: Vec<usize>,
    pub activation: Activation,
    /// Of the last layer, whose range of −1 to 1 stands for that of the examples.
    pub output: Activation,
    pub optimizer: Optimizer,
    pub loss: Loss,
    /// The most passes of `optimizer` over the examples.
    pub epochs: u32,
    /// Passes of Adam before Levenberg–Marquardt, which is slow far from a fit.
    pub warmup_epochs: u32,
    /// Stop after this many epochs without a better validation error.
    pub patience: u32,
    /// The first rate of Adam or SGD.
    pub learning_rate: f64,
    pub decay: Decay,
    pub initializer: Initializer,
    pub batch_size: usize,
    pub seed: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            hidden: vec![32; 3],
            activation: Activation::Tanh,
            output: Activation::Linear,
            optimizer: Optimizer::LevenbergMarquardt,
            loss: Loss::MeanAbsolute,
            epochs: 100,
            warmup_epochs: 60,
            patience: 30,
            learning_rate: 5e-3,
            decay: Decay::Cosine,
            initializer: Initializer::Glorot,
            batch_size: 256,
            seed: 0,
        }
    }
}

impl Settings {
    /// Checks these settings for a network of the given widths.
    pub fn check(&self, inputs: usize, outputs: usize) -> Result<(), NetworkError> {
        let refuse = |reason: String| Err(NetworkError::Settings(reason));
        let Self { hidden, learning_rate, .. } = self;
        if hidden.len() > MAX_HIDDEN_LAYERS
            || hidden.iter().any(|width| !(1..=MAX_WIDTH).contains(width))
        {
            return refuse(format!(
                "hidden is {hidden:?}; give at most {MAX_HIDDEN_LAYERS} layers of 1 to {MAX_WIDTH} units"
            ));
        }
        let widths = self.widths(inputs, outputs);
        let weights: usize = widths.windows(2).map(|pair| (pair[0] + 1) * pair[1]).sum();
        if self.optimizer == Optimizer::LevenbergMarquardt && weights > MAX_SECOND_ORDER_WEIGHTS {
            return refuse(format!(
                "hidden = {hidden:?} has {weights} weights, and Levenberg-Marquardt takes at most \
                 {MAX_SECOND_ORDER_WEIGHTS}; use fewer units or optimizer = \"adam\""
            ));
        }
        if !(*learning_rate > 0.0 && *learning_rate <= 1.0) {
            return refuse(format!(
                "learning_rate is {learning_rate}; it must be above 0 and at most 1"
            ));
        }
        if let Decay::Exponential { factor, steps } = self.decay
            && !(factor > 0.0 && factor <= 1.0 && steps > 0)
        {
            return refuse(
                "decay_rate must be above 0 and at most 1, and decay_steps at least 1".to_owned(),
            );
        }
        if self.epochs == 0 || self.patience == 0 || self.batch_size == 0 {
            return refuse("epochs, patience and batch_size must each be at least 1".to_owned());
        }
        Ok(())
    }

    pub(super) fn widths(&self, inputs: usize, outputs: usize) -> Vec<usize> {
        [&[inputs], &self.hidden[..], &[outputs]].concat()
    }

    /// How many of the epochs are first-order ones.
    pub(super) fn first_order_epochs(&self) -> u32 {
        match self.optimizer {
            Optimizer::LevenbergMarquardt => self.warmup_epochs,
            _ => self.epochs,
        }
    }

    /// The most epochs of all kinds.
    pub fn total_epochs(&self) -> u32 {
        match self.optimizer {
            Optimizer::LevenbergMarquardt => self.warmup_epochs.saturating_add(self.epochs),
            _ => self.epochs,
        }
    }
}
