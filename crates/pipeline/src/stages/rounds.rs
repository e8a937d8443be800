//! What a build does next when its model has missed the acceptance figures.

use std::time::Duration;

use costate_flight::{Mode, Outcome};
use costate_proto::v1::{self, Departure, MonteCarloResults};
use costate_vehicle::units::significant;
use rayon::prelude::*;

use crate::error::PipelineError;
use crate::mission::{Mission, SMOOTHING_TO_HARDEN};
use crate::serving::model::Model;
use crate::stages::verify::Verification;

/// Each round has this many times the trajectories and epochs of the last.
const GROWTH: f64 = 1.5;
/// And takes about this many times as long.
const SLOWING: f64 = 1.9;
/// The share of a later round's starts that lie near earlier failures.
const FAILURE_SHARE: f64 = 0.3;
const FAILURES_PER_ROUND: usize = 100;
/// A typed problem without a budget gets this many rounds of data.
const TYPED_ROUNDS: u32 = 3;
/// Without a budget, no round begins that would end after this.
const PATIENCE_S: f64 = 480.0;
/// And of any budget it leaves this share for a Monte Carlo in the mode `mpc`.
const FOR_REPLANNING: f64 = 0.15;
/// A round changes a typed problem's reserve by at most this factor, and up to this share of the cost.
const RESERVE_STEP: f64 = 2.0;
const MOST_SMOOTHING: f64 = 0.2;
/// Of the cost that the acceptance figures leave, the share that more reserve may take.
const ROOM_TAKEN: f64 = 0.7;
/// So many of the worst flights are flown again, and their states are kept at these shares to go.
const VISITED_FLIGHTS: usize = 60;
const VISITED_SHARES: [f64; 6] = [0.9, 0.6, 0.35, 0.18, 0.08, 0.03];

/// How long a build has taken.
#[derive(Clone, Copy, Debug)]
pub struct Elapsed {
    rounds: u32,
    in_all_s: f64,
    in_round_s: f64,
}

impl Elapsed {
    pub fn new(rounds: u32, in_all: Duration, in_last_round: Duration) -> Self {
        Self { rounds, in_all_s: in_all.as_secs_f64(), in_round_s: in_last_round.as_secs_f64() }
    }
}

/// The mission of the next round, if one is due. It has a smoother law or more data while time
/// allows. Then it is flown in a mode that keeps a memory, unless its mission names a mode.
pub fn next_round(
    model: &Model,
    mission: &Mission,
    verification: &Verification,
    elapsed: Elapsed,
) -> Result<Option<Mission>, PipelineError> {
    let (missed, mut spec) = (verification.results.missed.join("; "), mission.spec().clone());
    if missed.is_empty() || model.bundle().manifest().networks.iter().any(|it| it.imported) {
        return Ok(None);
    }
    let (is_typed, budget_s) =
        (spec.equations.is_some(), spec.acceptance.unwrap_or_default().budget_seconds);
    let allowed_s = match budget_s {
        _ if !is_typed => budget_s,
        _ if mission.mode() == Mode::Mpc || fails_for_want_of_optima(verification) => 0.0,
        0.0 if elapsed.rounds >= TYPED_ROUNDS => 0.0,
        0.0 => PATIENCE_S,
        _ => (1.0 - FOR_REPLANNING) * budget_s,
    };
    let is_failing = !verification.failed_starts.is_empty() && missed.contains("success_rate");
    let withstands = mission.training().hardening.is_some() && mission.disturbances()?.has_errors();
    let smoothing = mission.dataset().smoothing;
    let has_time = |allowed_s: f64| elapsed.in_all_s + SLOWING * elapsed.in_round_s < allowed_s;
    let is_too_steep =
        !is_typed && withstands && is_failing && 0.0 < smoothing && smoothing < SMOOTHING_TO_HARDEN;
    if is_too_steep && has_time(if budget_s > 0.0 { budget_s } else { PATIENCE_S }) {
        tracing::info!("{missed}; hardening a smoother law");
        spec.dataset.get_or_insert_default().smoothing = SMOOTHING_TO_HARDEN;
    } else if has_time(allowed_s) {
        tracing::info!("{missed}; adding data");
        add_data(&mut spec, verification);
        if is_typed {
            let dataset = spec.dataset.get_or_insert_default();
            dataset.visited.extend(visited(model, mission, verification)?);
            dataset.smoothing = smoothing_after(dataset.smoothing, &verification.results);
            tracing::info!("its reserve may cost {} % now", (100.0 * dataset.smoothing) as f32);
        }
    } else if (is_typed || withstands) && mission.verification().mode() == v1::Mode::Unspecified {
        let (mode, name) =
            if is_typed { (v1::Mode::Mpc, "mpc") } else { (v1::Mode::Filtered, "filtered") };
        tracing::info!("on the networks alone, {missed}; flying in the mode {name}");
        spec.verification.get_or_insert_default().set_mode(mode);
    } else {
        return Ok(None);
    }
    // Each round is judged on fresh starts.
    let flights = spec.verification.get_or_insert_default();
    flights.seed = flights.seed.wrapping_add(1);
    Ok(Some(mission.changed_to(spec)?))
}

