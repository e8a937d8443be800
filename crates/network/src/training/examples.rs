//! Weighted pairs of inputs and wanted outputs.

use std::ops::Range;

use crate::network::Scaling;

#[derive(Clone, Debug)]
pub struct Examples {
    pub(super) input_width: usize,
    pub(super) output_width: usize,
    pub(super) inputs: Vec<f32>,
    pub(super) outputs: Vec<f32>,
    pub(super) weights: Vec<f32>,
}

impl Examples {
    pub fn new(input_width: usize, output_width: usize) -> Self {
        Self {
            input_width,
            output_width,
            inputs: Vec::new(),
            outputs: Vec::new(),
            weights: Vec::new(),
        }
    }

    /// Adds an example, unless it has no weight or a number that is not finite.
    pub fn push(&mut self, inputs: &[f32], outputs: &[f32], weight: f32) {
        if weight > 0.0
            && inputs.iter().chain(outputs).chain([&weight]).all(|value| value.is_finite())
        {
            self.inputs.extend(&inputs[..self.input_width]);
            self.outputs.extend(&outputs[..self.output_width]);
            self.weights.push(weight);
        }
    }

    pub fn len(&self) -> usize {
        self.weights.len()
    }

    pub fn is_empty(&self) -> bool {
        self.weights.is_empty()
    }

    pub(super) fn input(&self, row: usize) -> &[f32] {
        &self.inputs[row * self.input_width..][..self.input_width]
    }

    pub(super) fn output(&self, row: usize) -> &[f32] {
        &self.outputs[row * self.output_width..][..self.output_width]
    }

    pub(super) fn total_weight(&self) -> f64 {
        self.weights.iter().map(|&weight| f64::from(weight)).sum()
    }

    /// Consecutive runs of at most `size` rows.
    pub(super) fn runs(&self, size: usize) -> Vec<Range<usize>> {
        (0..self.len()).step_by(size).map(|first| first..self.len().min(first + size)).collect()
    }

    /// Scalings that give inputs unit variance and outputs a range of −1 to 1.
    pub(super) fn scalings(&self) -> (Scaling, Scaling) {
        let column = |values: &'_ [f32], width: usize, index: usize| -> Vec<f64> {
            values.iter().skip(index).step_by(width).map(|&value| value.into()).collect()
        };
        let nonzero = |size: f64| if size > 1e-12 { size } else { 1.0 };
        let standardise = |index| {
            let values = column(&self.inputs, self.input_width, index);
            let mean = values.iter().sum::<f64>() / values.len() as f64;
            let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>()
                / values.len() as f64;
            (mean as f32, nonzero(variance.sqrt()).recip() as f32)
        };
        let span = |index| {
            let values = column(&self.outputs, self.output_width, index);
            let lowest = values.iter().copied().fold(f64::INFINITY, f64::min);
            let highest = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            ((0.5 * (lowest + highest)) as f32, nonzero(0.5 * (highest - lowest)) as f32)
        };
        let scaling = |(offset, factor)| Scaling { offset, factor };
        (
            scaling((0..self.input_width).map(standardise).unzip()),
            scaling((0..self.output_width).map(span).unzip()),
        )
    }

    /// The same examples in the network's own numbers.
    pub(super) fn scaled(mut self, input: &Scaling, output: &Scaling) -> Self {
        for (value, i) in self.inputs.iter_mut().zip((0..self.input_width).cycle()) {
            *value = (*value - input.offset[i]) * input.factor[i];
        }
        for (value, i) in self.outputs.iter_mut().zip((0..self.output_width).cycle()) {
            *value = (*value - output.offset[i]) / output.factor[i];
        }
        self
    }
}
