//! A model's Monte Carlo, and its report.

use costate_flight::{Campaign, Flight, Outcome, Plant, Record, Summary};
use costate_optimal::{Sample, Solution, SolveError, Solver};
use costate_proto::v1::{BundleManifest, MonteCarloResults, Range};
use costate_report::{Example, Report};
use costate_store::Bundle;
use rayon::prelude::*;

use crate::acceptance;
use crate::error::PipelineError;
use crate::messages;
use crate::mission::Mission;
use crate::model::Model;
use crate::progress::{Counter, Progress};

/// How many successful flights a report draws, and how many failed ones at most.
const DRAWN_SUCCESSES: usize = 24;
const DRAWN_FAILURES: usize = 8;
/// And how many control periods of each kind, beyond one flight.
const DRAWN_PERIODS: f64 = 3e5;
const SAMPLE_STEPS: u32 = 400;
const MAX_SAMPLE_STEPS: u32 = 1_000_000;

#[non_exhaustive]
pub struct Verification {
    pub results: MonteCarloResults,
    /// A self-contained HTML page.
    pub report: String,
    /// The model's bundle with these results in its manifest, and so under a new version.
    pub bundle: Bundle,
    pub failed_starts: Vec<Vec<f64>>,
    /// Each flight, in order.
    pub records: Vec<Record>,
}

/// Flies `model` from the starts and under the disturbances of `mission`.
pub fn verify(
    model: &Model,
    mission: &Mission,
    progress: &dyn Progress,
) -> Result<Verification, PipelineError> {
    let (campaign, runs) = (mission.campaign(model.guidance())?, mission.verification().runs);
    let counter = Counter::start(progress, "verify", runs);
    let records = fly_and_judge(&campaign, 0..runs, &|| counter.add(1))?;
    Verification::of_records(model, mission, records)
}

/// Some flights of a campaign, on all threads. `after_each` may stop them.
pub fn fly_and_judge(
    campaign: &Campaign,
    indices: std::ops::Range<u64>,
    after_each: &(dyn Fn() -> Result<(), PipelineError> + Sync),
) -> Result<Vec<Record>, PipelineError> {
    let judged = |index: u64, (plant, flight): (Plant, Flight)| {
        let record = campaign.record(index, &plant, flight);
        after_each().map(|()| record)
    };
    let size = campaign.group_size();
    let firsts: Vec<_> = indices.clone().step_by(size).collect();
    if size == 1 {
        let each = firsts.into_par_iter().with_max_len(1);
        return each.map(|index| judged(index, campaign.flown(index)?)).collect();
    }
    // A group for each thread at a time, since flights are large until they are judged.
    let mut records = Vec::new();
    for wave in firsts.chunks(rayon::current_num_threads()) {
        let group = |&first: &u64| campaign.flights(first..indices.end.min(first + size as u64));
        let groups = wave.par_iter().map(group).collect::<Result<Vec<_>, _>>()?;
        let flown: Vec<_> = (wave[0]..).zip(groups.into_iter().flatten()).collect();
        let each = flown.into_par_iter().with_max_len(1).map(|(index, flown)| judged(index, flown));
        records.extend(each.collect::<Result<Vec<_>, _>>()?);
    }
    Ok(records)
}

/// The flights that a report draws.
fn drawn(outcomes: &[Outcome], control_period: f64) -> Vec<&Outcome> {
    let first = |succeeded: bool, count: usize| {
        let mut periods = 0.0;
        let alike =
            outcomes.iter().filter(move |outcome| outcome.succeeded() == succeeded).take(count);
        alike.take_while(move |outcome| {
            let so_far = periods;
            periods += outcome.predicted_time / control_period;
            so_far < DRAWN_PERIODS
        })
    };
    first(true, DRAWN_SUCCESSES).chain(first(false, DRAWN_FAILURES)).collect()
}

impl Verification {
    /// [`Self::of_records`] for flights without figures.
    pub fn of(
        model: &Model,
        mission: &Mission,
        outcomes: &[Outcome],
    ) -> Result<Self, PipelineError> {
        let record = |outcome: &Outcome| Record { outcome: outcome.clone(), ..Record::default() };
        Self::of_records(model, mission, outcomes.iter().map(record).collect())
    }