/// More reserve for flights that fail, as far as the cost allows; less for flights that are only too dear.
fn smoothing_after(smoothing: f64, results: &MonteCarloResults) -> f64 {
    let acceptance = results.acceptance.unwrap_or_default();
    let excess =
        results.excess_cost.as_ref().filter(|it| it.count > 0).map_or(smoothing, |it| it.mean);
    let room = acceptance.mean_excess_cost.unwrap_or(MOST_SMOOTHING) - excess;
    let next = if (results.successes as f64) < acceptance.success_rate * results.runs as f64 {
        (smoothing + ROOM_TAKEN * room.max(0.0))
            .min(RESERVE_STEP * smoothing)
            .min(MOST_SMOOTHING.max(smoothing))
    } else {
        (smoothing + room.min(0.0) / ROOM_TAKEN).max(smoothing / RESERVE_STEP)
    };
    significant(next, 2)
}

fn outcomes(verification: &Verification) -> impl Iterator<Item = &Outcome> {
    verification.records.iter().map(|record| &record.outcome)
}

/// No data helps starts that no optimum was found from.
fn fails_for_want_of_optima(verification: &Verification) -> bool {
    let hopeless = outcomes(verification).filter(|it| !it.succeeded() && it.optimum.is_none());
    2 * hopeless.count() > verification.failed_starts.len()
}

/// More of everything, and a share of it around the failures.
fn add_data(spec: &mut v1::Mission, verification: &Verification) {
    let dataset = spec.dataset.get_or_insert_default();
    dataset.trajectories = (GROWTH * dataset.trajectories as f64) as u64;
    let failures = verification.failed_starts.iter().take(FAILURES_PER_ROUND);
    dataset.departures.extend(failures.map(|start| Departure { state: start.clone() }));
    dataset.departure_share = dataset.departure_share.max(FAILURE_SHARE);
    for network in &mut spec.training.get_or_insert_default().networks {
        network.epochs = (GROWTH * f64::from(network.epochs)) as u32;
    }
}

/// States along the failed flights, and then along the dearest, each followed by its time.
fn visited(
    model: &Model,
    mission: &Mission,
    verification: &Verification,
) -> Result<Vec<Departure>, PipelineError> {
    let mut worst: Vec<_> = outcomes(verification).filter(|it| it.optimum.is_some()).collect();
    let excess = |it: &Outcome| it.excess_cost().unwrap_or(f64::INFINITY);
    worst.sort_by(|a, b| excess(b).total_cmp(&excess(a)));
    let guidance = model.guidance_for(mission);
    let campaign = mission.campaign(&guidance)?;
    let along = |outcome: &&Outcome| {
        let flight = campaign.flight(outcome.index)?;
        let periods =
            (outcome.scored().time / flight.control_period).min((flight.states.len() - 1) as f64);
        let at = |share: f64| {
            let step = ((1.0 - share) * periods) as usize;
            let state =
                flight.states[step].iter().copied().chain([step as f64 * flight.control_period]);
            Departure { state: state.map(|it| significant(it, 7)).collect() }
        };
        Ok(VISITED_SHARES.map(at))
    };
    let states = worst
        .par_iter()
        .take(VISITED_FLIGHTS)
        .map(along)
        .collect::<Result<Vec<_>, PipelineError>>()?;
    Ok(states.concat())
}

#[cfg(test)]
#[test]
fn the_reserve_grows_for_failures_within_the_cost_and_shrinks_for_cost_alone() {
    let after = |successes, mean| {
        let acceptance = v1::Acceptance {
            success_rate: 0.97,
            mean_excess_cost: Some(0.03),
            ..Default::default()
        };
        let (acceptance, excess_cost) =
            (Some(acceptance), Some(v1::Statistics { count: 1, mean, ..Default::default() }));
        smoothing_after(
            0.012,
            &MonteCarloResults {
                runs: 100,
                successes,
                acceptance,
                excess_cost,
                ..Default::default()
            },
        )
    };
    assert_eq!([after(80, 0.01), after(80, 0.02), after(80, 0.04)], [0.024, 0.019, 0.012]);
    assert_eq!([after(99, 0.0314), after(99, 0.1), after(99, 0.01)], [0.01, 0.006, 0.012]);
}
