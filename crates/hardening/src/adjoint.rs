//! The gradient of a flight's loss by the command network's weights: backpropagation through time.
//!
//! The network's own derivatives are exact. Those of dynamics, scheme and loss are differences, which
//! every vehicle has, however its equations are written.

use costate_flight::{Thrust, dot};
use costate_network::training::{Slopes, Tunable};

use crate::loss::{JITTER, NOISY_JITTER};
use crate::rollout::{Course, Rollout, Step};

/// The step of a difference of the dynamics or the loss, as a share of each scale.
const STEP: f64 = 1e-8;
/// That of the scheme, whose numbers have single precision, as a share of the way that is left.
const COARSE_STEP: f64 = 2e-3;
const LEAST_WAY: f64 = 1e-5;

/// Adds the gradient of `function` at `point` to `sum`.
fn add_gradient(
    sum: &mut [f64],
    point: &[f64],
    sizes: &[f64],
    mut function: impl FnMut(&[f64]) -> f64,
) {
    let (here, mut moved) = (function(point), point.to_vec());
    for (k, sum) in sum.iter_mut().enumerate() {
        let step = STEP * sizes[k].max(0.01 * point[k].abs());
        moved[k] += step;
        *sum += (function(&moved) - here) / step;
        moved[k] = point[k];
    }
}

/// The sweep from a flight's end to its start.
struct Sweep<'a> {
    course: &'a Course<'a>,
    flight: &'a Rollout<'a>,
    command_sizes: Vec<f64>,
    /// By the state at the end of the step in hand.
    costate: Vec<f64>,
    /// By the actuators' positions there.
    by_positions: Vec<f64>,
    /// By each step's command and by its measurement, as far as later steps have shown.
    by_commands: Vec<Vec<f64>>,
    by_measured: Vec<Vec<f64>>,
    /// How far each state still moves.
    ways: Vec<f64>,
    rates: Vec<f64>,
    command: Vec<f64>,
}

impl Course<'_> {
    pub fn gradient(&self, flight: &Rollout, network: &Tunable) -> Vec<f32> {
        let (count, width) = (flight.end.steps, network.output_scaling().factor.len());
        let inputs = flight.inputs.len() / (flight.outputs.len() / width);
        let slopes = network.slopes(flight.inputs[..count * inputs].to_vec());
        let (mut sweep, mut by_outputs) = (Sweep::new(self, flight), vec![0.0; count * width]);
        for k in (0..count).rev() {
            sweep.through_dynamics(k);
            let kept =
                [&flight.inputs[k * inputs..][..inputs], &flight.outputs[k * width..][..width]];
            sweep.through_law(k, kept, (network, &slopes), &mut by_outputs[k * width..][..width]);
        }
        slopes.by_weights(&by_outputs)
    }

    /// The gradient of the charge for jitter, by each step's command.
    fn jitter_slopes(&self, steps: &[Step], sizes: &[f64]) -> Vec<Vec<f64>> {
        let (thrust, mut slopes) =
            (Thrust::of(self.plant), vec![vec![0.0; sizes.len()]; steps.len()]);
        // The angle of an idle engine means nothing, and flights would thrust only to steady it.
        let is_charged =
            |j: &usize| thrust.commands.is_empty() || thrust.angles.iter().all(|it| it.0 != *j);
        let price = if self.disturbances.navigation.is_empty() { JITTER } else { NOISY_JITTER };
        for j in (0..sizes.len()).filter(is_charged) {
            for (k, pair) in steps.windows(2).enumerate() {
                let change = self.law.difference(j, pair[1].command[j], pair[0].command[j]);
                let slope = 2.0 * price * change / sizes[j].powi(2);
                slopes[k + 1][j] += slope;
                slopes[k][j] -= slope;
            }
        }
        slopes
    }
}

impl<'a> Sweep<'a> {
    fn new(course: &'a Course, flight: &'a Rollout) -> Self {
        let (plant, end) = (course.plant, &flight.end);
        let (scales, command_sizes) = (plant.solver.state_scales(), plant.command_sizes());
        let mut costate = vec![0.0; scales.len()];
        let mut rates = costate.clone();
        let on_ground = |state: &[f64]| {
            let mut state = state.to_vec();
            plant
                .definition()
                .ground
                .iter()
                .filter(|_| end.is_contact)
                .for_each(|it| state[it.height] = it.level);
            state
        };
        add_gradient(&mut costate, &end.state, scales, |state| {
            course.loss.at_end(end.time, &on_ground(state))
        });
        if let Some(ground) = plant.definition().ground.filter(|_| end.is_contact) {
            // A higher flight touches later. One that grazes would give that no bound.
            let last = &flight.steps[end.steps - 1];
            let cost_rate = flight.world.rates(
                &last.stretch,
                end.time,
                &end.state,
                &mut last.acting.clone(),
                &mut rates,
            );
            let mut by_time = [cost_rate * course.loss.per_cost() + dot(&costate, &rates)];
            add_gradient(&mut by_time, &[end.time], &[plant.solver.time_scale()], |time| {
                course.loss.at_end(time[0], &end.state)
            });
            let slowest = course
                .loss
                .touchdown
                .map_or(1e-3 * scales[ground.height] / end.time, |it| 0.5 * it.sink_rate);
            costate[ground.height] = by_time[0] / (-rates[ground.height]).max(slowest);
        }
        Self {
            by_positions: vec![0.0; command_sizes.len()],
            by_commands: course.jitter_slopes(&flight.steps[..end.steps], &command_sizes),
            by_measured: vec![vec![0.0; scales.len()]; end.steps],
            ways: scales.iter().map(|scale| LEAST_WAY * scale).collect(),
            command: command_sizes.clone(),
            course,
            flight,
            command_sizes,
            costate,
            rates,
        }
    }

