//! Holding a Monte Carlo to its mission's acceptance figures.

use costate_proto::v1::{Acceptance, MonteCarloResults, Statistics};

/// Each figure that is missed, in words.
pub(crate) fn missed(acceptance: &Acceptance, results: &MonteCarloResults) -> Vec<String> {
    let percent = |share: f64| format!("{} %", (1e5 * share).round() / 1e3);
    let rate = results.successes as f64 / results.runs as f64;
    let too_few = (rate < acceptance.success_rate - 1e-12).then(|| {
        format!(
            "success_rate is {}, and must be at least {}",
            percent(rate),
            percent(acceptance.success_rate)
        )
    });
    let too_much = |name: &str, limit: Option<f64>, measured: &Option<Statistics>| match (
        limit?,
        measured.as_ref().filter(|it| it.count > 0),
    ) {
        (limit, Some(measured)) if measured.mean <= limit => None,
        (limit, Some(measured)) => Some(format!(
            "{name} is {}, and must be at most {}",
            percent(measured.mean),
            percent(limit)
        )),
        (_, None) => Some(format!("{name} could not be measured")),
    };
    let cost = too_much("mean_excess_cost", acceptance.mean_excess_cost, &results.excess_cost);
    let time = too_much(
        "mean_time_prediction_error",
        acceptance.mean_time_prediction_error,
        &results.time_prediction_error,
    );
    [too_few, cost, time].into_iter().flatten().collect()
}
