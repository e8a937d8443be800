//! What the engine makes of a command: its strength, its pointing and its outage.

use costate_optimal::{Interval, Random, Solver};

use crate::disturbances::Disturbances;
use crate::plant::Plant;
use crate::thrust::Thrust;
use crate::vectors::dot;

/// The errors of one flight's engine.
#[derive(Default)]
pub(super) struct Engine {
    thrust: Thrust,
    pub strength: f64,
    outage: Option<Interval>,
    pointing: Option<Pointing>,
}

enum Pointing {
    /// Of the commands that are a vector.
    Vector(Rotation),
    /// Added to the commands that are angles.
    Angles(Vec<(usize, f64)>),
    /// Of the acceleration, where the engine turns with the body.
    Acceleration(Rotation),
}

/// Through an angle, in the plane of two unit vectors over some elements.
struct Rotation {
    elements: Vec<usize>,
    plane: [Vec<f64>; 2],
    angle: f64,
}

impl Rotation {
    fn drawn(elements: &[usize], largest: f64, random: &mut Random) -> Self {
        let angle = random.uniform(Interval::symmetric(largest));
        let mut unit_across = |other: &[f64]| {
            let mut vector: Vec<_> = elements.iter().map(|_| random.normal()).collect();
            let along = dot(&vector, other);
            vector.iter_mut().zip(other).for_each(|(it, other)| *it -= along * other);
            let length = dot(&vector, &vector).sqrt();
            Vec::from_iter(vector.iter().map(|it| it / length))
        };
        let first = unit_across(&[]);
        Self { elements: elements.to_vec(), plane: [unit_across(&first), first], angle }
    }

    /// What it adds to each of its elements of a vector.
    fn change(&self, of: impl Fn(usize) -> f64) -> impl Iterator<Item = (usize, f64)> {
        let along = |axis: &[f64]| self.elements.iter().zip(axis).map(|(&k, it)| of(k) * it).sum();
        let ([a, b], (sin, cos)): ([f64; 2], _) =
            (self.plane.each_ref().map(|axis| along(axis)), self.angle.sin_cos());
        let moved = [(cos - 1.0) * a - sin * b, sin * a + (cos - 1.0) * b];
        let change = move |n: usize| moved[0] * self.plane[0][n] + moved[1] * self.plane[1][n];
        self.elements.iter().enumerate().map(move |(n, &k)| (k, change(n)))
    }
}

impl Engine {
    pub fn new(plant: &Plant, disturbances: &Disturbances, random: &mut Random) -> Self {
        let &Disturbances { strength, pointing, outage, .. } = disturbances;
        if strength.or(pointing).is_none() && outage.is_none() {
            return Self { strength: 1.0, ..Self::default() };
        }
        let thrust = Thrust::of(plant);
        Self {
            strength: 1.0 + strength.map_or(0.0, |it| random.uniform(Interval::symmetric(it))),
            outage: outage.map(|ranges| {
                let [start, duration] = ranges.map(|range| random.uniform(range));
                Interval::new(start, start + duration)
            }),
            pointing: pointing.map(|largest| match (&thrust.vector[..], &thrust.angles[..]) {
                ([], []) => {
                    Pointing::Acceleration(Rotation::drawn(&thrust.velocity, largest, random))
                }
                ([], angles) => {
                    let mut error = || random.uniform(Interval::symmetric(largest));
                    Pointing::Angles(
                        angles.iter().map(|&(j, radian)| (j, radian * error())).collect(),
                    )
                }
                (vector, _) => Pointing::Vector(Rotation::drawn(vector, largest, random)),
            }),
            thrust,
        }
    }

    pub fn outage(&self) -> Option<Interval> {
        self.outage
    }

    /// Turns a command into the mean of what is delivered over `span`.
    pub fn deliver(&self, span: Interval, command: &mut [f64]) {
        let out = self.outage.map_or(0.0, |it| it.clamp(span.upper) - it.clamp(span.lower));
        self.thrust.scale(command, self.strength * (1.0 - out / (span.upper - span.lower)));
        match &self.pointing {
            Some(Pointing::Vector(rotation)) => {
                let given = command.to_vec();
                rotation.change(|j| given[j]).for_each(|(j, by)| command[j] += by);
            }
            Some(Pointing::Angles(errors)) => errors.iter().for_each(|&(j, by)| command[j] += by),
            _ => {}
        }
    }

    /// Adds to `rates` what a misaligned engine does that no command could.
    pub fn add_misalignment(
        &self,
        physics: &dyn Solver,
        (time, state, delivered): (f64, &[f64], &[f64]),
        rates: &mut [f64],
    ) {
        let Some(Pointing::Acceleration(rotation)) = &self.pointing else { return };
        let [on, off] = [1.0, 0.0].map(|share| {
            let (mut command, mut rates) = (delivered.to_vec(), vec![0.0; state.len()]);
            self.thrust.scale(&mut command, share);
            physics.rates(time, state, &command, &mut rates);
            rates
        });
        rotation.change(|i| on[i] - off[i]).for_each(|(i, by)| rates[i] += by);
    }
}
