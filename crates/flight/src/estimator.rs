//! What a stream learns of its vehicle: an extended Kalman filter on the state, the engine's strength
//! and the accelerations that the equations lack, and a prediction over the known delay.
//!
//! Our own, because the filter crates need their dimensions and Jacobians at compile time.

use std::collections::VecDeque;

use costate_optimal::Interval;
use costate_vehicle::Moment;
use nalgebra::{DMatrix, DVector};

use crate::disturbances::{Disturbances, size_in};
use crate::plant::Plant;
use crate::thrust::Thrust;
use crate::world::servo::Servo;

/// The standard deviation of the strength at first, at the least, and what it can be.
const STRENGTH_DOUBT: f64 = 0.02;
const STRENGTHS: Interval = Interval::new(0.5, 1.5);
/// Over a typical flight, a constant may wander by this share of what was first unknown of it.
const WANDER: f64 = 0.1;
/// And a state by this share of its scale, for all else that the equations lack.
const MODEL_ERROR: f64 = 2e-5;
/// The noise of a state that has none, and the step of a difference, as shares of its scale.
const LEAST_NOISE: f64 = 1e-7;
const STEP: f64 = 1e-6;
/// A measurement that is off by this many deviations shows that the model is wrong, as in an outage.
const SURPRISE: f64 = 6.0;
/// After a silence of more control periods than this, the filter begins anew. Nor does it predict
/// further ahead.
const LONGEST_GAP: f64 = 200.0;

#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    pub state: Vec<f64>,
    /// When the next command takes effect.
    pub predicted_state: Vec<f64>,
    /// The thrust that is delivered, over the thrust that is commanded.
    pub strength: f64,
}

pub(crate) struct Estimator {
    pub estimate: Estimate,
    pub thrust: Thrust,
    pub delay_periods: usize,
    given_time: f64,
    /// The state, the strength, and a push on the rate of each of `pushed`.
    mean: DVector<f64>,
    covariance: DMatrix<f64>,
    /// By how much each variance grows in a unit of time.
    diffusion: DVector<f64>,
    pushed: Vec<usize>,
    /// The variance of each measured state.
    noise: Vec<f64>,
    last_measured: Vec<f64>,
    /// The command in effect, and then those on their way.
    commands: VecDeque<Vec<f64>>,
    servo: Servo,
}

/// How far each rate may be off, in ways that no strength of the engine explains.
fn unexplained(plant: &Plant, expected: &Disturbances, thrust: &Thrust) -> Vec<f64> {
    let (state, command) = plant.probe();
    let rates = |plant: &Plant, strength: f64| {
        let (mut command, mut rates) = (command.clone(), vec![0.0; state.len()]);
        thrust.scale(&mut command, strength);
        plant.solver.rates(0.0, &state, &command, &mut rates);
        DVector::from_vec(rates)
    };
    let (usual, scales) =
        (rates(plant, 1.0), DVector::from_column_slice(plant.solver.state_scales()));
    let of_thrust = &usual - rates(plant, 0.0);
    let mut doubts = vec![0.0; state.len()];
    for &(index, share) in expected.fixed.iter().chain(&expected.redrawn) {
        let change = rates(&plant.at(plant.parameters_off_by(index, share)), 1.0) - &usual;
        let [moved, thrusted] = [&change, &of_thrust].map(|it| it.component_div(&scales));
        if moved.dot(&thrusted).abs() <= 0.999 * moved.norm() * thrusted.norm() {
            doubts.iter_mut().zip(&change).for_each(|(doubt, by)| *doubt += by.abs());
        }
    }
    let across = expected.pointing.unwrap_or(0.0)
        * thrust.velocity.iter().map(|&i| of_thrust[i].abs()).sum::<f64>();
    let forces =
        expected.force.iter().map(|&(i, range)| (i, range.lower.abs().max(range.upper.abs())));
    for (i, size) in forces
        .chain(expected.gusts.iter().copied())
        .chain(thrust.velocity.iter().map(|&i| (i, 2.0 * across)))
    {
        doubts[i] += size;
    }
    doubts
}

