//! An epoch of Adam or of SGD with momentum, over shuffled batches.

use std::f64::consts::PI;

use rand_chacha::rand_core::Rng;

use super::backprop::Pass;
use super::objective::Objective;
use super::settings::{Decay, Optimizer, Settings};
use super::state::{State, generator};

const MEAN_DECAY: f32 = 0.9;
const SQUARE_DECAY: f32 = 0.99;
/// Added to gradients, to keep the moments of a dead unit from turning subnormal, which is slow.
const NORMAL_FLOOR: f32 = 1e-15;

pub(super) fn epoch(objective: Objective, settings: &Settings, state: &mut State) {
    let mut generator = generator(settings.seed, state.epoch, 0);
    let mut order: Vec<_> = (0..objective.examples.len()).collect();
    for last in (1..order.len()).rev() {
        order.swap(last, (generator.next_u64() % (last as u64 + 1)) as usize);
    }
    let batches = order.len().div_ceil(settings.batch_size) as f64;
    let mut pass = Pass::new(objective.layout);
    let mut gradient = vec![0.0; state.weights.len()];

    for (index, rows) in order.chunks(settings.batch_size).enumerate() {
        pass.forward(&state.weights, objective.examples, rows.iter().copied());
        pass.backward(&state.weights, |row, outputs, signals| {
            objective.seed(row, outputs, signals)
        });
        pass.gradient(0..rows.len(), &mut gradient);

        let steps = f64::from(state.epoch) * batches + index as f64;
        let progress = steps / (f64::from(settings.first_order_epochs()) * batches);
        let rate = match settings.decay {
            Decay::Cosine => settings.learning_rate * 0.5 * (1.0 + (PI * progress).cos()),
            Decay::Exponential { factor, steps: period } => {
                settings.learning_rate * factor.powf(steps / f64::from(period))
            }
        };
        // The knee shrinks with the error. Dividing by it keeps gradients of one size.
        let unit = 1.0 / (rows.len() as f32 * objective.knee.min(1.0));
        if matches!(settings.optimizer, Optimizer::Sgd | Optimizer::PlainSgd) {
            let kept = if settings.optimizer == Optimizer::Sgd { MEAN_DECAY } else { 0.0 };
            for ((weight, gradient), velocity) in
                state.weights.iter_mut().zip(&gradient).zip(&mut state.momentum)
            {
                *velocity = kept * *velocity + gradient * unit + NORMAL_FLOOR;
                *weight -= rate as f32 * *velocity;
            }
            continue;
        }
        let unbiased = |decay: f32| 1.0 - f64::from(decay).powf(steps + 1.0);
        let rate = (rate * unbiased(SQUARE_DECAY).sqrt() / unbiased(MEAN_DECAY)) as f32;
        let moments = state.momentum.iter_mut().zip(&mut state.mean_square);
        for ((weight, gradient), (mean, square)) in
            state.weights.iter_mut().zip(&gradient).zip(moments)
        {
            let gradient = gradient * unit + NORMAL_FLOOR;
            *mean += (1.0 - MEAN_DECAY) * (gradient - *mean);
            *square += (1.0 - SQUARE_DECAY) * (gradient * gradient - *square);
            *weight -= rate * *mean / (square.sqrt() + 1e-9);
        }
    }
}
