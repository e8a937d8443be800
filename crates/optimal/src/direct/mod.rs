//! Direct transcription: the problem as a nonlinear program on a mesh that is refined.

mod mesh;
mod model;
mod program;
mod transcript;

use std::sync::Arc;

use costate_nlp::{Failure, Start};

pub use mesh::Transcription;
pub(crate) use model::{Model, model_of};
pub(crate) use transcript::Transcript;

use crate::error::SolveError;
use crate::interrupt::Interrupt;
use crate::solution::Sample;
use mesh::Mesh;
use program::Transcribed;

/// Nodes of the first mesh of a sketch.
const FIRST_NODES: usize = 48;
/// Refining stops at this many times the nodes of the first mesh.
const MAX_GROWTH: f64 = 10.4;
/// The ends and middles of a first mesh's segments.
const NEARBY_SAMPLES: usize = 2 * FIRST_NODES + 1;
/// Each sketch is tried at these multiples of its time of flight, until some succeed.
const STRETCHES: [f64; 3] = [1.0, 1.35, 0.6];
/// Coarse costs closer than this, relatively, belong to one solution.
const SAME_COST: f64 = 1e-6;

/// The distinct local optima that the problem's sketches lead to on a coarse mesh, the best first.
pub(crate) fn coarse(
    model: &Arc<Model>,
    start: &[f64],
    transcription: Transcription,
) -> Result<Vec<Transcript>, SolveError> {
    let (mesh, mut error) = (Mesh::uniform(transcription, FIRST_NODES), SolveError::NotFound);
    let sketched = |stretch| -> Vec<_> {
        let sketches = model.sketches.iter();
        sketches
            .map(|sketch| Transcript::sketched(model, start, sketch, stretch, mesh.clone()))
            .collect()
    };
    let flown = (model.rough_flights)(start, transcription);
    for guesses in [flown].into_iter().chain(STRETCHES.into_iter().map(sketched)) {
        let mut found = Vec::new();
        for guess in &guesses {
            match improve(model, guess, Start::Far) {
                Ok(transcript) => found.push(transcript),
                Err(failure) => error = failure,
            }
        }
        found.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        found.dedup_by(|a, b| (a.cost - b.cost).abs() < SAME_COST * b.cost.abs());
        if !found.is_empty() {
            return Ok(found);
        }
    }
    Err(error)
}

/// Where [`near`] needs the last `share` of a solution sampled.
pub(crate) fn nearby_fractions(share: f64) -> Vec<f64> {
    (0..NEARBY_SAMPLES).rev().map(|k| share * k as f64 / (NEARBY_SAMPLES - 1) as f64).collect()
}

/// The optimum on one mesh next to `samples`.
pub(crate) fn near(model: &Arc<Model>, samples: &[Sample]) -> Result<Transcript, SolveError> {
    if samples.len() != NEARBY_SAMPLES {
        return Err(SolveError::NotFound);
    }
    let states = samples.iter().step_by(2).map(|node| node.state.clone()).collect();
    let controls = samples.iter().skip(1).step_by(2).map(|middle| middle.control.clone()).collect();
    let mesh = Mesh::uniform(Transcription::Rk4, NEARBY_SAMPLES / 2);
    improve(
        model,
        &Transcript::unsolved(mesh, samples[0].time_to_go, states, controls),
        Start::Near,
    )
}

/// Splits the segments where the controls change most, until the cost settles.
pub(crate) fn refined(model: &Arc<Model>, mut transcript: Transcript) -> Transcript {
    let most = (MAX_GROWTH * transcript.mesh.node_count() as f64).ceil() as usize;
    while transcript.mesh.node_count() < most {
        let finer = transcript.on(transcript.mesh.split_where(&transcript.roughness(model)));
        let Ok(finer) =
            improve(model, &finer, Start::Near).or_else(|_| improve(model, &finer, Start::Far))
        else {
            break;
        };
        let change = (finer.cost - transcript.cost).abs() / finer.cost.abs();
        transcript = finer;
        if change < model.mesh_tolerance {
            break;
        }
    }
    transcript
}

fn improve(model: &Arc<Model>, guess: &Transcript, start: Start) -> Result<Transcript, SolveError> {
    Interrupt::check()?;
    let program = Arc::new(Transcribed::new(model.clone(), guess.mesh.clone(), &guess.states[0]));
    match costate_nlp::solve(program.clone(), program.point_of(guess), start) {
        Ok(optimum) => Ok(program.transcript_of(&optimum)),
        Err(Failure::Infeasible) => Err(SolveError::Infeasible),
        Err(_) => Err(SolveError::NotFound),
    }
}
