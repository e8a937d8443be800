//! A trained network whose weights are tuned further, on a loss that only the caller knows.

use std::ops::Range;

use super::backprop::{Layout, Pass};
use super::examples::Examples;
use crate::activation::Activation;
use crate::error::NetworkError;
use crate::network::{Network, Scaling};

#[derive(Clone)]
pub struct Tunable {
    pub weights: Vec<f32>,
    layout: Layout,
    input: Scaling,
    output: Scaling,
}

/// The derivatives of a network at some rows of inputs. All are in physical numbers.
pub struct Slopes<'a> {
    network: &'a Tunable,
    pass: Pass<'a>,
    rows: usize,
    /// For each output, its gradient by the scaled inputs of each row.
    by_inputs: Vec<Vec<f32>>,
}

impl Tunable {
    pub fn new(network: &Network) -> Self {
        let layers = &network.layers;
        let widths = [network.inputs()].into_iter().chain(layers.iter().map(|it| it.outputs()));
        let mut layout =
            Layout::new(&Vec::from_iter(widths), Activation::Linear, Activation::Linear);
        layout.0.iter_mut().zip(layers).for_each(|(block, it)| block.activation = it.activation);
        let weights = layers.iter().flat_map(|it| it.weights.iter().chain(&it.biases)).copied();
        Self {
            weights: weights.collect(),
            layout,
            input: network.input.clone(),
            output: network.output.clone(),
        }
    }

    pub fn network(&self) -> Result<Network, NetworkError> {
        Network::new(self.input.clone(), self.layout.layers(&self.weights), self.output.clone())
    }

    /// Each layer's place among the weights, and its outputs. It is a matrix by columns of that height.
    pub fn matrices(&self) -> impl Iterator<Item = (Range<usize>, usize)> + '_ {
        self.layout.0.iter().map(|block| (block.place.clone(), block.outputs))
    }

    /// The middle of the range that each output was trained on, and half of that range.
    pub fn output_scaling(&self) -> &Scaling {
        &self.output
    }

    /// At inputs that lie row after row.
    pub fn slopes(&self, inputs: Vec<f32>) -> Slopes<'_> {
        let (width, outputs) = (self.input.offset.len(), self.output.offset.len());
        let rows = inputs.len() / width;
        let examples =
            Examples { inputs, ..Examples::new(width, outputs) }.scaled(&self.input, &self.output);
        let mut slopes =
            Slopes { network: self, pass: Pass::new(&self.layout), rows, by_inputs: Vec::new() };
        slopes.pass.forward(&self.weights, &examples, 0..rows);
        for output in 0..outputs {
            slopes.carry_back(|_, k| f32::from(k == output));
            slopes.by_inputs.push(slopes.pass.input_gradients(&self.weights));
        }
        slopes
    }
}

impl Slopes<'_> {
    fn carry_back(&mut self, seed: impl Fn(usize, usize) -> f32) {
        let Tunable { weights, layout, output, .. } = self.network;
        let is_bounded = layout.0.last().is_some_and(|it| it.activation == Activation::Bounded);
        self.pass.backward(weights, |row, outputs, signals| {
            for (k, (signal, value)) in signals.iter_mut().zip(outputs).enumerate() {
                let is_cut = is_bounded && value.abs() > 1.0;
                *signal = if is_cut { 0.0 } else { seed(row, k) * output.factor[k] };
            }
        });
    }

    /// Of one output by one input, at a row.
    pub fn by_input(&self, row: usize, output: usize, input: usize) -> f32 {
        let factors = &self.network.input.factor;
        self.by_inputs[output][row * factors.len() + input] * factors[input]
    }

    /// The gradient of a loss by the weights, from its gradient by each row's outputs.
    pub fn by_weights(mut self, by_outputs: &[f32]) -> Vec<f32> {
        let (width, mut gradient) = (self.by_inputs.len(), vec![0.0; self.network.weights.len()]);
        self.carry_back(|row, k| by_outputs[row * width + k]);
        self.pass.gradient(0..self.rows, &mut gradient);
        gradient
    }
}
