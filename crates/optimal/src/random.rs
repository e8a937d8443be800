//! Reproducible random numbers.

use std::f64::consts::TAU;

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

use crate::problem::Interval;

/// The draws of one trajectory or flight. They depend on no other item's, so results are the same
/// on any number of threads or workers.
#[derive(Clone, Debug)]
pub struct Random(ChaCha8Rng);

impl Random {
    /// `purpose` (its first 24 bytes) keeps uses of one seed apart: a Monte Carlo never draws the
    /// starts that a dataset drew.
    pub fn new(purpose: &str, seed: u64, index: u64) -> Self {
        let mut key = [0; 32];
        for (slot, byte) in
            key.iter_mut().zip(seed.to_le_bytes().into_iter().chain(purpose.bytes()))
        {
            *slot = byte;
        }
        let mut generator = ChaCha8Rng::from_seed(key);
        generator.set_stream(index);
        Self(generator)
    }

    /// Uniform in [0, 1).
    pub fn fraction(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1_u64 << 53) as f64
    }

    pub fn uniform(&mut self, range: Interval) -> f64 {
        range.at(self.fraction())
    }

    pub fn log_uniform(&mut self, range: Interval) -> f64 {
        range.lower * libm::pow(range.upper / range.lower, self.fraction())
    }

    /// Uniform among `0..count`.
    pub fn index(&mut self, count: usize) -> usize {
        (self.fraction() * count as f64) as usize
    }

    /// Standard normal, by Box and Muller.
    pub fn normal(&mut self) -> f64 {
        (-2.0 * libm::log(1.0 - self.fraction())).sqrt() * libm::cos(TAU * self.fraction())
    }
}
