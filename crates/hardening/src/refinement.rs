//! Steps down the gradient of the loss, each over a batch of fresh flights.

use std::collections::VecDeque;
use std::f64::consts::PI;

use costate_flight::{Campaign, FlightError};
use costate_network::Evaluator;
use costate_network::training::Tunable;
use costate_optimal::Random;
use rayon::prelude::*;

use crate::law::{COMMAND_NETWORK, Law};
use crate::loss::{Caution, Loss};
use crate::rollout::Course;
use crate::soap::Soap;

const BATCH: u64 = 16;
/// One flight in this many lies near a hard one, by a nudge of this size.
const NEAR_HARD_ONES: u64 = 4;
const NUDGE: f64 = 0.35;
/// So many of the latest flights that went beyond their margin are kept as hard, each at most so
/// many nudges from a fresh one.
const HARD_ONES: usize = 100;
const MOST_NUDGES: u32 = 5;
/// The learning rate rises over this share of the steps, and then falls along a cosine.
const WARM_UP: f64 = 0.03;
/// A flight's gradient is cut to the first of these times the batch's median. Beyond the second its
/// loop is unstable, and the gradient fades out as meaningless.
const CLIPPED: f32 = 30.0;
const UNSTABLE: f32 = 300.0;
/// Flights near hard ones are far too common here, and their noise would drown the cost's gradient.
const HARD_CLIPPED: f32 = 6.0;
/// If so many flights have a mean loss this far above the best so far, refinement goes back there,
/// and on at a lower rate.
const REVIEWED: usize = 480;
const SETBACK: f64 = 0.15;
const SLOWING: f64 = 0.7;

pub(crate) struct Refinement<'a> {
    pub network: Tunable,
    campaign: Campaign<'a>,
    caution: Caution,
    /// The draws of each, and how often they were nudged here.
    hard_ones: VecDeque<(Random, u32)>,
    optimiser: Soap,
    rate: f64,
    flown: u64,
    /// The losses since the last review, and the weights then.
    recent: (Vec<f64>, Vec<f32>),
    best: (f64, Vec<f32>),
}

struct Flown {
    loss: f64,
    gradient: Vec<f32>,
    length: f32,
    is_fresh: bool,
    /// Its draws, if it was hard.
    hard: Option<(Random, u32)>,
}

impl<'a> Refinement<'a> {
    pub fn new(
        campaign: &Campaign<'a>,
        network: Tunable,
        caution: Caution,
        failures: &[Random],
        rate: f64,
    ) -> Self {
        let mut campaign = campaign.clone();
        // The reserve is an error of the engine, which must then have been looked for.
        campaign.disturbances.strength.get_or_insert(0.0);
        Self {
            optimiser: Soap::new(&network),
            recent: (Vec::new(), network.weights.clone()),
            best: (f64::INFINITY, Vec::new()),
            flown: 0,
            network,
            campaign,
            caution,
            hard_ones: failures.iter().map(|draws| (draws.clone(), 0)).collect(),
            rate,
        }
    }

    /// The step at this share of the way.
    pub fn step(&mut self, progress: f64) -> Result<(), FlightError> {
        let evaluator = Evaluator::native(&self.network.network()?);
        let guidance = self.campaign.guidance().clone().with_network(COMMAND_NETWORK, evaluator);
        let (campaign, indices) = (self.campaign.flying(&guidance), self.flown..self.flown + BATCH);
        let batch: Vec<_> =
            indices.into_par_iter().filter_map(|index| self.fly(&campaign, index)).collect();
        self.flown += BATCH;
        self.hard_ones.extend(batch.iter().filter_map(|it| it.hard.clone()));
        self.hard_ones.drain(..self.hard_ones.len().saturating_sub(HARD_ONES));
        self.recent.0.extend(batch.iter().filter(|it| it.is_fresh).map(|it| it.loss));
        if self.recent.0.len() >= REVIEWED && !self.review() {
            return Ok(());
        }

        let mut lengths: Vec<_> = batch.iter().map(|it| it.length).collect();
        lengths.sort_by(f32::total_cmp);
        let Some(&median) = lengths.get(lengths.len() / 2).filter(|it| it.is_normal()) else {
            return Ok(());
        };
        let mut sum = vec![0.0; self.network.weights.len()];
        for Flown { gradient, length, is_fresh, .. } in &batch {
            let (length, most) = (length / median, if *is_fresh { CLIPPED } else { HARD_CLIPPED });
            let weight = (most / length).min(1.0) / (1.0 + (length / UNSTABLE).powi(2)) / median;
            sum.iter_mut().zip(gradient).for_each(|(sum, it)| *sum += weight * it);
        }
        let rate = self.rate * (progress / WARM_UP).min(1.0) * 0.5 * (1.0 + (PI * progress).cos());
        self.optimiser.step(&mut self.network.weights, &sum, rate as f32);
        Ok(())
    }

    fn fly(&self, campaign: &Campaign, index: u64) -> Option<Flown> {
        let mut fresh = Random::new("refinement", campaign.seed(), index);
        let is_fresh = !index.is_multiple_of(NEAR_HARD_ONES) || self.hard_ones.is_empty();
        let (draws, nudges) = if is_fresh {
            (fresh, 0)
        } else {
            let (hard, nudges) = self.hard_ones[fresh.index(self.hard_ones.len())].clone();
            (hard.nudged(NUDGE, fresh), nudges + 1)
        };
        let mut random = draws.clone();
        let (guidance, start) = campaign.draw(&mut random).ok()?;
        let plant = guidance.plant();
        let (law, loss) = (&Law::new(&guidance), &Loss::new(plant, self.caution));
        let course = Course {
            plant,
            law,
            loss,
            disturbances: &campaign.disturbances,
            caution: self.caution,
        };
        let flight = course.fly(start, random)?;
        let gradient = course.gradient(&flight, &self.network);
        let length = gradient.iter().map(|it| it * it).sum::<f32>().sqrt();
        let hard =
            (nudges < MOST_NUDGES && course.was_hard(&flight.end)).then_some((draws, nudges));
        length.is_finite().then_some(Flown {
            loss: flight.end.loss,
            gradient,
            length,
            is_fresh,
            hard,
        })
    }

    /// Returns false after a setback.
    fn review(&mut self) -> bool {
        let mut losses = std::mem::take(&mut self.recent.0);
        losses.sort_by(f64::total_cmp);
        let most = losses[losses.len() / 2] + 1.0;
        let mean = losses.iter().map(|loss| loss.min(most)).sum::<f64>() / losses.len() as f64;
        let is_setback = mean > self.best.0 + SETBACK;
        if is_setback {
            self.network.weights.clone_from(&self.best.1);
            (self.optimiser, self.rate) = (Soap::new(&self.network), SLOWING * self.rate);
            // The best may have been luck.
            self.best.0 += 0.2 * SETBACK;
        } else if mean < self.best.0 {
            self.best = (mean, self.recent.1.clone());
        }
        self.recent.1.clone_from(&self.network.weights);
        !is_setback
    }
}
