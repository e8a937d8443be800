//! The last step of training: a bundle whose command network withstands the mission's errors.

use costate_flight::{Guidance, Mode, Statistics};
use costate_hardening::{Attempt, COMMAND_NETWORK, Caution, Demand, Hardened, harden};
use costate_network::{Engine, onnx};
use costate_optimal::Sample;
use costate_proto::v1::{BundleManifest, HardeningSpec, HardeningTrial, Robustness};
use costate_store::{Bundle, Dataset, short_hash};
use costate_vehicle::NetworkRole;
use prost::Message;
use rayon::prelude::*;

use crate::error::PipelineError;
use crate::mission::Mission;
use crate::serving::model::guidance_of;
use crate::stages::progress::{Progress, Update, proceed};
use crate::stages::rows::{Row, split_of};

/// What a mission without acceptance figures is hardened for.
const USUAL_SUCCESS_RATE: f64 = 0.995;
/// A hunt gets this many flights for each of the verification's, up to a limit.
const HUNTED_PER_RUN: u64 = 4;
const MOST_HUNTED: u64 = 4_000;
/// Added to the training's seed, far from those that a mission would verify on.
const OWN_SEEDS: u64 = 1 << 62;
/// So many refined flights widen the envelope and correct the time to go, each with this many states.
const VISITED: [usize; 2] = [1_000, 20];
const FEWEST_TO_RETIME: usize = 200;

/// What a checkpoint keeps. Both are absent if the network needed nothing.
#[derive(Message)]
struct Outcome {
    #[prost(message, tag = "1")]
    robustness: Option<Robustness>,
    #[prost(bytes, tag = "2")]
    onnx: Vec<u8>,
}

/// The bundle with its command network refined, if the mission asks for that and its flights need it.
pub(super) fn hardened(
    mission: &Mission,
    bundle: &Bundle,
    dataset: &Dataset,
    progress: &dyn Progress,
) -> Result<Option<Bundle>, PipelineError> {
    let is_own = bundle.manifest().networks.iter().all(|network| !network.imported);
    let Some(spec) = mission.training().hardening.filter(|_| is_own) else { return Ok(None) };
    let mut asked = mission.spec().clone();
    asked.verification.iter_mut().for_each(|it| (it.seed, it.mode) = (0, 0));
    let checkpoint = format!("hardened-{}", short_hash(&asked));
    let outcome =
        match dataset.checkpoint(&checkpoint)?.and_then(|kept| Outcome::decode(&kept[..]).ok()) {
            Some(outcome) => outcome,
            None => {
                let outcome = search(mission, bundle, spec, progress)?;
                dataset.write_checkpoint(&checkpoint, &outcome.encode_to_vec())?;
                outcome
            }
        };
    Ok(outcome.robustness.is_some().then(|| {
        let mut files = bundle.networks().to_vec();
        files[COMMAND_NETWORK] = outcome.onnx.into();
        Bundle::seal(
            BundleManifest { robustness: outcome.robustness, ..bundle.manifest().clone() },
            files,
        )
    }))
}

