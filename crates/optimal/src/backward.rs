//! Optimal trajectories without a boundary-value problem: vary the final costate of a solved
//! start, integrate backward from the target, and keep the part that is optimal.

use std::ops::ControlFlow;

use nalgebra::DMatrix;

use crate::atlas::Atlas;
use crate::dual::Dual;
use crate::error::SolveError;
use crate::extremal::{Point, integrate};
use crate::hamiltonian::{Phase, distance, hamiltonian, normalising_factor, terminal_gradient};
use crate::path::Path;
use crate::problem::{ControlLaw, Interval};
use crate::random::Random;
use crate::real::{Real, array, fill, norm};
use crate::search::rival;
use crate::solution::{Guess, Sample, Solution};

const TOLERANCE: f64 = 1e-9;
/// An arc may outlast its anchor by this factor, so that the starts lie inside the data.
const OVERRUN: f64 = 1.05;
/// What is left of a beaten arc before it is checked again.
const RETREAT: f64 = 0.9;
const MAX_DRAWS: usize = 50;
/// A normalised determinant smaller than this has no trustworthy sign.
const DEGENERATE: f64 = 1e-7;

/// How far backward arcs stray from the solution that they vary.
#[derive(Clone, Copy, Debug)]
pub struct Spread {
    /// The relative change of the final costate, drawn log-uniformly. Small changes give long arcs,
    /// large ones fill the space around the target.
    pub costate: Interval,
    /// An arc ends this far from its anchor, in units of the problem's scales.
    pub tube_radius: f64,
}

/// Why a backward arc ends where it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cut {
    FullLength,
    LeftTube,
    /// Beyond it, neighbouring extremals are better.
    ConjugatePoint,
    /// Beyond it, an extremal of another family is better.
    Beaten,
}

impl Cut {
    /// A stable name for counting.
    pub fn kind(self) -> &'static str {
        match self {
            Self::FullLength => "full_length",
            Self::LeftTube => "left_tube",
            Self::ConjugatePoint => "conjugate_point",
            Self::Beaten => "beaten",
        }
    }
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BackwardArc {
    pub samples: Vec<Sample>,
    pub cut: Cut,
}

/// A random arc near `anchor`, sampled at the given fractions of its time of flight before arrival.
pub(crate) fn arc_near<P: ControlLaw<N, M>, const N: usize, const M: usize>(
    problem: &P,
    atlas: &Atlas<N>,
    anchor: &Solution,
    spread: Spread,
    fractions_to_go: &[f64],
    random: &mut Random,
) -> Result<BackwardArc, SolveError> {
    let longest = OVERRUN * anchor.time_of_flight;
    let anchor_end = Phase::new(array(&anchor.final_state), array(&anchor.final_costate));
    let centre = Path::record(problem, anchor_end, -longest, 1e-6)?;
    let scales = problem.scales().state;
    let in_tube = |time: f64, state: &[f64; N]| {
        time <= centre.duration()
            && distance(state, &centre.at(time).state, &scales) <= spread.tube_radius
    };
    let arrival = (0..MAX_DRAWS)
        .find_map(|_| vary_arrival(problem, &anchor_end, spread, random))
        .ok_or(SolveError::WrongSign)?;
    optimal_part(problem, atlas, arrival, longest, &in_tube, fractions_to_go)
}

