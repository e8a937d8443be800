//! Everything that changes in training, which is what a checkpoint holds.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

use super::backprop::Layout;
use super::settings::Initializer;
use crate::activation::Activation;

#[derive(Clone, PartialEq, prost::Message)]
pub(super) struct State {
    #[prost(uint32, tag = "1")]
    pub epoch: u32,
    #[prost(float, repeated, tag = "2")]
    pub weights: Vec<f32>,
    #[prost(float, repeated, tag = "3")]
    pub best_weights: Vec<f32>,
    #[prost(double, tag = "4")]
    pub best_error: f64,
    #[prost(uint32, tag = "5")]
    pub best_epoch: u32,
    /// The running mean of gradients, or the last second-order step.
    #[prost(float, repeated, tag = "6")]
    pub momentum: Vec<f32>,
    #[prost(float, repeated, tag = "7")]
    pub mean_square: Vec<f32>,
    #[prost(double, tag = "8")]
    pub damping: f64,
    /// The last epoch's mean absolute error, which places the knee of the loss.
    #[prost(double, tag = "9")]
    pub training_error: f64,
}

/// Draws that depend only on where in the training they are made, so that it can be resumed.
pub(super) fn generator(seed: u64, epoch: u32, part: usize) -> ChaCha8Rng {
    let mut generator = ChaCha8Rng::seed_from_u64(seed);
    generator.set_stream(u64::from(epoch) << 32 | part as u64);
    generator
}

impl State {
    pub fn initial(layout: &Layout, initializer: Initializer, seed: u64) -> Self {
        let mut generator = generator(seed, u32::MAX, 0);
        let mut weights = Vec::new();
        for block in &layout.0 {
            let gain = match block.activation {
                Activation::Sigmoid => 2.0,
                Activation::Relu => std::f32::consts::SQRT_2,
                _ => 1.0,
            };
            let by_average = (6.0 / (block.inputs + block.outputs) as f32).sqrt();
            let limit = match initializer {
                Initializer::Glorot => gain * by_average,
                Initializer::FanAverage => by_average,
                Initializer::FanIn => (6.0 / block.inputs as f32).sqrt(),
            };
            let mut draw = || limit * (generator.next_u32() as i32 as f32 / i32::MAX as f32);
            weights.extend((0..block.inputs * block.outputs).map(|_| draw()));
            weights.extend((0..block.outputs).map(|_| 0.3 * draw()));
        }
        Self {
            epoch: 0,
            best_weights: weights.clone(),
            best_error: f64::INFINITY,
            best_epoch: 0,
            momentum: vec![0.0; weights.len()],
            mean_square: vec![0.0; weights.len()],
            damping: 1e-3,
            training_error: 1.0,
            weights,
        }
    }
}