impl Estimator {
    pub fn new(plant: &Plant, expected: &Disturbances, now: &Moment) -> Self {
        let (thrust, scales, span) =
            (Thrust::of(plant), plant.solver.state_scales(), plant.solver.time_scale());
        let doubts = unexplained(plant, expected, &thrust);
        let pushed: Vec<_> = (0..scales.len()).filter(|&i| doubts[i] > 0.0).collect();
        let variance = |i| size_in(&expected.navigation, i).max(LEAST_NOISE * scales[i]).powi(2);
        let noise: Vec<_> = (0..scales.len()).map(variance).collect();
        let strength_doubt = expected.strength.unwrap_or(0.0).max(STRENGTH_DOUBT);

        let constants = || [strength_doubt].into_iter().chain(pushed.iter().map(|&i| doubts[i]));
        let first = noise.iter().copied().chain(constants().map(|doubt| doubt * doubt));
        let wander =
            scales.iter().map(|it| MODEL_ERROR * it).chain(constants().map(|it| WANDER * it));
        let mut diffusion = DVector::from_vec(wander.map(|it| it * it / span).collect());
        for (k, &i) in pushed.iter().enumerate() {
            let gusty =
                2.0 * size_in(&expected.gusts, i).powi(2) / expected.gust_time.max(now.period);
            // A pointing error or a parameter pushes differently as the vehicle turns.
            diffusion[scales.len() + 1 + k] += gusty + 10.0 * doubts[i].powi(2) / span;
        }
        let mean = now.state.iter().copied().chain([1.0]).chain(pushed.iter().map(|_| 0.0));
        let state = now.state.to_vec();
        Self {
            estimate: Estimate { predicted_state: state.clone(), state, strength: 1.0 },
            given_time: now.time,
            delay_periods: expected.delay_periods(plant).min(LONGEST_GAP as usize),
            mean: DVector::from_vec(mean.collect()),
            covariance: DMatrix::from_diagonal(&DVector::from_vec(first.collect())),
            last_measured: now.state.to_vec(),
            commands: VecDeque::new(),
            servo: Servo::new(plant, expected),
            thrust,
            diffusion,
            pushed,
            noise,
        }
    }

    /// Notes the command that answers the latest request. The first acts from the start.
    pub fn note(&mut self, command: &[f64]) {
        self.commands.pop_front();
        self.commands.resize(self.delay_periods + 1, command.to_vec());
    }

    /// The command that acts in the period of the latest request, if it was given before.
    pub fn acting(&self) -> Option<&[f64]> {
        self.commands.get(1).map(Vec::as_slice)
    }

    /// Takes in the next request. Returns false if the filter has to begin anew.
    pub fn observe(&mut self, plant: &Plant, now: &Moment) -> bool {
        // Requests that give no time are a period apart.
        let elapsed = Some(now.time - self.given_time).filter(|&it| it > 0.0).unwrap_or(now.period);
        let Some(command) =
            self.commands.front().cloned().filter(|_| elapsed < LONGEST_GAP * now.period)
        else {
            return false;
        };
        let steps = (elapsed / now.period).round().max(1.0);
        for step in 0..steps as usize {
            let mut acting = command.clone();
            self.servo.follow(&mut acting, elapsed / steps);
            self.propagate(
                plant,
                self.given_time + step as f64 * elapsed / steps,
                &acting,
                elapsed / steps,
            );
        }
        self.given_time = now.time;
        // A vehicle in flight is never measured twice alike, so this is an old measurement.
        if now.state != self.last_measured {
            now.state.clone_into(&mut self.last_measured);
            self.update(now.state);
        }
        self.predict(plant, now);
        let Estimate { state, predicted_state, strength } = &self.estimate;
        let is_possible = |state| plant.definition().check_state(state).is_ok();
        strength.is_finite() && is_possible(state) && is_possible(predicted_state)
    }

