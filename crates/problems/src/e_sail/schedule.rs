//! A plan's accelerations and pitches over time.

use costate_optimal::Interval;
use costate_optimal::horizon::Stage;

use super::physics::MAX_PITCH;

/// Controls that are held in turn: the acceleration at 1 AU in mm/s², and the pitch.
#[derive(Clone, Debug)]
pub(super) struct Schedule {
    pub start: f64,
    pub step: f64,
    pub controls: Vec<[f64; 2]>,
}

impl Schedule {
    pub fn of(start: f64, stages: &[Stage<2>]) -> Self {
        Self {
            start,
            step: stages[0].duration,
            controls: stages.iter().map(|stage| stage.control).collect(),
        }
    }

    /// The mean acceleration over a span, and the mean pitch where it thrusts. Beyond the plan's
    /// ends the sail coasts.
    pub fn mean(&self, from: f64, duration: f64) -> [f64; 2] {
        let (first, last) =
            ((from - self.start) / self.step, (from + duration - self.start) / self.step);
        let (mut impulse, mut weight, mut pitch) = (0.0, f64::MIN_POSITIVE, 0.0);
        for (k, control) in
            self.controls.iter().enumerate().take(last.ceil() as usize).skip(first as usize)
        {
            let overlap = last.min(k as f64 + 1.0) - first.max(k as f64);
            impulse += overlap * control[0];
            weight += overlap * (control[0] + 1e-6);
            pitch += overlap * (control[0] + 1e-6) * control[1];
        }
        [impulse * self.step / duration, pitch / weight]
    }

    /// `count` stages over `span` with this plan as their guess. `most` gives each one's largest
    /// acceleration.
    pub fn stages(
        &self,
        span: Interval,
        count: usize,
        most: impl Fn(usize) -> f64,
    ) -> Vec<Stage<2>> {
        let step = (span.upper - span.lower) / count as f64;
        let stage = |k: usize| {
            let bounds = [Interval::new(0.0, most(k).max(1e-6)), Interval::symmetric(MAX_PITCH)];
            Stage::new(step, bounds, self.mean(span.lower + k as f64 * step, step))
        };
        (0..count).map(stage).collect()
    }
}
