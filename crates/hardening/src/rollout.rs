//! A quick closed-loop flight that keeps what its derivatives need.
//!
//! Its steps are many control periods long at first, and shorten to one as the time to go runs out.

use costate_flight::{Disturbances, Plant, Stretch, World};
use costate_optimal::{Interval, Random};

use crate::law::Law;
use crate::loss::{Caution, Loss};

/// A step is about the time to go over this.
const STEPS_TO_GO: f64 = 50.0;
/// A flight that has not ended takes at most this many steps of one period, beyond what its gate needs.
const FINE_STEPS: usize = 400;
const MAX_STEPS: usize = 3_000;
/// One that is not to touch the ground stops this many steps after the best place to end it.
const PATIENCE: usize = 12;
/// That is, if this place is within so many tolerances.
const NEAR: f64 = 3.0;

pub(crate) struct Step {
    pub stretch: Stretch,
    /// Less than the stretch's if the ground cuts it short.
    pub duration: f64,
    pub state: Vec<f64>,
    pub midpoint: Vec<f64>,
    pub measured: Vec<f64>,
    /// The step whose state that is a measurement of.
    pub measured_in: usize,
    pub command: Vec<f64>,
    /// The steps whose commands reach the actuators in this one, each with its share of the time.
    pub sources: Vec<(usize, f64)>,
    /// Where the actuators stand, and their [`Servo::gains`](costate_flight::Servo::gains).
    pub acting: Vec<f64>,
    pub gains: Vec<[f64; 2]>,
}

#[derive(Clone, Default)]
pub(crate) struct End {
    /// How many steps lead to it.
    pub steps: usize,
    pub time: f64,
    pub state: Vec<f64>,
    pub loss: f64,
    pub cost: f64,
    pub is_contact: bool,
    /// For each tolerance, its worst violation and the step that begins there.
    pub violations: Vec<(f64, usize)>,
}

pub(crate) struct Rollout<'a> {
    pub world: World<'a>,
    pub steps: Vec<Step>,
    /// Of the command network, row after row.
    pub inputs: Vec<f32>,
    pub outputs: Vec<f32>,
    pub end: End,
}

pub(crate) struct Course<'a> {
    pub plant: &'a Plant,
    pub law: &'a Law<'a>,
    pub loss: &'a Loss<'a>,
    pub disturbances: &'a Disturbances,
    pub caution: Caution,
}

/// The shares of the periods `span` in which each step's command acts. `edges` are where the steps begin.
fn sources(edges: &[usize], span: [usize; 2], delay: usize) -> Vec<(usize, f64)> {
    let acts_from = |k: usize| if k == 0 { 0 } else { edges[k] + delay };
    let (mut found, mut until) = (Vec::new(), span[1]);
    for k in (0..edges.len()).rev().filter(|&k| acts_from(k) < span[1]) {
        let from = acts_from(k).max(span[0]);
        found.push((k, (until - from) as f64 / (span[1] - span[0]) as f64));
        until = from;
        if until == span[0] {
            break;
        }
    }
    found
}

impl<'a> Course<'a> {
    /// None if the flight is not finite from the first.
    pub fn fly(&self, start: Vec<f64>, random: Random) -> Option<Rollout<'a>> {
        let Self { plant, law, loss, disturbances, caution } = *self;
        let (period, delay) = (plant.control_period, disturbances.delay_periods(plant));
        // Forked from a copy, so that the world draws what it does in a Monte Carlo.
        let mut own = random.clone().fork("caution");
        let mut flight = Rollout {
            world: World::new(plant, disturbances, random),
            steps: Vec::new(),
            inputs: Vec::new(),
            outputs: Vec::new(),
            end: End { loss: f64::INFINITY, ..End::default() },
        };
        flight.world.weaken(caution.reserve * own.fraction());
        let gate_height = caution.gate.map_or(0.0, |gate| gate.height);
        let height_error = own.uniform(Interval::symmetric(0.5 * gate_height));
        let steps_to_go = STEPS_TO_GO * own.uniform(Interval::new(0.7, 1.3));
        let times = plant
            .conditions
            .as_ref()
            .map_or(Interval::new(0.0, f64::INFINITY), |it| it.final_times());
        let gate_steps =
            loss.touchdown.map_or(0, |it| (4.0 * gate_height / it.sink_rate / period) as usize);