    /// The rates of the state, at a point like [`Self::mean`].
    fn rates(
        &self,
        plant: &Plant,
        time: f64,
        point: &DVector<f64>,
        command: &[f64],
    ) -> DVector<f64> {
        let (count, mut delivered) = (self.noise.len(), command.to_vec());
        let mut rates = DVector::zeros(point.len());
        self.thrust.scale(&mut delivered, point[count]);
        plant.solver.rates(
            time,
            &point.as_slice()[..count],
            &delivered,
            &mut rates.as_mut_slice()[..count],
        );
        self.pushed.iter().enumerate().for_each(|(k, &i)| rates[i] += point[count + 1 + k]);
        rates
    }

    /// One classical Runge–Kutta step.
    fn flown(
        &self,
        plant: &Plant,
        time: f64,
        from: &DVector<f64>,
        command: &[f64],
        duration: f64,
    ) -> DVector<f64> {
        let along = |slope: &DVector<f64>, share: f64| {
            self.rates(
                plant,
                time + share * duration,
                &(from + slope * (share * duration)),
                command,
            )
        };
        let first = self.rates(plant, time, from, command);
        let second = along(&first, 0.5);
        let third = along(&second, 0.5);
        let fourth = along(&third, 1.0);
        from + (first + (second + third) * 2.0 + fourth) * (duration / 6.0)
    }

    fn propagate(&mut self, plant: &Plant, time: f64, command: &[f64], duration: f64) {
        let (count, size) = (self.noise.len(), self.mean.len());
        let (here, mut change) =
            (self.rates(plant, time, &self.mean, command), DMatrix::zeros(size, size));
        for k in 0..=count {
            let (step, mut moved) =
                (STEP * plant.solver.state_scales().get(k).unwrap_or(&1.0), self.mean.clone());
            moved[k] += step;
            change.set_column(
                k,
                &((self.rates(plant, time, &moved, command) - &here) * (duration / step)),
            );
        }
        // The strength is learned from the motion. A gauge of propellant may well be nominal.
        for i in (0..count).filter(|i| !self.thrust.driven.contains(i)) {
            self.covariance[(i, i)] += (SURPRISE * STRENGTH_DOUBT * change[(i, count)]).powi(2);
            change[(i, count)] = 0.0;
        }
        self.pushed.iter().enumerate().for_each(|(k, &i)| change[(i, count + 1 + k)] = duration);
        let transition = DMatrix::identity(size, size) + &change + &change * &change * 0.5;
        self.covariance = &transition * &self.covariance * transition.transpose()
            + DMatrix::from_diagonal(&(&self.diffusion * duration));
        self.mean = self.flown(plant, time, &self.mean, command, duration);
    }

    /// One state after another, since their noises are independent.
    fn update(&mut self, measured: &[f64]) {
        for (i, (&value, &noise)) in measured.iter().zip(&self.noise).enumerate() {
            let (innovation, variance) = (value - self.mean[i], self.covariance[(i, i)] + noise);
            if innovation * innovation > SURPRISE * SURPRISE * variance {
                // Believe the measurement, and learn nothing else from it.
                self.covariance.fill_row(i, 0.0);
                self.covariance.fill_column(i, 0.0);
                (self.mean[i], self.covariance[(i, i)]) = (value, noise);
                continue;
            }
            let shared = self.covariance.column(i).into_owned();
            self.mean.axpy(innovation / variance, &shared, 1.0);
            self.covariance.ger(-variance.recip(), &shared, &shared, 1.0);
        }
        self.mean[measured.len()] = STRENGTHS.clamp(self.mean[measured.len()]);
    }

    fn predict(&mut self, plant: &Plant, now: &Moment) {
        let (count, mut ahead, mut servo) =
            (self.noise.len(), self.mean.clone(), self.servo.clone());
        for (k, command) in self.commands.iter().skip(1).enumerate() {
            let mut acting = command.clone();
            servo.follow(&mut acting, now.period);
            ahead =
                self.flown(plant, now.time + k as f64 * now.period, &ahead, &acting, now.period);
        }
        self.estimate = Estimate {
            state: self.mean.as_slice()[..count].to_vec(),
            predicted_state: ahead.as_slice()[..count].to_vec(),
            strength: self.mean[count],
        };
    }
}