    /// Sums up all of the mission's flights.
    pub fn of_records(
        model: &Model,
        mission: &Mission,
        records: Vec<Record>,
    ) -> Result<Self, PipelineError> {
        let (plant, campaign) = (mission.plant(), mission.campaign(model.guidance())?);
        let outcomes = &records.iter().map(|record| record.outcome.clone()).collect::<Vec<_>>();
        let summary = Summary::of(outcomes).with_figures(plant.definition(), &records);
        let examples = drawn(outcomes, plant.control_period).into_par_iter().map(|outcome| {
            let (plant, mut flight) = campaign.flown(outcome.index)?;
            let solution = campaign.optimum(&plant, &outcome.start);
            let optimum = solution.and_then(|solution| dense_samples(&plant, &solution));
            flight.closest = outcome.closest.clone();
            Ok(Example { index: outcome.index, flight, optimum: optimum.unwrap_or_default() })
        });
        let examples = examples.collect::<Result<Vec<_>, PipelineError>>()?;

        let mut results = messages::results(&summary, mission.verification(), plant.definition());
        results.missed = mission
            .spec()
            .acceptance
            .map(|figures| acceptance::missed(&figures, &results))
            .unwrap_or_default();
        let manifest = BundleManifest {
            mission: Some(mission.spec().clone()),
            monte_carlo: Some(results.clone()),
            ..model.bundle().manifest().clone()
        };
        let bundle = Bundle::seal(manifest, model.bundle().networks().to_vec());
        let facts = facts(model, mission);
        let report = Report {
            title: bundle.name(),
            facts: &facts,
            plant,
            outcomes,
            summary: &summary,
            examples: &examples,
        };
        let failed = outcomes.iter().filter(|outcome| !outcome.succeeded());
        let failed_starts = failed.map(|outcome| outcome.start.clone()).collect();
        Ok(Self { results, report: report.html(), bundle, failed_starts, records })
    }
}

/// A solution at evenly spaced times, from its start to its end.
pub fn optimal_samples(
    solver: &dyn Solver,
    solution: &Solution,
) -> Result<Vec<Sample>, SolveError> {
    solver.sample(solution, &even_fractions(SAMPLE_STEPS))
}

/// The same, but about once in each control period for an orbit, whose revolutions are many.
pub fn dense_samples(plant: &Plant, solution: &Solution) -> Result<Vec<Sample>, SolveError> {
    let periods =
        plant.vehicle.inertial().map_or(0.0, |_| solution.time_of_flight / plant.control_period);
    plant.solver.sample(
        solution,
        &even_fractions((periods.ceil() as u32).clamp(SAMPLE_STEPS, MAX_SAMPLE_STEPS)),
    )
}

fn even_fractions(steps: u32) -> Vec<f64> {
    (0..=steps).rev().map(|step| f64::from(step) / f64::from(steps)).collect()
}

fn span(name: &str, Range { lower, upper }: Range) -> String {
    if lower == upper {
        format!("{name} = {}", lower as f32)
    } else {
        format!("{name} from {} to {}", lower as f32, upper as f32)
    }
}

fn facts(model: &Model, mission: &Mission) -> Vec<(&'static str, String)> {
    let (spec, verification) = (mission.spec(), mission.verification());
    let disturbances = verification.disturbances.clone().unwrap_or_default();
    let share = |(name, share): (&String, &f64), when| {
        format!("{name} ±{:.4} % {when}", share * 100.0).replace(".0000", "")
    };
    let disturbances: Vec<_> = (disturbances
        .redrawn
        .iter()
        .map(|error| share(error, "each period")))
    .chain(disturbances.fixed.iter().map(|error| share(error, "each flight")))
    .chain(
        disturbances
            .navigation
            .iter()
            .map(|(name, sigma)| format!("{name} measured with σ = {sigma:e}")),
    )
    .chain((disturbances.delay > 0.0).then(|| format!("commands late by {}", disturbances.delay)))
    .chain(disturbances.effects.iter().map(|(name, &range)| span(name, range)))
    .chain(mission.recordings().first().map(|_| "a measured series".to_owned()))
    .collect();
    let parameter = |(name, &value): (&String, &f64)| {
        let fixed = verification.pinned.get(name).copied().unwrap_or(value);
        let drawn = spec
            .parameter_ranges
            .get(name)
            .filter(|_| verification.start.is_empty() && !verification.pinned.contains_key(name));
        span(name, drawn.copied().unwrap_or(Range { lower: fixed, upper: fixed }))
    };
    let parameters: Vec<_> = spec.parameters.iter().map(parameter).collect();
    vec![
        ("Model flown", model.bundle().reference()),
        ("Problem", format!("{}, scheme {}", spec.problem, mission.training().scheme)),
        ("Parameters", parameters.join(", ")),
        (
            "Control period",
            format!("{} {}", spec.control_period, mission.plant().definition().time_unit),
        ),
        (
            "Disturbances",
            if disturbances.is_empty() { "none".to_owned() } else { disturbances.join("; ") },
        ),
        ("Mode", format!("{:?} {}", mission.mode(), verification.strategy).to_lowercase()),
        ("Seed", verification.seed.to_string()),
    ]
}
