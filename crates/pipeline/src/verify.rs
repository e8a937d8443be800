//! A model's Monte Carlo, and its report.

use costate_flight::{Outcome, Summary};
use costate_optimal::{Sample, Solution, SolveError, Solver};
use costate_proto::v1::{BundleManifest, MonteCarloResults};
use costate_report::{Example, Report};
use costate_store::Bundle;
use rayon::prelude::*;

use crate::error::PipelineError;
use crate::messages;
use crate::mission::Mission;
use crate::model::Model;
use crate::progress::{Counter, Progress};

/// How many successful flights a report draws, and how many failed ones at most.
const DRAWN_SUCCESSES: usize = 24;
const DRAWN_FAILURES: usize = 8;

#[non_exhaustive]
pub struct Verification {
    pub results: MonteCarloResults,
    /// A self-contained HTML page.
    pub report: String,
    /// The model's bundle with these results in its manifest, and so under a new version.
    pub bundle: Bundle,
}

/// Flies `model` from the starts and under the disturbances of `mission`.
pub fn verify(
    model: &Model,
    mission: &Mission,
    progress: &dyn Progress,
) -> Result<Verification, PipelineError> {
    let (campaign, runs) = (mission.campaign(model.guidance())?, mission.verification().runs);
    let counter = Counter::start(progress, "verify", runs);
    let outcomes = (0..runs).into_par_iter().map(|index| {
        let outcome = campaign.outcome(index)?;
        counter.add(1)?;
        Ok(outcome)
    });
    Verification::of(model, mission, &outcomes.collect::<Result<Vec<_>, PipelineError>>()?)
}

impl Verification {
    /// Sums up the outcomes of all of the mission's flights.
    pub fn of(
        model: &Model,
        mission: &Mission,
        outcomes: &[Outcome],
    ) -> Result<Self, PipelineError> {
        let (plant, campaign, summary) =
            (mission.plant(), mission.campaign(model.guidance())?, Summary::of(outcomes));
        let successes = outcomes.iter().filter(|outcome| outcome.succeeded()).take(DRAWN_SUCCESSES);
        let failures = outcomes.iter().filter(|outcome| !outcome.succeeded()).take(DRAWN_FAILURES);
        let drawn: Vec<_> = successes.chain(failures).collect();
        let examples = drawn.into_par_iter().map(|outcome| {
            let solution = mission.survey().optimum(&outcome.start);
            let optimum = solution.and_then(|solution| optimal_samples(&*plant.solver, &solution));
            let mut flight = campaign.flight(outcome.index)?;
            flight.closest = outcome.closest.clone();
            Ok(Example { index: outcome.index, flight, optimum: optimum.unwrap_or_default() })
        });
        let examples = examples.collect::<Result<Vec<_>, PipelineError>>()?;

        let results = messages::results(&summary, mission.verification(), plant.definition());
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
        Ok(Self { results, report: report.html(), bundle })
    }
}

/// A solution at evenly spaced times, from its start to its end.
pub fn optimal_samples(
    solver: &dyn Solver,
    solution: &Solution,
) -> Result<Vec<Sample>, SolveError> {
    let fractions: Vec<_> = (0..=400).rev().map(|step| f64::from(step) / 400.0).collect();
    solver.sample(solution, &fractions)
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
    .collect();
    let parameters: Vec<_> =
        spec.parameters.iter().map(|(name, value)| format!("{name} = {}", *value as f32)).collect();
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
        ("Mode", format!("{:?}", messages::mode_of(verification.mode())).to_lowercase()),
        ("Seed", verification.seed.to_string()),
    ]
}
