//! An epoch of Levenberg–Marquardt.
//!
//! The gradient and the test of each step use every example. The curvature JᵀJ comes from a count
//! sketch: rows of J are added up with random signs into a few times as many rows as there are
//! weights. That sees every example, at a cost that hardly grows with their number.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt;
use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};
use rand_chacha::rand_core::Rng;
use rayon::prelude::*;

use super::backprop::Pass;
use super::objective::{Objective, RUN};
use super::state::{State, generator};

const SKETCH_ROWS_PER_WEIGHT: usize = 3;
/// Columns of the curvature that one task computes.
const PANEL: usize = 256;
/// Each round tries the damping times these, side by side.
const TRIALS: [f64; 2] = [0.4, 1.5];
const MAX_ROUNDS: usize = 8;
/// The share of the last step that is tried on top of the new one, to follow curved valleys.
const MOMENTUM: f32 = 0.7;

/// Takes one step, if any lowers the loss.
pub(super) fn epoch(objective: Objective, seed: u64, state: &mut State) {
    let (gradient, curvature) = linearise(objective, seed, state);
    let loss = objective.score(&state.weights).loss;
    for _ in 0..MAX_ROUNDS {
        let trials = TRIALS.par_iter().filter_map(|factor| {
            let damping = (state.damping * factor).clamp(1e-14, 1e6);
            let (loss, weights) = try_damping(objective, state, &gradient, &curvature, damping)?;
            Some((loss, weights, damping))
        });
        let better = trials.collect::<Vec<_>>().into_iter().filter(|trial| trial.0 < loss);
        if let Some((_, weights, damping)) = better.min_by(|a, b| a.0.total_cmp(&b.0)) {
            state.momentum =
                weights.iter().zip(&state.weights).map(|(new, old)| new - old).collect();
            (state.weights, state.damping) = (weights, damping);
            return;
        }
        state.damping = (state.damping * 10.0).min(1e6);
    }
}

/// The loss and weights after the damped step.
fn try_damping(
    objective: Objective,
    state: &State,
    gradient: &Mat<f64>,
    curvature: &[f32],
    damping: f64,
) -> Option<(f64, Vec<f32>)> {
    let order = state.weights.len();
    let mut damped = Mat::from_fn(order, order, |row, column| {
        f64::from(curvature[column * order + row]) + if row == column { damping } else { 0.0 }
    });
    // Momentum enters through the damping, so it carries on only where the loss is flat.
    let mut step = Mat::from_fn(order, 1, |i, _| {
        damping * f64::from(MOMENTUM * state.momentum[i]) - gradient[(i, 0)]
    });
    let mut scratch = MemBuffer::new(llt::factor::cholesky_in_place_scratch::<f64>(
        order,
        Par::Seq,
        Default::default(),
    ));
    let stack = MemStack::new(&mut scratch);
    llt::factor::cholesky_in_place(
        damped.as_mut(),
        Default::default(),
        Par::Seq,
        stack,
        Default::default(),
    )
    .ok()?;
    llt::solve::solve_in_place(damped.as_ref(), step.as_mut(), Par::Seq, stack);
    let weights: Vec<_> = (0..order).map(|i| state.weights[i] + step[(i, 0)] as f32).collect();
    Some((objective.score(&weights).loss, weights))
}

/// The gradient, and the lower triangle of the curvature by columns.
fn linearise(objective: Objective, seed: u64, state: &State) -> (Mat<f64>, Vec<f32>) {
    let (examples, weights, order) = (objective.examples, &state.weights, state.weights.len());
    let per_bucket = examples.len().div_ceil(SKETCH_ROWS_PER_WEIGHT * order);
    let buckets_per_run = RUN.div_ceil(per_bucket);
    let buckets = examples.len().div_ceil(per_bucket);
    let mut sketch = vec![0.0_f32; buckets * order];

    let runs = examples.runs(buckets_per_run * per_bucket).into_par_iter().enumerate();
    let gradients = runs.zip(sketch.par_chunks_mut(buckets_per_run * order)).map_init(
        || Pass::new(objective.layout),
        |pass, ((run, rows), sketch)| {
            let count = rows.len();
            pass.forward(weights, examples, rows);
            let mut signs = generator(seed, state.epoch, run);
            pass.backward(weights, |row, outputs, signals| {
                let size = objective.influence(row, outputs).sqrt();
                for (element, signal) in signals.iter_mut().enumerate() {
                    let signed = if signs.next_u32() & 1 == 0 { size } else { -size };
                    *signal = objective
                        .error(outputs[element], examples.output(row)[element])
                        .map_or(0.0, |_| signed);
                }
            });
            for (bucket, sum) in sketch.chunks_mut(order).enumerate() {
                pass.gradient(bucket * per_bucket..count.min((bucket + 1) * per_bucket), sum);
            }
            let mut gradient = vec![0.0; order];
            pass.backward(weights, |row, outputs, signals| objective.seed(row, outputs, signals));
            pass.gradient(0..count, &mut gradient);
            gradient
        },
    );
    let (gradients, total) = (gradients.collect::<Vec<_>>(), examples.total_weight());
    let gradient = Mat::from_fn(order, 1, |i, _| {
        gradients.iter().map(|run| f64::from(run[i])).sum::<f64>() / total
    });

    let sketch = MatRef::from_column_major_slice(&sketch, order, buckets);
    let mut curvature = vec![0.0; order * order];
    curvature.chunks_mut(PANEL * order).enumerate().par_bridge().for_each(|(panel, columns)| {
        let (first, width) = (panel * PANEL, columns.len() / order);
        let below = MatMut::from_column_major_slice_mut(columns, order, width)
            .subrows_mut(first, order - first);
        let (left, right) = (sketch.subrows(first, order - first), sketch.subrows(first, width));
        matmul(below, Accum::Replace, left, right.transpose(), total.recip() as f32, Par::Seq);
    });
    (gradient, curvature)
}
