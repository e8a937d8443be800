//! Holding a Monte Carlo to its mission's acceptance figures, on its mission's own terms.

use std::collections::BTreeMap;

use costate_proto::v1::{self, Acceptance, MonteCarloResults, Range, Statistics};
use costate_report::Criterion;
use costate_store::Bundle;

use crate::error::PipelineError;
use crate::messages::{interval, range};
use crate::mission::Mission;
use crate::mission::disturbances::beyond_the_equations;

/// A few alarms come from corners of the starts. More than this share of the flights show that
/// the tolerances or the optima are wrong for the mission as a whole.
const MOST_ALARMS: f64 = 0.01;

fn percent(share: f64) -> String {
    format!("{} %", (1e5 * share).round() / 1e3)
}

/// Each acceptance figure beside what was measured. None if the flights were held to none.
pub(crate) fn criteria(results: &MonteCarloResults) -> Vec<Criterion> {
    let Some(acceptance) = results.acceptance else { return Vec::new() };
    let alarms = results.beat_optimum.as_ref().map_or(0, |it| it.count);
    let share = |count: u64| count as f64 / results.runs as f64;
    let rate = share(results.successes.saturating_sub(alarms));
    let successes = Criterion::new(
        if alarms == 0 { "success_rate" } else { "success_rate (without the alarms)" },
        format!("at least {}", percent(acceptance.success_rate)),
        percent(rate),
        rate >= acceptance.success_rate - 1e-12,
    );
    // A rendezvous is planned for a date, so what it costs or mispredicts is its delay.
    let delay = results.figures.iter().find(|it| it.name == "delay").map(|it| 0.01 * it.mean);
    let at_most = |name: &str, limit: Option<f64>, measured: &Option<Statistics>| {
        let mean = measured.as_ref().filter(|it| it.count > 0).map(|it| it.mean);
        let name = match (mean, delay) {
            (None, Some(_)) => format!("{name} (the mean delay)"),
            _ => name.to_owned(),
        };
        let (limit, mean) = (limit?, mean.or(delay));
        Some(Criterion::new(
            name,
            format!("at most {}", percent(limit)),
            mean.map_or("unknown".to_owned(), percent),
            mean.is_some_and(|mean| mean <= limit),
        ))
    };
    let cost = at_most("mean_excess_cost", acceptance.mean_excess_cost, &results.excess_cost);
    let time = at_most(
        "mean_time_prediction_error",
        acceptance.mean_time_prediction_error,
        &results.time_prediction_error,
    );
    let beaten = (alarms > 0).then(|| {
        Criterion::new(
            "the share of flights that clearly beat their optimum",
            format!("at most {}", percent(MOST_ALARMS)),
            percent(share(alarms)),
            share(alarms) <= MOST_ALARMS,
        )
    });
    [Some(successes), cost, time, beaten].into_iter().flatten().collect()
}

/// Each figure that is missed, in words.
pub(crate) fn missed(results: &MonteCarloResults) -> Vec<String> {
    let in_words =
        |it: Criterion| format!("{} is {}, and must be {}", it.name, it.measured, it.required);
    criteria(results).into_iter().filter(|it| !it.met).map(in_words).collect()
}

/// Why these results do not put a model into service, if they do not.
pub fn objection(results: &MonteCarloResults) -> Option<String> {
    if !results.unjudged.is_empty() {
        return Some(format!("was not flown as its mission asks: {}", results.unjudged.join("; ")));
    }
    (!results.missed.is_empty())
        .then(|| format!("missed its acceptance figures: {}", results.missed.join("; ")))
}

/// What a reader must know before trusting these results.
pub fn warnings(results: &MonteCarloResults) -> Vec<String> {
    let old = (!results.scored_at_end).then(|| {
        "scored at the closest approach, even below the ground, so crashes may count as successes; run `costate verify` again".to_owned()
    });
    let beaten = results.beat_optimum.as_ref().filter(|it| it.count > 0).map(|it| {
        format!(
            "{} flights cost {:.1} % less than their optimum on average, so either the tolerances let them skip part of the task or the optimum is none; narrow [tolerances], or check with `costate solve`",
            it.count,
            -100.0 * it.mean
        )
    });
    [old, beaten].into_iter().flatten().collect()
}

/// Refuses, before they are flown, flights that could not put `bundle` into service.
pub fn check_can_accept(
    bundle: &Bundle,
    own: &Mission,
    flown: &Mission,
) -> Result<(), PipelineError> {
    let shortfalls = shortfalls(bundle, own, flown);
    if shortfalls.is_empty() {
        return Ok(());
    }
    Err(PipelineError::Refused(format!(
        "these flights cannot accept {}: {}. Verify it as its mission asks, or overrule that with `costate verify --publish --force`",
        bundle.reference(),
        shortfalls.join("; ")
    )))
}

