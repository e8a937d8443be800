//! The quickest known extremal through each cell of the state space.
//!
//! For minimum-time problems with a point target. The atlas is grown once, backward from the
//! target. It then offers guesses for any start, and rivals to any extremal.

use std::ops::ControlFlow;

use rustc_hash::FxHashMap;

use crate::extremal::integrate;
use crate::hamiltonian::{Phase, direction, distance, normalising_factor};
use crate::problem::{ControlLaw, Interval};
use crate::random::Random;
use crate::real::{dot, fill, norm};

/// A cell's edge, in units of the problem's scales.
const CELL: f64 = 0.1;
const UNIFORM_ARCS: u64 = 1_500;
const ARCS: u64 = 6_000;
/// How far an arc's final costate direction is from its parent's.
const MUTATION: Interval = Interval::new(1e-3, 0.3);
const TOLERANCE: f64 = 1e-4;
/// An arc is dropped after this many marks in a row that others reach much sooner.
const PATIENCE: usize = 8;

/// A point of a backward extremal.
#[derive(Clone, Copy)]
pub(crate) struct Mark<const N: usize> {
    pub state: [f64; N],
    pub costate: [f64; N],
    pub time_to_go: f64,
    pub final_direction: [f64; N],
}

impl<const N: usize> Mark<N> {
    /// The time from `state` on this mark's family of extremals, to first order.
    pub fn time_from(&self, state: &[f64; N]) -> f64 {
        self.time_to_go + dot(&self.costate, &fill(|i| state[i] - self.state[i]))
    }
}

pub(crate) struct Atlas<const N: usize> {
    scales: [f64; N],
    ignorable: [bool; N],
    marks: Vec<Mark<N>>,
    cells: FxHashMap<[i32; N], usize>,
}

impl<const N: usize> Atlas<N> {
    /// Uniform costate directions leave most of the state space empty, because nearly all long
    /// optimal arcs end in a few narrow bundles. So later arcs are variations on those that hold a
    /// cell.
    pub fn grow<P: ControlLaw<N, M>, const M: usize>(problem: &P) -> Self {
        let mut atlas = Self {
            scales: problem.scales().state,
            ignorable: P::IGNORABLE,
            marks: Vec::new(),
            cells: FxHashMap::default(),
        };
        if !P::MINIMUM_TIME || problem.target().map(|target| target.is_none()) != P::IGNORABLE {
            return atlas;
        }
        for arc in 0..ARCS {
            let mut random = Random::new("atlas", 0, arc);
            let noise = atlas.steering(&fill(|_| random.normal()));
            let final_direction = if arc < UNIFORM_ARCS || atlas.marks.is_empty() {
                noise
            } else {
                let parent = atlas.marks[random.index(atlas.marks.len())].final_direction;
                let size = random.log_uniform(MUTATION);
                fill(|i| parent[i] + size * noise[i])
            };
            atlas.add_arc(problem, final_direction.map(|x| x / norm(&final_direction)));
        }
        atlas
    }

    fn add_arc<P: ControlLaw<N, M>, const M: usize>(
        &mut self,
        problem: &P,
        final_direction: [f64; N],
    ) {
        let target = problem.target().map(Option::unwrap_or_default);
        let mut arrival = Phase::new(target, fill(|i| final_direction[i] / self.scales[i]));
        let Some(factor) = normalising_factor(problem, &arrival) else { return };
        arrival.costate = arrival.costate.map(|costate| costate * factor);

        let mut beaten = 0;
        // An arc that fails on the way has still left its marks up to there.
        let _ =
            integrate(problem, arrival, -problem.longest_flight(), TOLERANCE, &mut |leg, end| {
                let length = self.distance(&leg.at(leg.from).state, &end.phase.state);
                let count = (length / CELL).ceil().clamp(1.0, 50.0);
                for k in 1..=count as usize {
                    let time_to_go = Interval::new(leg.from, leg.to).at(k as f64 / count);
                    let Phase { state, costate, .. } = leg.at(time_to_go);
                    let competitive =
                        self.offer(Mark { state, costate, time_to_go, final_direction });
                    beaten = if competitive { 0 } else { beaten + 1 };
                }
                if beaten > PATIENCE { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
    }

    /// `vector` with zeros for the ignorable states.
    fn steering(&self, vector: &[f64; N]) -> [f64; N] {
        fill(|i| if self.ignorable[i] { 0.0 } else { vector[i] })
    }

    fn distance(&self, a: &[f64; N], b: &[f64; N]) -> f64 {
        distance(&self.steering(a), &self.steering(b), &self.scales)
    }

    fn cell_of(&self, state: &[f64; N]) -> [i32; N] {
        let state = self.steering(state);
        std::array::from_fn(|i| (state[i] / (CELL * self.scales[i])).floor() as i32)
    }

    /// Keeps `mark` if it is the quickest in its cell. Returns whether it might still be optimal.
    fn offer(&mut self, mark: Mark<N>) -> bool {
        let index = *self.cells.entry(self.cell_of(&mark.state)).or_insert(self.marks.len());
        let Some(holder) = self.marks.get_mut(index) else {
            self.marks.push(mark);
            return true;
        };
        let competitive =
            mark.time_to_go < 1.1 * holder.time_from(&mark.state).max(holder.time_to_go);
        if mark.time_to_go < holder.time_to_go {
            *holder = mark;
        }
        competitive
    }

    /// The marks within `reach` cells of `state`, nearest first.
    pub fn around(&self, state: &[f64; N], reach: i32) -> Vec<&Mark<N>> {
        let (centre, width) = (self.cell_of(state), 2 * reach + 1);
        let widths = self.ignorable.map(|ignorable| if ignorable { 1 } else { width });
        let cell = |mut code: i32| {
            std::array::from_fn(|i| {
                let offset = code % widths[i] - widths[i] / 2;
                code /= widths[i];
                centre[i].saturating_add(offset)
            })
        };
        let found = (0..widths.iter().product()).filter_map(|code| self.cells.get(&cell(code)));
        let mut marks: Vec<_> = found
            .map(|&index| (self.distance(&self.marks[index].state, state), &self.marks[index]))
            .collect();
        marks.sort_by(|a, b| a.0.total_cmp(&b.0));
        marks.into_iter().map(|(_, mark)| mark).collect()
    }

    pub fn direction_of(&self, costate: &[f64; N]) -> [f64; N] {
        direction(costate, &self.scales)
    }
}
