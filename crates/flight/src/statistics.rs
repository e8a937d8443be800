//! The figures of a Monte Carlo.

use costate_optimal::Interval;
use costate_vehicle::{Definition, Quantity};

use crate::outcome::{CLEARLY_CHEAPER, Outcome, Record};

/// The normal quantile of a two-sided 95 % interval.
pub(crate) const Z_95: f64 = 1.959_964;

/// All zero for no values.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Statistics {
    pub count: usize,
    pub mean: f64,
    pub median: f64,
    pub percentile_99: f64,
    pub worst: f64,
    pub least: f64,
    pub deviation: f64,
}

impl Statistics {
    pub fn of(values: impl Iterator<Item = f64>) -> Self {
        let mut values: Vec<_> = values.filter(|value| value.is_finite()).collect();
        values.sort_by(f64::total_cmp);
        let (count, Some(&worst)) = (values.len(), values.last()) else { return Self::default() };
        let rank = |share: f64| values[((share * count as f64).ceil() as usize).max(1) - 1];
        let mean = values.iter().sum::<f64>() / count as f64;
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        let (least, deviation) = (values[0], (squares / (count - 1).max(1) as f64).sqrt());
        Self { count, mean, median: rank(0.5), percentile_99: rank(0.99), worst, least, deviation }
    }
}

/// See `MonteCarloResults` in `bundle.proto` for what each figure means.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    pub runs: usize,
    pub successes: usize,
    pub success_interval: Interval,
    pub errors: Vec<Statistics>,
    pub errors_on_arrival: Vec<Statistics>,
    pub excess_cost: Statistics,
    pub time_prediction_error: Statistics,
    pub ground_speed: Statistics,
    pub fallback_share: Statistics,
    pub unsolved: usize,
    pub failures_flagged_at_start: usize,
    pub failures_flagged: usize,
    pub command_ranges: Vec<Interval>,
    /// Each figure that any flight has, and in how many it was flagged.
    pub figures: Vec<(Quantity, Statistics, usize)>,
    pub given_up: usize,
    /// The excess costs that are too low to believe. `excess_cost` leaves them out.
    pub beat_optimum: Statistics,
    pub closest_successes: usize,
    pub closest_errors: Vec<Statistics>,
    pub closest_excess_cost: Statistics,
}

impl Summary {
    /// Of undisturbed flights.
    pub fn of(outcomes: &[Outcome]) -> Self {
        Self::doubting_below(outcomes, -CLEARLY_CHEAPER)
    }

    /// See [`Disturbances::least_credible_excess`](crate::Disturbances::least_credible_excess).
    pub fn doubting_below(outcomes: &[Outcome], least_excess: f64) -> Self {
        let credible = |excess: &f64| *excess >= least_excess;
        let excesses = || outcomes.iter().filter_map(Outcome::excess_cost);
        let near = || outcomes.iter().filter(|outcome| outcome.closest.miss <= 1.0);
        let successes = || outcomes.iter().filter(|outcome| outcome.succeeded());
        let failures = || outcomes.iter().filter(|outcome| !outcome.succeeded());
        let arrivals = || outcomes.iter().filter_map(|outcome| outcome.arrival.as_ref());
        let tolerances = 0..outcomes.first().map_or(0, |outcome| outcome.closest.errors.len());
        let prediction_error =
            |outcome: &Outcome| Some((outcome.predicted_time / outcome.optimum?.0 - 1.0).abs());
        let widest = |a: Vec<Interval>, b: Vec<Interval>| {
            a.iter()
                .zip(b)
                .map(|(a, b)| Interval::new(a.lower.min(b.lower), a.upper.max(b.upper)))
                .collect()
        };
        Self {
            runs: outcomes.len(),
            successes: successes().count(),
            success_interval: wilson_interval(successes().count(), outcomes.len()),
            errors: tolerances
                .clone()
                .map(|k| Statistics::of(successes().map(|outcome| outcome.scored().errors[k])))
                .collect(),
            given_up: outcomes.len() - arrivals().count(),
            beat_optimum: Statistics::of(excesses().filter(|excess| !credible(excess))),
            closest_successes: near().count(),
            closest_errors: tolerances
                .clone()
                .map(|k| Statistics::of(near().map(|outcome| outcome.closest.errors[k])))
                .collect(),
            closest_excess_cost: Statistics::of(
                near().filter_map(|outcome| outcome.excess_at(&outcome.closest)).filter(credible),
            ),
            errors_on_arrival: tolerances
                .map(|k| Statistics::of(arrivals().map(|at| at.errors[k])))
                .collect(),
            excess_cost: Statistics::of(excesses().filter(credible)),
            time_prediction_error: Statistics::of(outcomes.iter().filter_map(prediction_error)),
            ground_speed: Statistics::of(
                outcomes.iter().filter_map(|outcome| outcome.ground_speed),
            ),
            fallback_share: Statistics::of(outcomes.iter().map(|outcome| outcome.fallback_share)),
            unsolved: outcomes.iter().filter(|outcome| outcome.optimum.is_none()).count(),
            failures_flagged_at_start: failures()
                .filter(|outcome| !outcome.started_in_envelope)
                .count(),
            failures_flagged: failures().filter(|outcome| !outcome.stayed_in_envelope).count(),
            command_ranges: outcomes
                .iter()
                .map(|outcome| outcome.command_ranges.clone())
                .reduce(widest)
                .unwrap_or_default(),
            figures: Vec::new(),
        }
    }

    #[must_use]
    pub fn with_figures(self, definition: &Definition, records: &[Record]) -> Self {
        let of = |&quantity: &Quantity| {
            let values =
                records.iter().filter_map(|record| record.figures.get(quantity.name).copied());
            let flagged = values.clone().filter(|&value| !quantity.range.contains(value)).count();
            (quantity, Statistics::of(values), flagged)
        };
        Self {
            figures: definition
                .figures
                .iter()
                .map(of)
                .filter(|figure| figure.1.count > 0)
                .collect(),
            ..self
        }
    }
}

/// Unlike the normal approximation, Wilson's interval stays honest at no failures.
pub(crate) fn wilson_interval(successes: usize, runs: usize) -> Interval {
    let (hits, runs, z_squared) = (successes as f64, runs as f64, Z_95 * Z_95);
    let centre = (hits + 0.5 * z_squared) / (runs + z_squared);
    let half = Z_95 * (hits * (runs - hits) / runs.max(1.0) + 0.25 * z_squared).sqrt()
        / (runs + z_squared);
    Interval::new((centre - half).max(0.0), (centre + half).min(1.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wilson_intervals_match_known_values() {
        for (successes, runs, lower, upper) in [(20, 30, 0.4878, 0.8077), (100, 100, 0.9630, 1.0)] {
            let interval = wilson_interval(successes, runs);
            assert!((interval.lower - lower).abs() < 1e-4 && (interval.upper - upper).abs() < 1e-4);
        }
    }

    #[test]
    fn statistics_are_by_nearest_rank() {
        let statistics = Statistics::of((1..=200).rev().map(f64::from));
        let Statistics { count, mean, median, percentile_99, worst, .. } = statistics;
        assert_eq!((count, mean, median, percentile_99, worst), (200, 100.5, 100.0, 198.0, 200.0));
    }
}
