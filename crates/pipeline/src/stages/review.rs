//! What a Monte Carlo's report says of its model, its conditions and its verdict.

use costate_flight::{Outcome, Plant, Summary};
use costate_proto::v1::{MonteCarloResults, Range, Robustness};
use costate_report::{Example, Report, Review, worst_first};
use costate_store::Bundle;
use costate_vehicle::Definition;
use rayon::prelude::*;

use crate::error::PipelineError;
use crate::mission::Mission;
use crate::mission::disturbances::beyond_the_equations;
use crate::sampling::dense_samples;
use crate::serving::acceptance;
use crate::serving::model::Model;

/// How many successful flights a report draws, and how many failed ones at most.
const DRAWN_SUCCESSES: usize = 24;
const DRAWN_FAILURES: usize = 8;
/// And how many control periods of each kind, beyond one flight.
const DRAWN_PERIODS: f64 = 3e5;

/// What a report calls its model. By default, the version that was flown.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Subject {
    /// The bundle will be stored with the results, under the version that those give it.
    pub stored: bool,
    /// Where the model is, if not in the store.
    pub folder: Option<String>,
    /// What else `costate fly` needs to find the model and the measured series.
    pub flags: Vec<String>,
}

impl Subject {
    pub fn stored() -> Self {
        Self { stored: true, ..Self::default() }
    }
}

pub(crate) struct Dossier<'a> {
    pub subject: &'a Subject,
    pub model: &'a Model,
    pub mission: &'a Mission,
    /// As it is simulated.
    pub plant: &'a Plant,
    pub verified: &'a Bundle,
    pub results: &'a MonteCarloResults,
}

impl Dossier<'_> {
    pub fn report(&self, outcomes: &[Outcome], summary: &Summary) -> Result<String, PipelineError> {
        let (results, mut review) = (self.results, Review::default());
        review.criteria = acceptance::criteria(results);
        review.warnings = [acceptance::warnings(results), results.advice.clone()].concat();
        review.unjudged.clone_from(&results.unjudged);
        review.fly_command = fly_command(self.subject, self.reference(), self.model, self.mission);
        let report = Report {
            title: &self.reference(),
            facts: &self.facts(),
            plant: self.plant,
            outcomes,
            summary,
            examples: &self.examples(outcomes)?,
        };
        Ok(report.html_for(&review))
    }

    fn reference(&self) -> String {
        if self.subject.stored { self.verified } else { self.model.bundle() }.reference()
    }

    /// The first successes and the worst failures, flown again.
    fn examples(&self, outcomes: &[Outcome]) -> Result<Vec<Example>, PipelineError> {
        let few = |alike: Vec<&'_ Outcome>, count: usize| -> Vec<u64> {
            let mut periods = 0.0;
            let affordable = alike.into_iter().take(count).take_while(|outcome| {
                let so_far = periods;
                periods += outcome.predicted_time / self.plant.control_period;
                so_far < DRAWN_PERIODS
            });
            affordable.map(|outcome| outcome.index).collect()
        };
        let successes = outcomes.iter().filter(|outcome| outcome.succeeded()).collect();
        let failures = worst_first(outcomes).into_iter().filter(|it| !it.succeeded()).collect();
        let drawn = [few(successes, DRAWN_SUCCESSES), few(failures, DRAWN_FAILURES)].concat();
        let guidance = self.model.guidance_for(self.mission);
        let campaign = self.mission.campaign(&guidance)?;
        let example = |index| {
            let (plant, mut flight) = campaign.flown(index)?;
            let solution = campaign.optimum(&plant, &flight.states[0]).ok();
            flight.judge(&plant, solution.as_ref());
            let optimum = solution.and_then(|solution| dense_samples(&plant, &solution).ok());
            Ok(Example { index, flight, optimum: optimum.unwrap_or_default() })
        };
        drawn.into_par_iter().map(example).collect()
    }

    fn facts(&self) -> Vec<(&'static str, String)> {
        let (mission, manifest) = (self.mission, self.verified.manifest());
        let (spec, verification) = (mission.spec(), mission.verification());
        let definition = self.plant.definition();
        let parameter = |(name, &value): (&String, &f64)| {
            let fixed = verification.pinned.get(name).copied().unwrap_or(value);
            let drawn = spec.parameter_ranges.get(name).filter(|_| {
                verification.start.is_empty() && !verification.pinned.contains_key(name)
            });
            span(name, drawn.copied().unwrap_or(Range { lower: fixed, upper: fixed }))
        };
        let starts: Vec<_> = if verification.start.is_empty() {
            let ranges = definition.start_quantities().iter().zip(&spec.starts);
            ranges.map(|(of, &range)| format!("{} {}", span(of.name, range), of.unit)).collect()
        } else {
            let values = definition.states.iter().zip(&verification.start);
            values
                .map(|(of, &value)| format!("{} = {} {}", of.name, value as f32, of.unit))
                .collect()
        };
        let starts: Vec<_> = starts.iter().map(|text| text.trim_end()).collect();
        let digest: String = manifest.dataset_digest.chars().take(12).collect();
        let hardened = manifest
            .robustness
            .as_ref()
            .map(|it| ("Hardened with", robustness_in_words(it, definition)));
        let facts = [
            ("Model", self.reference()),
            ("Dataset", format!("{}, digest {digest}", manifest.dataset_id)),
            ("Seed", verification.seed.to_string()),
            ("Disturbances", self.disturbances()),
            ("Tolerances", tolerances_in_words(self.plant)),
            ("Problem", format!("{}, scheme {}", spec.problem, mission.training().scheme)),
            ("Parameters", Vec::from_iter(spec.parameters.iter().map(parameter)).join(", ")),
            ("Starts", starts.join(", ")),
            ("Mode", format!("{:?} {}", mission.mode(), verification.strategy).to_lowercase()),
            ("Control period", format!("{} {}", spec.control_period as f32, definition.time_unit)),
        ];
        facts.into_iter().chain(hardened).collect()
    }

    fn disturbances(&self) -> String {
        let all = self.mission.verification().disturbances.unwrap_or_default();
        let share = |(name, share): (&String, &f64), when| {
            format!("{name} ±{} % {when}", (share * 100.0) as f32)
        };
        let noise = |(name, sigma): (&String, &f64)| format!("{name} measured with σ = {sigma:?}");
        let time_unit = self.plant.definition().time_unit;
        let listed: Vec<_> = (all.redrawn.iter().map(|error| share(error, "each period")))
            .chain(all.fixed.iter().map(|error| share(error, "each flight")))
            .chain(all.navigation.iter().map(noise))
            .chain((all.delay > 0.0).then(|| format!("commands late by {} {time_unit}", all.delay)))
            .chain(all.effects.iter().map(|(name, &range)| span(name, range)))
            .chain(beyond_the_equations(&all).iter().map(|(key, range)| span(key, *range)))
            .chain(self.mission.recordings().first().map(|_| "a measured series".to_owned()))
            .collect();
        if listed.is_empty() { "none".to_owned() } else { listed.join("; ") }
    }
}

