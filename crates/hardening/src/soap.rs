//! SOAP (Vyas et al., 2024): Adam in the eigenbasis of each layer's gradients.
//!
//! Levenberg–Marquardt leaves the weights in a narrow valley, which plain Adam's steps climb out of.
//! Our own, because no Rust crate has it.

use std::ops::Range;

use costate_network::training::Tunable;
use nalgebra::{DMatrix, SymmetricEigen};

const MEAN_DECAY: f32 = 0.9;
const SQUARE_DECAY: f32 = 0.99;
/// Steps between two decompositions.
const RENEWAL: i32 = 10;

pub(crate) struct Soap {
    layers: Vec<Layer>,
    steps: i32,
}

struct Layer {
    place: Range<usize>,
    mean: DMatrix<f32>,
    /// In the eigenbasis.
    mean_square: DMatrix<f32>,
    /// Of the gradient's rows and of its columns.
    covariances: [DMatrix<f32>; 2],
    bases: [DMatrix<f32>; 2],
}

/// By falling eigenvalue, so that each keeps about its place from one decomposition to the next.
fn eigenvectors(covariance: &DMatrix<f32>) -> DMatrix<f32> {
    let Some(eigen) = SymmetricEigen::try_new(covariance.map(f64::from), f64::EPSILON, 10_000)
    else {
        return DMatrix::identity(covariance.nrows(), covariance.nrows());
    };
    let mut order: Vec<_> = (0..covariance.nrows()).collect();
    order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
    DMatrix::from_fn(order.len(), order.len(), |i, k| eigen.eigenvectors[(i, order[k])] as f32)
}

impl Soap {
    pub fn new(network: &Tunable) -> Self {
        let layer = |(place, rows): (Range<usize>, usize)| {
            let (columns, square) = (place.len() / rows, |size| DMatrix::zeros(size, size));
            Layer {
                place,
                mean: DMatrix::zeros(rows, columns),
                mean_square: DMatrix::zeros(rows, columns),
                covariances: [rows, columns].map(square),
                bases: [rows, columns].map(square),
            }
        };
        Self { layers: network.matrices().map(layer).collect(), steps: 0 }
    }

    pub fn step(&mut self, weights: &mut [f32], gradient: &[f32], rate: f32) {
        self.steps += 1;
        let unbiased = |decay: f32| 1.0 - decay.powi(self.steps);
        let rate = rate * unbiased(SQUARE_DECAY).sqrt() / unbiased(MEAN_DECAY);
        for Layer { place, mean, mean_square, covariances, bases } in &mut self.layers {
            let gradient =
                DMatrix::from_column_slice(mean.nrows(), mean.ncols(), &gradient[place.clone()]);
            let turned = gradient.transpose();
            covariances[0].gemm(1.0, &gradient, &turned, SQUARE_DECAY);
            covariances[1].gemm(1.0, &turned, &gradient, SQUARE_DECAY);
            if self.steps <= RENEWAL || self.steps % RENEWAL == 0 {
                *bases = covariances.each_ref().map(eigenvectors);
            }
            *mean = &*mean * MEAN_DECAY + &gradient * (1.0 - MEAN_DECAY);
            let [now, usually] =
                [&gradient, &*mean].map(|it| bases[0].transpose() * it * &bases[1]);
            *mean_square =
                &*mean_square * SQUARE_DECAY + now.map(|it| (1.0 - SQUARE_DECAY) * it * it);
            let step = usually.zip_map(mean_square, |mean, square| {
                (mean / (square.sqrt() + 1e-12)).clamp(-1.0, 1.0)
            });
            let step = &bases[0] * step * bases[1].transpose();
            weights[place.clone()]
                .iter_mut()
                .zip(&step)
                .for_each(|(weight, step)| *weight -= rate * step);
        }
    }
}

#[cfg(test)]
#[test]
fn a_narrow_and_tilted_valley_is_followed_to_its_bottom() {
    use costate_network::{Activation, Network, Scaling};
    let scaling = |size| Scaling { offset: vec![0.0; size], factor: vec![1.0; size] };
    let layer = costate_network::Layer {
        weights: vec![0.0],
        biases: vec![0.0],
        activation: Activation::Linear,
    };
    let mut network = Tunable::new(&Network::new(scaling(1), vec![layer], scaling(1)).unwrap());
    let mut soap = Soap::new(&network);
    for step in 0..400 {
        // Of 1e4 (a + b)² + (a − b − 2)².
        let [a, b] = network.weights[..] else { panic!() };
        let (across, along) = (1e4 * (a + b), a - b - 2.0);
        soap.step(
            &mut network.weights,
            &[across + along, across - along],
            0.02 * (1.0 - step as f32 / 400.0),
        );
    }
    assert!((network.weights[0] - 1.0).abs() < 0.02 && (network.weights[1] + 1.0).abs() < 0.02);
}
