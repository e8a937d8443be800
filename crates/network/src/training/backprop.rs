//! Forward and backward passes over a batch of examples.

use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

use super::examples::Examples;
use crate::activation::Activation;
use crate::network::Layer;

/// Where a layer's numbers lie in the flat weights: a column for each input, then one of biases.
#[derive(Clone, Debug)]
pub(super) struct Block {
    pub inputs: usize,
    pub outputs: usize,
    pub activation: Activation,
    pub place: Range<usize>,
}

#[derive(Clone, Debug)]
pub(super) struct Layout(pub Vec<Block>);

impl Layout {
    pub fn new(widths: &[usize], hidden: Activation, output: Activation) -> Self {
        let mut first = 0;
        let block = |(index, pair): (usize, &[usize])| {
            let place = first..first + (pair[0] + 1) * pair[1];
            first = place.end;
            let activation = if index + 2 == widths.len() { output } else { hidden };
            Block { inputs: pair[0], outputs: pair[1], activation, place }
        };
        Self(widths.windows(2).enumerate().map(block).collect())
    }

    pub fn weight_count(&self) -> usize {
        self.0.last().map_or(0, |block| block.place.end)
    }

    pub fn layers(&self, weights: &[f32]) -> Vec<Layer> {
        let layer = |block: &Block| {
            let (weights, biases) =
                weights[block.place.clone()].split_at(block.inputs * block.outputs);
            Layer {
                weights: weights.to_vec(),
                biases: biases.to_vec(),
                activation: block.activation,
            }
        };
        self.0.iter().map(layer).collect()
    }
}

/// The values and error signals of each layer, an example to a column. Each column of values ends
/// in a one, which the biases multiply.
pub(super) struct Pass<'a> {
    layout: &'a Layout,
    rows: Vec<usize>,
    values: Vec<Vec<f32>>,
    signals: Vec<Vec<f32>>,
}

fn matrix(values: &[f32], height: usize) -> MatRef<'_, f32> {
    MatRef::from_column_major_slice(values, height, values.len() / height)
}

fn matrix_mut(values: &mut [f32], height: usize) -> MatMut<'_, f32> {
    let width = values.len() / height;
    MatMut::from_column_major_slice_mut(values, height, width)
}

impl<'a> Pass<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        let depth = layout.0.len();
        Self {
            layout,
            rows: Vec::new(),
            values: vec![Vec::new(); depth + 1],
            signals: vec![Vec::new(); depth],
        }
    }

    pub fn forward(
        &mut self,
        weights: &[f32],
        examples: &Examples,
        rows: impl Iterator<Item = usize>,
    ) {
        self.rows.clear();
        self.rows.extend(rows);
        self.values[0].clear();
        for &row in &self.rows {
            self.values[0].extend_from_slice(examples.input(row));
            self.values[0].push(1.0);
        }
        for (depth, block) in self.layout.0.iter().enumerate() {
            let (done, open) = self.values.split_at_mut(depth + 1);
            let (height, values) = (block.outputs + 1, &mut open[0]);
            values.resize(height * self.rows.len(), 0.0);
            let sums = matrix_mut(values, height).subrows_mut(0, block.outputs);
            let weights = matrix(&weights[block.place.clone()], block.outputs);
            matmul(
                sums,
                Accum::Replace,
                weights,
                matrix(&done[depth], block.inputs + 1),
                1.0,
                Par::Seq,
            );
            // The loss does the cutting off, so that an output beyond the wrong bound has a slope.
            if block.activation != Activation::Bounded {
                block.activation.apply(values);
            }
            values.iter_mut().skip(block.outputs).step_by(height).for_each(|one| *one = 1.0);
        }
    }

    /// Each example's row and the network's outputs for it.
    pub fn outputs(&self) -> impl Iterator<Item = (usize, &[f32])> {
        let width = self.layout.0[self.layout.0.len() - 1].outputs;
        let columns = self.values[self.layout.0.len()].chunks(width + 1);
        self.rows.iter().copied().zip(columns.map(move |column| &column[..width]))
    }

    /// Carries signals back to every layer. `seed` turns an example's row and outputs into them.
    pub fn backward(&mut self, weights: &[f32], mut seed: impl FnMut(usize, &[f32], &mut [f32])) {
        let blocks = &self.layout.0;
        for (depth, block) in blocks.iter().enumerate().rev() {
            let (open, done) = self.signals.split_at_mut(depth + 1);
            let (signals, width) = (&mut open[depth], block.outputs);
            signals.resize(width * self.rows.len(), 0.0);
            let values = self.values[depth + 1].chunks(width + 1);
            if let Some(above) = blocks.get(depth + 1) {
                let weights =
                    matrix(&weights[above.place.clone()], above.outputs).subcols(0, width);
                let from_above = matrix(&done[0], above.outputs);
                matmul(
                    matrix_mut(signals, width),
                    Accum::Replace,
                    weights.transpose(),
                    from_above,
                    1.0,
                    Par::Seq,
                );
            } else {
                for ((signals, values), &row) in
                    signals.chunks_mut(width).zip(values.clone()).zip(&self.rows)
                {
                    seed(row, &values[..width], signals);
                }
            }
            for (signals, values) in signals.chunks_mut(width).zip(values) {
                block.activation.scale_by_slopes(signals, values);
            }
        }
    }

    /// The gradient of each example's seeded outputs by its inputs, one after another.
    pub fn input_gradients(&self, weights: &[f32]) -> Vec<f32> {
        let first = &self.layout.0[0];
        let mut gradients = vec![0.0; first.inputs * self.rows.len()];
        let weights = matrix(&weights[first.place.clone()], first.outputs).subcols(0, first.inputs);
        let (result, signals) =
            (matrix_mut(&mut gradients, first.inputs), matrix(&self.signals[0], first.outputs));
        matmul(result, Accum::Replace, weights.transpose(), signals, 1.0, Par::Seq);
        gradients
    }

    /// The gradient of the seeded outputs by the weights, summed over some columns of the batch.
    pub fn gradient(&self, columns: Range<usize>, gradient: &mut [f32]) {
        for (depth, block) in self.layout.0.iter().enumerate() {
            let signals =
                matrix(&self.signals[depth], block.outputs).subcols(columns.start, columns.len());
            let values =
                matrix(&self.values[depth], block.inputs + 1).subcols(columns.start, columns.len());
            let sums = matrix_mut(&mut gradient[block.place.clone()], block.outputs);
            matmul(sums, Accum::Replace, signals, values.transpose(), 1.0, Par::Seq);
        }
    }
}