/// Flies one of the mission's flights again, once `--flight N` is added.
pub(super) fn fly_command(
    subject: &Subject,
    reference: String,
    model: &Model,
    mission: &Mission,
) -> String {
    let folder = subject.folder.clone().filter(|_| !subject.stored);
    let changed = mission.settings_beyond(model.mission()).into_iter();
    let words = [folder.unwrap_or(reference)]
        .into_iter()
        .chain(subject.flags.iter().cloned())
        .chain(changed.flat_map(|setting| ["--set".to_owned(), setting]));
    words.fold("costate fly".to_owned(), |command, word| command + " " + &shell_word(&word))
}

/// What a law was hardened for, and what that costs.
pub fn robustness_in_words(robustness: &Robustness, definition: &Definition) -> String {
    let Robustness { reserve, margin, gate_height, sink_rate, added_cost, .. } = robustness;
    if [*reserve, *margin, *gate_height, *added_cost] == [0.0; 4] {
        return "nothing, since no attempt did better than the networks as they were trained"
            .to_owned();
    }
    let [reserve, margin] = [reserve, margin].map(|share| (100.0 * share) as f32);
    let gate = definition.ground.filter(|_| *gate_height > 0.0).map(|ground| {
        let (unit, time_unit) = (definition.states[ground.height].unit, definition.time_unit);
        format!(", and a gate at {gate_height:.2e} {unit} to sink from at about {sink_rate:.2e} {unit}/{time_unit}")
    });
    format!(
        "a reserve of {reserve} % on the engine, a margin of {margin} % on the tolerances{}; calm flights cost {:+.2} % against the unrefined law",
        gate.unwrap_or_default(),
        100.0 * added_cost
    )
}

/// What the flights of a simulated plant are held to.
pub fn tolerances_in_words(plant: &Plant) -> String {
    let definition = plant.definition();
    let tested = definition.tolerances.iter().zip(plant.limits()).filter_map(|(it, limit)| {
        let text = format!("{} {} {}", it.name, limit? as f32, definition.unit_of(it));
        Some(text.trim_end().to_owned())
    });
    tested.collect::<Vec<_>>().join(", ")
}

fn span(name: &str, Range { lower, upper }: Range) -> String {
    if lower == upper {
        format!("{name} = {}", lower as f32)
    } else {
        format!("{name} from {} to {}", lower as f32, upper as f32)
    }
}

fn shell_word(word: &str) -> String {
    let plain = |letter: char| letter.is_ascii_alphanumeric() || "-_./:=@".contains(letter);
    if word.chars().all(plain) {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}