/// The extremal that ends in `arrival`, back to where it leaves the tube or stops being optimal.
pub(crate) fn optimal_part<P: ControlLaw<N, M>, const N: usize, const M: usize>(
    problem: &P,
    atlas: &Atlas<N>,
    arrival: Phase<f64, N>,
    longest: f64,
    in_tube: &dyn Fn(f64, &[f64; N]) -> bool,
    fractions_to_go: &[f64],
) -> Result<BackwardArc, SolveError> {
    let varied = with_sensitivities(problem, &arrival);
    let constraint =
        hamiltonian(problem, problem.regime(arrival.state, arrival.costate), &varied).slopes;
    let (mut legs, mut cut, mut orientation) = (Vec::new(), Cut::FullLength, None);
    let outcome = integrate(problem, varied, -longest, TOLERANCE, &mut |leg, end| {
        let side = field_orientation(end, &constraint, &problem.scales().state);
        if side.is_some() && orientation.is_some() && side != orientation {
            cut = Cut::ConjugatePoint;
        } else if !in_tube(leg.to, &end.phase.values().state) {
            cut = Cut::LeftTube;
        } else {
            orientation = orientation.or(side);
            legs.push(*leg);
            return ControlFlow::Continue(());
        }
        ControlFlow::Break(())
    });
    if outcome.is_err() {
        cut = Cut::LeftTube;
    }
    let path = Path::new(legs, true).ok_or(SolveError::LeftDomain)?;

    // Every tail of an optimal arc is optimal, so only the far end needs checking.
    let (mut duration, mut suspect) = (path.duration(), None);
    while let Some(better) =
        rival(problem, atlas, &path.at(duration), &arrival.costate, duration, suspect.as_ref())
    {
        suspect = Some(Guess { time_of_flight: RETREAT * better.time_of_flight, ..better });
        duration *= RETREAT;
        cut = Cut::Beaten;
    }
    let times_to_go = fractions_to_go.iter().map(|fraction| fraction * duration);
    Ok(BackwardArc { samples: path.samples(problem, times_to_go), cut })
}

/// Another end of a minimum-time extremal near `anchor`, if the draw can satisfy H = 0.
fn vary_arrival<P: ControlLaw<N, M>, const N: usize, const M: usize>(
    problem: &P,
    anchor: &Phase<f64, N>,
    spread: Spread,
    random: &mut Random,
) -> Option<Phase<f64, N>> {
    let (scales, target) = (problem.scales().state, problem.target());
    let size =
        random.log_uniform(spread.costate) * norm::<N>(&fill(|i| anchor.costate[i] * scales[i]));
    let state = fill(|i| target[i].unwrap_or(anchor.state[i]));
    let costate =
        fill(|i| target[i].map_or(0.0, |_| anchor.costate[i] + size * random.normal() / scales[i]));
    let factor = normalising_factor(problem, &Phase::new(state, costate))?;
    Some(Phase::new(state, costate.map(|costate| costate * factor)))
}

/// `arrival` as a function of what is open there: the costate of each fixed state, and the value
/// of each free one.
fn with_sensitivities<P: ControlLaw<N, M>, const N: usize, const M: usize>(
    problem: &P,
    arrival: &Phase<f64, N>,
) -> Phase<Dual<f64, N>, N> {
    let (scales, target) = (problem.scales(), problem.target());
    let open = |i: usize, value: f64, unit: f64| Dual::<f64, N>::variable(0.0, i) * unit + value;
    let state = fill(|i| match target[i] {
        Some(_) => Dual::fixed(arrival.state[i]),
        None => open(i, arrival.state[i], scales.state[i]),
    });
    let gradient = terminal_gradient(problem, state);
    let costate = fill(|i| match target[i] {
        Some(_) => open(i, arrival.costate[i], scales.cost / scales.state[i]),
        None => gradient[i],
    });
    Phase::new(state, costate)
}

/// The orientation of the map from (arrivals with H = 0, time) to states. It flips at a conjugate
/// point. It is undefined while saturated controls keep neighbouring extremals together.
fn field_orientation<R, const N: usize>(
    point: &Point<Dual<f64, N>, R, N>,
    constraint: &[f64; N],
    scales: &[f64; N],
) -> Option<bool> {
    let mut bordered = DMatrix::from_fn(N + 1, N + 1, |row, column| match (row < N, column < N) {
        (true, true) => point.phase.state[row].slopes[column] / scales[row],
        (true, false) => point.rate.state[row].value() / scales[row],
        (false, true) => constraint[column] / norm(constraint),
        (false, false) => 0.0,
    });
    let spread = bordered.view((0, 0), (N, N)).norm();
    bordered.view_mut((0, 0), (N, N)).unscale_mut(spread);
    bordered.column_mut(N).normalize_mut();
    let determinant = bordered.lu().determinant();
    (determinant.abs() > DEGENERATE).then_some(determinant > 0.0)
}
