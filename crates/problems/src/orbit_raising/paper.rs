//! The paper's networks: from the whole state to the command, for one departure and one engine.
//!
//! They learn the unit vector, not the paper's two angles, of which one wraps around on a GTO.

use std::f64::consts::TAU;

use costate_optimal::Sample;
use costate_vehicle::{Activation, NetworkRole, Networks, Scheme};

use super::elements::{cartesian, classical};
use super::gauss::{length, scaled};
use super::physics::EARTH_MU_KM3_S2;

#[derive(Clone, Copy)]
pub(super) enum Inputs {
    Equinoctial,
    Classical,
    Cartesian,
}

impl Inputs {
    fn of(self, state: &[f64]) -> [f32; 7] {
        let orbit = match self {
            Self::Equinoctial => {
                [state[0], state[1], state[2], state[3], state[4], state[5].rem_euclid(TAU)]
            }
            Self::Classical => classical(state),
            Self::Cartesian => {
                let at = cartesian(state, EARTH_MU_KM3_S2);
                std::array::from_fn(|i| [at.position_km, at.velocity_km_s][i / 3][i % 3])
            }
        };
        std::array::from_fn(|i| *orbit.get(i).unwrap_or(&state[6]) as f32)
    }
}

impl Scheme for Inputs {
    fn name(&self) -> &'static str {
        match self {
            Self::Equinoctial => "equinoctial",
            Self::Classical => "classical",
            Self::Cartesian => "cartesian",
        }
    }

    fn summary(&self) -> &'static str {
        "the paper's: the command from these elements and the mass, around one departure"
    }

    fn networks(&self) -> Vec<NetworkRole> {
        let inputs = match self {
            Self::Equinoctial => ["p", "ex", "ey", "hx", "hy", "L", "mass"],
            Self::Classical => ["a", "e", "i", "node", "perigee", "anomaly", "mass"],
            Self::Cartesian => ["x", "y", "z", "vx", "vy", "vz", "mass"],
        };
        let outputs = ["radial", "transverse", "normal", "time_to_go"];
        vec![NetworkRole::new("control", &inputs, &outputs).shaped(&[32; 3], Activation::Tanh)]
    }

    fn example(
        &self,
        _network: usize,
        sample: &Sample,
        inputs: &mut [f32],
        outputs: &mut [f32],
    ) -> f32 {
        inputs.copy_from_slice(&self.of(&sample.state));
        for (output, value) in
            outputs.iter_mut().zip(sample.control.iter().chain([&sample.time_to_go]))
        {
            *output = *value as f32;
        }
        1.0
    }

    fn command(&self, state: &[f64], networks: &mut Networks, command: &mut [f64]) -> f64 {
        let mut outputs = [0.0; 4];
        networks(0, &self.of(state), &mut outputs);
        let [radial, transverse, normal, time_to_go] = outputs.map(f64::from);
        let direction = [radial, transverse, normal];
        command.copy_from_slice(&scaled(direction, length(direction).recip()));
        time_to_go
    }
}
