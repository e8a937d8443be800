//! The results of the stages, as every command that reaches them prints them.

use costate_proto::v1::{DatasetManifest, FitErrors, MonteCarloResults, NetworkFile};
use serde_json::json;

use crate::output::Output;

pub fn dataset(manifest: &DatasetManifest, location: &str) -> Output {
    let tally = manifest.tally.clone().unwrap_or_default();
    let failures: Vec<_> =
        tally.failures.iter().map(|(reason, count)| format!("{count} {reason}")).collect();
    let json = json!({
        "dataset": manifest.id,
        "dataset_path": location,
        "trajectories": tally.trajectories,
        "rows": tally.rows,
        "digest": manifest.digest,
        "failures": tally.failures,
        "cuts": tally.cuts,
    });
    Output::new(json)
        .line("dataset", location)
        .line("trajectories", format!("{}, in {} rows", tally.trajectories, tally.rows))
        .line(
            "not converged",
            if failures.is_empty() { "none".to_owned() } else { failures.join(", ") },
        )
        .line("digest", &manifest.digest)
}

pub fn networks(networks: &[NetworkFile]) -> Output {
    networks.iter().fold(Output::new(json!({ "networks": networks })), |output, network| {
        let errors = [network.training, network.validation, network.test];
        let [training, validation, test] = errors.map(|errors: Option<FitErrors>| errors.unwrap_or_default().mean_absolute);
        let errors = format!("mean error {training:.2e} in training, {validation:.2e} in validation, {test:.2e} in test");
        output.line(&format!("network {}", network.name), errors)
    })
}

pub fn stored(reference: &str, location: &str) -> Output {
    let (name, version) = reference.split_once('@').unwrap_or((reference, ""));
    let json =
        json!({ "model": name, "version": version, "reference": reference, "path": location });
    Output::new(json).line("bundle", format!("{reference}, in {location}"))
}

pub fn monte_carlo(results: &MonteCarloResults) -> Output {
    let MonteCarloResults { runs, successes, .. } = *results;
    let interval = results.success_interval.unwrap_or_default();
    let (excess, prediction) = (
        results.excess_cost.clone().unwrap_or_default(),
        results.time_prediction_error.clone().unwrap_or_default(),
    );
    let mut json = json!(results);
    // Protobuf's JSON quotes 64-bit counts.
    for key in ["runs", "successes", "unsolved", "failures_flagged", "failures_flagged_at_start"] {
        json[key] = json[key].as_str().and_then(|count| count.parse::<u64>().ok()).into();
    }
    json["success_rate"] = (successes as f64 / runs as f64).into();

    let (lower, upper) = (100.0 * interval.lower, 100.0 * interval.upper);
    let mut output = Output::new(json).line(
        "successes",
        format!("{successes} of {runs} (95 % interval: {lower:.1} to {upper:.1} %)"),
    );
    for error in results.errors.iter().filter(|error| error.count > 0) {
        output = output.line(
            &format!("error in {}", error.name),
            format!("mean {:.2e}, worst {:.2e} {}", error.mean, error.worst, error.unit),
        );
    }
    if let Some(speed) = results.ground_speed.as_ref().filter(|speed| speed.count > 0) {
        output = output.line(
            "ground contact",
            format!(
                "in {} flights: mean {:.2}, worst {:.2} m/s",
                speed.count, speed.mean, speed.worst
            ),
        );
    }
    for (label, shares) in [("cost above optimum", excess), ("time predicted off", prediction)] {
        let [mean, median, worst] =
            [shares.mean, shares.median, shares.worst].map(|share| 100.0 * share);
        if shares.count > 0 {
            output = output
                .line(label, format!("mean {mean:.4} %, median {median:.4} %, worst {worst:.3} %"));
        }
    }
    output
}
