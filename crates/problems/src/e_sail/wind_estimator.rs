//! What our strategy expects of the wind, from what it has measured in this flight.

use costate_optimal::Interval;

use super::wind::DAY;

/// The share of the acceleration in mean wind that the paper found best to count on.
pub(super) const USUAL_SHARE: f64 = 0.8;
/// We count on no more than the wind has allowed lately. That is this long, in TU, or this many lives
/// of a wind if that is longer: over fewer, a run of bad luck would pass for a weak wind.
const MEMORY: f64 = 2.0;
const LIVES_REMEMBERED: f64 = 30.0;
/// The standard deviation of the acceleration in the gamma model, over its mean.
const VARIATION: f64 = 0.39;
/// The most independent draws that one change counts as, so that a storm does not shorten the life of a wind.
const LARGEST_CHANGE: f64 = 10.0;
/// A change that is worth this long of thrust in mean wind calls for a new plan.
const SURPRISE: f64 = 5.0 * DAY;
/// What is still counted on just before arrival.
const LEAST_SHARE: f64 = 0.1;

/// Accelerations are those at 1 AU and full throttle, in mm/s².
#[derive(Clone, Copy)]
pub(super) struct WindEstimator {
    in_mean_wind: f64,
    latest: Option<f64>,
    lately: f64,
    watched: f64,
    /// The changes so far, as a number of independent draws.
    changes: f64,
}

impl WindEstimator {
    pub fn new(in_mean_wind: f64) -> Self {
        Self { in_mean_wind, latest: None, lately: in_mean_wind, watched: 0.0, changes: 1.0 }
    }

    pub fn observe(&mut self, available: f64, period: f64) {
        let change = (available - self.latest.unwrap_or(available)) / self.in_mean_wind;
        self.changes += (0.5 * (change / VARIATION).powi(2)).min(LARGEST_CHANGE);
        let memory = MEMORY.max(LIVES_REMEMBERED * self.life());
        self.lately += (period / memory).min(1.0) * (available - self.lately);
        (self.latest, self.watched) = (Some(available), self.watched + period);
    }

    /// How long a wind lasts.
    fn life(&self) -> f64 {
        self.watched / self.changes
    }

    pub fn differs_from(&self, earlier: &Self) -> bool {
        let change = self.latest.zip(earlier.latest).map_or(0.0, |(now, then)| now - then);
        (change / self.in_mean_wind).abs() * self.life() > SURPRISE
    }

    /// The acceleration to count on over a span from now, for an arrival after `left`.
    pub fn counted_on(&self, span: Interval, left: f64) -> f64 {
        let (life, usual) = (self.life(), (USUAL_SHARE * self.in_mean_wind).min(self.lately));
        // Near arrival, few draws of the wind are left to make up for a weak one.
        let draws = 1.0 + (left - span.at(0.5)) / life;
        let later = usual * (1.0 - draws.sqrt().recip()).max(LEAST_SHARE);
        let alive = |time: f64| (-time / life).exp();
        let kept = life * (alive(span.lower) - alive(span.upper)) / (span.upper - span.lower);
        Interval::new(later, self.latest.unwrap_or(later)).at(kept)
    }
}
