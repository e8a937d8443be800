//! The loss and the errors of a set of weights.

use rayon::prelude::*;

use super::backprop::{Layout, Pass};
use super::examples::Examples;
use crate::activation::Activation;

/// Work is split into runs of a fixed size and summed in order, so threads do not change a result.
pub(super) const RUN: usize = 512;

/// Weighted means over examples, of the Euclidean error in the network's own numbers.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Score {
    pub loss: f64,
    pub absolute: f64,
    pub squared: f64,
}

/// A pseudo-Huber loss: half the squared error below `knee`, growing linearly above it.
#[derive(Clone, Copy)]
pub(super) struct Objective<'a> {
    pub layout: &'a Layout,
    pub examples: &'a Examples,
    pub knee: f32,
}

impl Objective<'_> {
    fn squared_error(&self, row: usize, outputs: &[f32]) -> f32 {
        outputs
            .iter()
            .zip(self.examples.output(row))
            .map(|(output, wanted)| (output - wanted).powi(2))
            .sum()
    }

    /// The weight under which least squares has this loss's gradient at these outputs.
    pub fn influence(&self, row: usize, outputs: &[f32]) -> f32 {
        self.examples.weights[row]
            / (1.0 + self.squared_error(row, outputs) / self.knee.powi(2)).sqrt()
    }

    /// Whether an output is rightly cut off at its bound, where small changes do not move it.
    pub fn is_pinned(&self, row: usize, element: usize, output: f32) -> bool {
        let bounded =
            self.layout.0.last().is_some_and(|block| block.activation == Activation::Bounded);
        bounded && output.abs() == 1.0 && (output - self.examples.output(row)[element]).abs() < 1e-4
    }

    /// The derivative of one example's loss by the outputs.
    pub fn seed(&self, row: usize, outputs: &[f32], signals: &mut [f32]) {
        let influence = self.influence(row, outputs);
        for ((signal, output), wanted) in
            signals.iter_mut().zip(outputs).zip(self.examples.output(row))
        {
            *signal = influence * (output - wanted);
        }
    }

    pub fn score(&self, weights: &[f32]) -> Score {
        let add = |a: Score, b: Score| Score {
            loss: a.loss + b.loss,
            absolute: a.absolute + b.absolute,
            squared: a.squared + b.squared,
        };
        let total = self.examples.total_weight();
        let of_example = |(row, outputs): (usize, &[f32])| {
            let share = f64::from(self.examples.weights[row]) / total;
            let squared = f64::from(self.squared_error(row, outputs));
            let loss = squared / (1.0 + (1.0 + squared / f64::from(self.knee).powi(2)).sqrt());
            Score { loss: share * loss, absolute: share * squared.sqrt(), squared: share * squared }
        };
        let runs = self.examples.runs(RUN).into_par_iter().map_init(
            || Pass::new(self.layout),
            |pass, rows| {
                pass.forward(weights, self.examples, rows);
                pass.outputs().map(of_example).fold(Score::default(), add)
            },
        );
        runs.collect::<Vec<_>>().into_iter().fold(Score::default(), add)
    }
}