/// How the flights of `flown` fall short of those that `own`, the bundle's mission, asks for.
pub(crate) fn shortfalls(bundle: &Bundle, own: &Mission, flown: &Mission) -> Vec<String> {
    let Some(stated) = own.spec().acceptance else { return Vec::new() };
    // One that has missed gets no other draw of its flights, or it would pass on a lucky one.
    let missed_before = bundle.manifest().monte_carlo.iter().any(|it| !it.missed.is_empty());
    let (asked, given) = (own.verification(), flown.verification());
    let covers =
        |(outer, inner): (&Range, &Range)| outer.lower <= inner.lower && inner.upper <= outer.upper;
    let narrower = !flown.spec().starts.iter().zip(&own.spec().starts).all(covers)
        || (given.start != asked.start || given.outside != asked.outside);
    let same_draws = (given.seed, &flown.spec().starts, &given.disturbances)
        == (asked.seed, &own.spec().starts, &asked.disturbances);
    let strategy = |mission: &Mission| {
        mission.plant().definition().strategy_index(&mission.verification().strategy).ok()
    };
    let few = format!("{} runs are fewer than its {}", given.runs, asked.runs);
    let faults = [
        (given.runs < asked.runs, few.as_str()),
        (narrower, "the starts leave out some of its own"),
        (given.pinned != asked.pinned, "a parameter that has a range is fixed"),
        (!as_harsh(own, flown), "the disturbances are weaker than its own"),
        (!flown.recordings().is_empty(), "a measured series replaces its disturbances"),
        (
            (flown.mode(), strategy(flown)) != (own.mode(), strategy(own)),
            "the mode or strategy is another",
        ),
        (
            !each_at_most(&flown.spec().tolerances, &own.spec().tolerances),
            "the tolerances are wider",
        ),
        (!as_strict(stated, flown.spec().acceptance), "the acceptance figures are laxer"),
        (
            missed_before && !same_draws,
            "it has missed its figures, so only its own seed, starts and disturbances count",
        ),
    ];
    faults.iter().filter(|fault| fault.0).map(|fault| fault.1.to_owned()).collect()
}

/// An entry that `upper` lacks is zero.
fn each_at_most(lower: &BTreeMap<String, f64>, upper: &BTreeMap<String, f64>) -> bool {
    lower.iter().all(|(name, &size)| size <= upper.get(name).copied().unwrap_or(0.0))
}

fn as_strict(stated: Acceptance, given: Option<Acceptance>) -> bool {
    let given = given.unwrap_or_default();
    let limits = |it: Acceptance| {
        [Some(-it.success_rate), it.mean_excess_cost, it.mean_time_prediction_error]
            .map(|limit| limit.unwrap_or(f64::INFINITY))
    };
    limits(given).iter().zip(limits(stated)).all(|(&given, stated)| given <= stated)
}

fn as_harsh(own: &Mission, flown: &Mission) -> bool {
    let [asked, given] = [own, flown].map(|it| it.verification().disturbances.unwrap_or_default());
    let effects = own.plant().definition().effects.iter().all(|effect| {
        let of = |it: &v1::Disturbances| {
            interval(it.effects.get(effect.quantity.name).unwrap_or(&range(effect.default)))
        };
        let (asked, given) = (of(&asked), of(&given));
        // Only of an effect that is usually absent is it known that more is worse.
        let more = given.lower >= asked.lower && given.upper >= asked.upper;
        given == asked || (effect.default.upper == 0.0 && more)
    });
    let [asked_beyond, given_beyond] = [&asked, &given].map(beyond_the_equations);
    let is_kept = |(key, asked): &(String, Range)| {
        given_beyond.iter().find(|it| it.0 == *key).is_some_and(|(_, given)| {
            match key.split('.').next() {
                Some("rate_limit") => given.upper <= asked.upper,
                Some("force" | "outage" | "lost_for" | "gust_time") => given == asked,
                _ => given.upper >= asked.upper,
            }
        })
    };
    effects
        && asked_beyond.iter().all(is_kept)
        && asked.delay <= given.delay
        && each_at_most(&asked.fixed, &given.fixed)
        && each_at_most(&asked.redrawn, &given.redrawn)
        && each_at_most(&asked.navigation, &given.navigation)
}
