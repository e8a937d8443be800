//! What navigation makes of the true state.

use costate_optimal::{Interval, Random};

use crate::disturbances::Disturbances;
use crate::plant::Plant;

/// The errors of one flight's navigation.
pub(super) struct Sensors {
    /// For some states each: the factor on it, its offset, and how fast that grows.
    factors: Vec<(usize, f64)>,
    offsets: Vec<(usize, f64)>,
    drifts: Vec<(usize, f64)>,
    losses: Option<Losses>,
}

/// Spells with and without measurements, of exponential lengths.
struct Losses {
    /// The mean length of each kind.
    means: [f64; 2],
    is_lost: bool,
    until: f64,
    random: Random,
}

fn drawn(largest: &[(usize, f64)], random: &mut Random) -> Vec<(usize, f64)> {
    largest
        .iter()
        .map(|&(index, size)| (index, random.uniform(Interval::symmetric(size))))
        .collect()
}

impl Losses {
    fn is_lost_at(&mut self, time: f64) -> bool {
        while self.until <= time {
            self.is_lost = !self.is_lost;
            let length = -(1.0 - self.random.fraction()).ln().min(-f64::EPSILON);
            self.until += self.means[usize::from(self.is_lost)] * length;
        }
        self.is_lost
    }
}

impl Sensors {
    pub fn new(disturbances: &Disturbances, random: &mut Random) -> Self {
        let errors = drawn(&disturbances.misjudged, random);
        Self {
            factors: errors.into_iter().map(|(index, error)| (index, 1.0 + error)).collect(),
            offsets: drawn(&disturbances.navigation_bias, random),
            drifts: drawn(&disturbances.navigation_drift, random),
            losses: disturbances.lost.map(|(share, duration)| Losses {
                means: [duration * (1.0 - share) / share, duration],
                is_lost: true,
                until: 0.0,
                random: random.fork("losses"),
            }),
        }
    }

    /// Whether nothing is measured in a step of this duration. Shorter losses pass unnoticed.
    pub fn is_blind(&mut self, time: f64, duration: f64) -> bool {
        self.losses.as_mut().is_some_and(|it| it.is_lost_at(time) && duration <= it.means[1])
    }

    /// Adds the errors that are no noise.
    pub fn distort(&self, plant: &Plant, time: f64, measured: &mut [f64]) {
        self.factors.iter().for_each(|&(index, factor)| measured[index] *= factor);
        let drifted = self.drifts.iter().map(|&(index, rate)| (index, rate * time));
        for (index, offset) in self.offsets.iter().copied().chain(drifted) {
            measured[index] =
                plant.definition().states[index].range.clamp(measured[index] + offset);
        }
    }
}
