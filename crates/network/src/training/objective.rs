//! The loss and the errors of a set of weights.

use rayon::prelude::*;

use super::backprop::{Layout, Pass};
use super::examples::Examples;
use crate::activation::Activation;

/// Work is split into runs of a fixed size and summed in order, so threads do not change a result.
pub(super) const RUN: usize = 512;
/// A wanted output this large is at its bound of ±1, but for rounding.
const AT_BOUND: f32 = 0.9999;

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
    /// The error of one output; none if it is beyond the bound that it is wanted at.
    pub fn error(&self, output: f32, wanted: f32) -> Option<f32> {
        let beyond = wanted.abs() > AT_BOUND && output * wanted > wanted * wanted;
        let bounded =
            || self.layout.0.last().is_some_and(|block| block.activation == Activation::Bounded);
        (!(beyond && bounded())).then_some(output - wanted)
    }

    fn errors(&self, row: usize, outputs: &[f32]) -> impl Iterator<Item = f32> {
        outputs
            .iter()
            .zip(self.examples.output(row))
            .map(|(&output, &wanted)| self.error(output, wanted).unwrap_or(0.0))
    }

    fn squared_error(&self, row: usize, outputs: &[f32]) -> f32 {
        self.errors(row, outputs).map(|error| error * error).sum()
    }

    /// The weight under which least squares has this loss's gradient at these outputs.
    pub fn influence(&self, row: usize, outputs: &[f32]) -> f32 {
        self.examples.weights[row]
            / (1.0 + self.squared_error(row, outputs) / self.knee.powi(2)).sqrt()
    }

    /// The derivative of one example's loss by the outputs.
    pub fn seed(&self, row: usize, outputs: &[f32], signals: &mut [f32]) {
        let influence = self.influence(row, outputs);
        for (signal, error) in signals.iter_mut().zip(self.errors(row, outputs)) {
            *signal = influence * error;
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