        let mut now = End { state: start, ..End::default() };
        let (mut edges, mut elapsed, mut periods, mut fine) = (Vec::new(), 0, 1, 0);
        let (mut measured, mut measured_in) = (now.state.clone(), 0);
        while now.steps < MAX_STEPS && fine < FINE_STEPS + gate_steps {
            if flight.world.measure(now.time, periods as f64, &now.state, &mut measured) {
                measured_in = now.steps;
                loss.touchdown.iter().for_each(|it| measured[it.ground.height] += height_error);
            }
            let mut command = vec![0.0; plant.definition().commands.len()];
            let kept = [&mut flight.inputs, &mut flight.outputs];
            let Some(time_to_go) = law.answer((now.time, &measured), kept, &mut command) else {
                break;
            };
            let time_to_go = time_to_go.min(plant.solver.longest_flight());
            let wanted =
                (time_to_go.min(times.upper - now.time) / (steps_to_go * period)).max(1.0) as usize;
            periods = if now.steps == 0 { wanted } else { wanted.min(periods + 1 + periods / 4) };
            edges.push(elapsed);
            let mut step = Step {
                stretch: flight.world.stretch(now.time, periods as f64),
                duration: (periods as f64 * period).min(times.upper - now.time),
                state: now.state.clone(),
                midpoint: Vec::new(),
                measured: measured.clone(),
                measured_in,
                sources: sources(&edges, [elapsed, elapsed + periods], delay),
                acting: Vec::new(),
                gains: Vec::new(),
                command,
            };
            self.actuate(&mut flight, &mut step);
            if !self.advance(&flight.world, &mut step, &mut now) {
                break;
            }
            flight.steps.push(step);
            (elapsed, fine) = (elapsed + periods, fine + usize::from(periods == 1));

            let must_end = now.is_contact || now.time >= times.upper - 1e-6 * period;
            if must_end || (periods == 1 && now.time >= times.lower) {
                now.loss = self.loss_of(&now);
                if must_end || now.loss < flight.end.loss {
                    flight.end.clone_from(&now);
                }
            }
            let is_past = || {
                loss.touchdown.is_none()
                    && now.steps > flight.end.steps + PATIENCE
                    && flight.end.steps > 0
                    && loss.miss(flight.end.time, &flight.end.state) < NEAR
            };
            if must_end || is_past() {
                break;
            }
        }
        if flight.end.steps == 0 {
            flight.end = End { loss: self.loss_of(&now), ..now };
        }
        Some(flight).filter(|it| it.end.steps > 0 && it.end.loss.is_finite())
    }

    /// Whether a flight has used up half of its margin.
    pub fn was_hard(&self, end: &End) -> bool {
        let worst = end
            .violations
            .iter()
            .map(|it| it.0)
            .fold(self.loss.miss(end.time, &end.state), f64::max);
        worst > 1.0 - 0.5 * self.caution.margin
            || (self.loss.touchdown.is_some() && !end.is_contact)
    }

    fn loss_of(&self, end: &End) -> f64 {
        let violations = end.violations.iter().map(|it| self.loss.of_violation(it.0));
        end.cost * self.loss.per_cost()
            + self.loss.at_end(end.time, &end.state)
            + violations.sum::<f64>()
    }

    /// Takes the commands that are due through the actuators.
    fn actuate(&self, flight: &mut Rollout, step: &mut Step) {
        let given = |k: usize| &flight.steps.get(k).unwrap_or(step).command;
        let latest = given(step.sources[0].0);
        let mut acting = latest.clone();
        for &(k, share) in &step.sources[1..] {
            for (j, value) in acting.iter_mut().enumerate() {
                *value += share * self.law.difference(j, given(k)[j], latest[j]);
            }
        }
        flight.world.servo.follow(&mut acting, step.duration);
        (step.acting, step.gains) = (acting, flight.world.servo.gains.clone());
    }

    /// By the midpoint rule, as far as the ground. Returns false if that leaves what is possible.
    fn advance(&self, world: &World, step: &mut Step, now: &mut End) -> bool {
        let (definition, mut rates) = (self.plant.definition(), vec![0.0; now.state.len()]);
        let moved = |rates: &[f64], by: f64| {
            Vec::from_iter(step.state.iter().zip(rates).map(|(x, rate)| x + by * rate))
        };
        let half = 0.5 * step.duration;
        world.rates(&step.stretch, now.time, &step.state, &mut step.acting.clone(), &mut rates);
        step.midpoint = moved(&rates, half);
        let cost_rate = world.rates(
            &step.stretch,
            now.time + half,
            &step.midpoint,
            &mut step.acting.clone(),
            &mut rates,
        );
        let mut next = moved(&rates, step.duration);
        if !cost_rate.is_finite() || definition.check_state(&next).is_err() {
            return false;
        }
        if let Some(ground) = definition.ground.filter(|it| it.altitude(&next) <= 0.0) {
            let [before, after] = [&step.state, &next].map(|state| ground.altitude(state));
            step.duration *= (before / (before - after)).max(0.0);
            (next, now.is_contact) = (moved(&rates, step.duration), true);
        }
        if now.steps > 0 {
            let found = self.loss.violations(now.time, &step.state, &step.acting);
            now.violations.resize(found.len(), (f64::NEG_INFINITY, 0));
            for (worst, violation) in now.violations.iter_mut().zip(found) {
                if violation > worst.0 {
                    *worst = (violation, now.steps);
                }
            }
        }
        (now.state, now.steps) = (next, now.steps + 1);
        (now.time, now.cost) = (now.time + step.duration, now.cost + step.duration * cost_rate);
        true
    }
}

#[cfg(test)]
#[test]
fn a_late_command_acts_in_the_steps_that_it_overlaps() {
    assert_eq!(sources(&[0], [0, 4], 2), [(0, 1.0)]);
    assert_eq!(sources(&[0, 4], [4, 8], 1), [(1, 0.75), (0, 0.25)]);
    assert_eq!(sources(&[0, 4, 5, 6], [6, 7], 2), [(1, 1.0)]);
}