fn search(
    mission: &Mission,
    bundle: &Bundle,
    spec: HardeningSpec,
    progress: &dyn Progress,
) -> Result<Outcome, PipelineError> {
    let guidance = guidance_of(bundle, mission, &Engine::Native)?;
    let campaign =
        mission.campaign(&guidance)?.with_seed(mission.training().seed.wrapping_add(OWN_SEEDS));
    let mut demand = Demand::default();
    demand.failure_rate =
        1.0 - mission.spec().acceptance.map_or(USUAL_SUCCESS_RATE, |it| it.success_rate);
    demand.flights = (HUNTED_PER_RUN * mission.verification().runs).min(MOST_HUNTED);
    HardeningSpec {
        steps: demand.steps,
        reserve: demand.reserve,
        margin: demand.margin,
        gate_height: demand.gate_height,
    } = spec;
    let watch = |attempt: usize, step: u32| {
        if step < spec.steps {
            progress.update(Update::new(
                format!("harden {attempt}"),
                (step + 1).into(),
                spec.steps.into(),
                None,
            ));
        }
        proceed(progress)
    };
    let network = onnx::read(&bundle.networks()[COMMAND_NETWORK])?;
    let Some(Hardened { network, caution, added_cost, attempts, .. }) =
        harden(&campaign, &network, demand, &watch)?
    else {
        return Ok(Outcome::default());
    };
    let trial =
        |Attempt {
             caution: Caution { reserve, margin, gate, .. }, flights, failure_rate, ..
         }| HardeningTrial {
            reserve,
            margin,
            gate_height: gate.map_or(0.0, |gate| gate.height),
            flights: flights as u32,
            failure_rate,
        };
    let (gate_height, sink_rate) = caution.gate.map_or((0.0, 0.0), |it| (it.height, it.sink_rate));
    let (Caution { reserve, margin, .. }, attempts) =
        (caution, attempts.into_iter().map(trial).collect());
    let role = &mission.roles()?[COMMAND_NETWORK];
    Ok(Outcome {
        robustness: Some(Robustness {
            reserve,
            margin,
            gate_height,
            sink_rate,
            added_cost,
            attempts,
        }),
        onnx: onnx::write(&network, role.name, &role.inputs, &role.outputs),
    })
}

/// Points along successful flights of refined guidance, with the time that each really had to go.
pub(super) fn visited(
    mission: &Mission,
    guidance: &Guidance,
) -> Result<Vec<Vec<Sample>>, PipelineError> {
    let ([flights, states], mut campaign) =
        (VISITED, mission.campaign(guidance)?.with_seed(OWN_SEEDS));
    campaign.mode = Mode::Network;
    let along = |index: u64| {
        let flight = Some(campaign.flight(index)?).filter(|it| it.succeeded());
        let (times, path) = flight.map(|it| it.path()).unwrap_or_default();
        let at = |k: usize| {
            let to_go = (1.0 - k as f64 / (states - 1) as f64).powi(2);
            let step = ((1.0 - to_go) * path.len().checked_sub(1)? as f64) as usize;
            let state = mission.plant().definition().timed(&path[step], times[step]).into_owned();
            Some(Sample { state, time_to_go: times.last()? - times[step], ..Sample::default() })
        };
        Ok(Vec::from_iter((0..states).filter_map(at)))
    };
    (0..mission.verification().runs.min(flights as u64)).into_par_iter().map(along).collect()
}

/// Rows for a network that gives only the time to go, which was that of a smoother law: the flown
/// ones, and as many of the dataset's, brought into line with them. None for any other network.
pub(super) fn time_rows(
    role: &NetworkRole,
    guidance: &Guidance,
    flown: &[Vec<Sample>],
    splits: &[Vec<Row>; 3],
) -> Option<[Vec<Row>; 3]> {
    let states = guidance.plant().definition().states.len();
    let ratio = |start: &Sample| {
        Some(start.time_to_go / guidance.answer(&start.state[..states]).ok()?.time_to_go)
    };
    let ratio = Statistics::of(flown.iter().filter_map(|flight| ratio(flight.first()?)));
    let is_time_alone = role.outputs.len() == 1 && role.outputs[0].contains("time");
    (is_time_alone && guidance.learned_values().is_empty() && ratio.count >= FEWEST_TO_RETIME).then(
        || {
            std::array::from_fn(|split| {
                let flights = flown.iter().enumerate().filter(|it| split_of(it.0 as u64) == split);
                let own: Vec<_> = flights.flat_map(|it| it.1.iter().cloned()).collect();
                let optimal =
                    splits[split].iter().step_by(splits[split].len() / own.len().max(1) + 1);
                let retimed = optimal.map(|Row { sample, .. }| Sample {
                    time_to_go: ratio.median * sample.time_to_go,
                    ..sample.clone()
                });
                own.into_iter()
                    .chain(retimed)
                    .map(|sample| Row { sample, learned: Vec::new() })
                    .collect()
            })
        },
    )
}
