//! Reproducible random numbers.

use std::f64::consts::{SQRT_2, TAU};

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

use crate::problem::Interval;

/// The draws of one trajectory or flight. They depend on no other item's, so results are the same
/// on any number of threads or workers.
#[derive(Clone, Debug)]
pub struct Random {
    generator: ChaCha8Rng,
    /// See [`Self::nudged`].
    nudges: Vec<(f64, ChaCha8Rng)>,
}

fn next_fraction(generator: &mut ChaCha8Rng) -> f64 {
    (generator.next_u64() >> 11) as f64 / (1_u64 << 53) as f64
}

/// By Box and Muller.
fn next_normal(generator: &mut ChaCha8Rng) -> f64 {
    (-2.0 * libm::log(1.0 - next_fraction(generator))).sqrt()
        * libm::cos(TAU * next_fraction(generator))
}

/// The standard normal distribution function.
fn share_below(normal: f64) -> f64 {
    0.5 * libm::erfc(-normal / SQRT_2)
}

/// Its inverse, by Newton's method on its logarithm in the nearer tail.
fn normal_at(share: f64) -> f64 {
    let tail = share.min(1.0 - share).max(f64::EPSILON / 4.0);
    let mut normal = -(-2.0 * libm::log(2.0 * tail)).sqrt();
    for _ in 0..6 {
        let (below, density) =
            (share_below(normal), libm::exp(-0.5 * normal * normal) / TAU.sqrt());
        normal -= libm::log(below / tail) * below / density;
    }
    if share > 0.5 { -normal } else { normal }
}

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
        Self { generator, nudges: Vec::new() }
    }

    /// Draws that lie near these and are distributed alike: a preconditioned Crank–Nicolson step
    /// towards those of `other`. A `size` of 0 changes nothing, and one of 1 forgets these.
    #[must_use]
    pub fn nudged(mut self, size: f64, other: Self) -> Self {
        self.nudges.push((size, other.generator));
        self
    }

    /// Draws of their own, however many of them are used. They are nudged as these are.
    pub fn fork(&mut self, purpose: &str) -> Self {
        let forked = |generator: &mut ChaCha8Rng| {
            Self::new(purpose, next_fraction(generator).to_bits(), 0).generator
        };
        Self {
            generator: forked(&mut self.generator),
            nudges: self.nudges.iter_mut().map(|(size, other)| (*size, forked(other))).collect(),
        }
    }

    fn nudge(&mut self, normal: f64) -> f64 {
        self.nudges.iter_mut().fold(normal, |normal, (size, other)| {
            (1.0 - *size * *size).sqrt() * normal + *size * next_normal(other)
        })
    }

    /// Uniform in [0, 1).
    pub fn fraction(&mut self) -> f64 {
        let fraction = next_fraction(&mut self.generator);
        if self.nudges.is_empty() {
            return fraction;
        }
        share_below(self.nudge(normal_at(fraction))).min(1.0 - f64::EPSILON)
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

    /// Standard normal.
    pub fn normal(&mut self) -> f64 {
        let normal = next_normal(&mut self.generator);
        self.nudge(normal)
    }
}

#[cfg(test)]
#[test]
fn nudged_draws_stay_near_and_keep_their_distribution() {
    for share in [1e-12, 0.025, 0.5, 0.8] {
        assert!((share_below(normal_at(share)) / share - 1.0).abs() < 1e-12, "{share}");
    }
    let mut plain = Random::new("test", 0, 0);
    let mut nudged = plain.clone().nudged(0.6, Random::new("test", 0, 1));
    let (mut plain, mut nudged) = (plain.fork("weather"), nudged.fork("weather"));
    let mut means = [0.0; 3];
    for _ in 0..20_000 {
        let (a, b, _, fraction) =
            (plain.normal(), nudged.normal(), plain.fraction(), nudged.fraction());
        let terms = [b * b, a * b, f64::from(fraction < 0.1)];
        means = std::array::from_fn(|k| means[k] + terms[k] / 2e4);
    }
    assert!(
        means.iter().zip([1.0, 0.8, 0.1]).all(|(a, b)| (a / b - 1.0).abs() < 0.05),
        "{means:?}"
    );
}