    /// The Hamiltonian under `costate`, over the step's duration.
    fn action(&mut self, step: &Step, costate: &[f64], state: &[f64], acting: &[f64]) -> f64 {
        self.command.copy_from_slice(acting);
        let time = step.stretch.span.at(0.5);
        let cost_rate =
            self.flight.world.rates(&step.stretch, time, state, &mut self.command, &mut self.rates);
        step.duration * (cost_rate * self.course.loss.per_cost() + dot(costate, &self.rates))
    }

    /// Carries the costate to the start of step `k`, and hands on what its commands have done.
    fn through_dynamics(&mut self, k: usize) {
        let (step, Course { plant, loss, .. }) = (&self.flight.steps[k], self.course);
        let (scales, sizes, late) =
            (plant.solver.state_scales(), self.command_sizes.clone(), self.costate.clone());
        let mut change = vec![0.0; late.len()];
        add_gradient(&mut change, &step.midpoint, scales, |state| {
            self.action(step, &late, state, &step.acting)
        });
        let midway: Vec<_> = late.iter().zip(&change).map(|(late, by)| late + 0.5 * by).collect();
        let (mut costate, mut by_acting) = (late, vec![0.0; sizes.len()]);
        add_gradient(&mut costate, &step.midpoint, scales, |state| {
            self.action(step, &midway, state, &step.acting)
        });
        add_gradient(&mut by_acting, &step.acting, &sizes, |acting| {
            self.action(step, &midway, &step.midpoint, acting)
        });

        for (n, &(violation, at)) in self.flight.end.violations.iter().enumerate() {
            if at == k && loss.of_violation(violation) > 0.0 {
                let charge = |state: &[f64], acting: &[f64]| {
                    loss.of_violation(loss.violations(step.stretch.span.lower, state, acting)[n])
                };
                add_gradient(&mut costate, &step.state, scales, |state| {
                    charge(state, &step.acting)
                });
                add_gradient(&mut by_acting, &step.acting, &sizes, |acting| {
                    charge(&step.state, acting)
                });
            }
        }
        for (j, by_acting) in by_acting.into_iter().enumerate() {
            let [moves, acts] = step.gains.get(j).copied().filter(|_| k > 0).unwrap_or([1.0; 2]);
            let by_due = acts * by_acting + moves * self.by_positions[j];
            self.by_positions[j] += by_acting - by_due;
            step.sources
                .iter()
                .for_each(|&(source, share)| self.by_commands[source][j] += share * by_due);
        }
        self.costate = costate;
    }

    /// Carries what step `k`'s command has done to the network's outputs, and on to the state.
    fn through_law(
        &mut self,
        k: usize,
        [inputs, outputs]: [&[f32]; 2],
        (network, slopes): (&Tunable, &Slopes),
        by_outputs: &mut [f32],
    ) {
        let (step, law) = (&self.flight.steps[k], self.course.law);
        let (time, by_command) = (step.stretch.span.lower, &self.by_commands[k]);
        let (mut seen, mut unlimited) = (inputs.to_vec(), step.command.clone());
        law.with_outputs((time, &step.measured), outputs, &mut seen, &mut unlimited);
        let mut effect_of = |state: &[f64], outputs: &[f32], seen: &mut [f32]| {
            law.with_outputs((time, state), outputs, seen, &mut self.command);
            if self.command == unlimited {
                return 0.0;
            }
            law.limit(time, &mut self.command);
            let changes =
                (0..by_command.len()).map(|j| law.difference(j, self.command[j], step.command[j]));
            changes.zip(by_command).map(|(change, by)| change * by).sum::<f64>()
        };

        let (mut moved, mut by_inputs) = (outputs.to_vec(), vec![0.0; inputs.len()]);
        for (o, by_output) in by_outputs.iter_mut().enumerate() {
            // Inward, so that a near limit does not hide the slope.
            let scaling = network.output_scaling();
            moved[o] += (1e-4 * scaling.factor[o]).copysign(scaling.offset[o] - outputs[o]);
            *by_output =
                effect_of(&step.measured, &moved, &mut seen) as f32 / (moved[o] - outputs[o]);
            moved[o] = outputs[o];
            by_inputs
                .iter_mut()
                .enumerate()
                .for_each(|(i, sum)| *sum += *by_output * slopes.by_input(k, o, i));
        }
        let mut moved = step.measured.clone();
        for (i, way) in self.ways.iter_mut().enumerate() {
            *way = way
                .max((step.measured[i] - self.flight.end.state[i]).abs())
                .max(1e-2 * step.measured[i].abs());
            moved[i] += COARSE_STEP * *way;
            let direct = effect_of(&moved, outputs, &mut seen);
            let through: f32 = (0..seen.len()).map(|n| by_inputs[n] * (seen[n] - inputs[n])).sum();
            self.by_measured[step.measured_in][i] +=
                (direct + f64::from(through)) / (COARSE_STEP * *way);
            moved[i] = step.measured[i];
        }
        self.costate.iter_mut().zip(&self.by_measured[k]).for_each(|(sum, by)| *sum += by);
    }
}
