//! The two schemes of Wang et al., section 4.3.

use costate_optimal::Sample;
use costate_vehicle::{Activation, NetworkRole, Networks, Scheme};

const TIME: usize = 0;
const ANGLE: usize = 1;
const LAMBDA_V: usize = 2;

/// Time of flight, the angle with its jumps unfolded, and λv to fold them back.
pub(super) struct ThreeNetworks;

/// Time of flight and the angle as it is, which the paper compares against.
pub(super) struct PlainAngle;

fn role(name: &'static str, inputs: usize, output: &'static str) -> NetworkRole {
    NetworkRole::new(name, &["r", "u", "v", "time_to_go"][..inputs], &[output])
        .shaped(&[20; 3], Activation::Sigmoid)
}

fn write_example(sample: &Sample, label: f64, inputs: &mut [f32], outputs: &mut [f32]) -> f32 {
    for (input, &value) in inputs.iter_mut().zip(sample.state.iter().chain([&sample.time_to_go])) {
        *input = value as f32;
    }
    outputs[0] = label as f32;
    1.0
}

fn run(networks: &mut Networks, network: usize, inputs: &[f32]) -> f32 {
    let mut output = [0.0];
    networks(network, inputs, &mut output);
    output[0]
}

/// The state and the time to go that the first network predicts from it.
fn extended_state(state: &[f64], networks: &mut Networks) -> [f32; 4] {
    let [r, u, v] = [state[0] as f32, state[1] as f32, state[2] as f32];
    [r, u, v, run(networks, TIME, &[r, u, v])]
}

impl Scheme for ThreeNetworks {
    fn name(&self) -> &'static str {
        "three-networks"
    }

    fn summary(&self) -> &'static str {
        "the paper's: time of flight, preprocessed angle and the sign of λv"
    }

    fn networks(&self) -> Vec<NetworkRole> {
        vec![
            role("time", 3, "time_to_go"),
            role("angle", 4, "unfolded_angle"),
            role("lambda_v", 4, "lambda_v"),
        ]
    }

    fn example(
        &self,
        network: usize,
        sample: &Sample,
        inputs: &mut [f32],
        outputs: &mut [f32],
    ) -> f32 {
        let label = match network {
            TIME => sample.time_to_go,
            // Eq. 23, for any number of jumps.
            ANGLE if sample.jumps_to_go % 2 == 1 => -sample.control[0],
            ANGLE => sample.control[0],
            // Only the sign is used, and overshooting arcs reach sizes that would swamp the fit.
            _ => sample.costate[2].asinh(),
        };
        write_example(sample, label, inputs, outputs)
    }

    fn command(&self, state: &[f64], networks: &mut Networks, command: &mut [f64]) -> f64 {
        let inputs = extended_state(state, networks);
        // Eq. 25: the angle's sign is opposite to that of λv.
        let angle = run(networks, ANGLE, &inputs).copysign(-run(networks, LAMBDA_V, &inputs));
        command[0] = angle.into();
        inputs[3].into()
    }
}

impl Scheme for PlainAngle {
    fn name(&self) -> &'static str {
        "plain-angle"
    }

    fn summary(&self) -> &'static str {
        "the paper's comparison: time of flight and the angle with its jumps"
    }

    fn networks(&self) -> Vec<NetworkRole> {
        vec![role("time", 3, "time_to_go"), role("angle", 4, "cone_angle")]
    }

    fn example(
        &self,
        network: usize,
        sample: &Sample,
        inputs: &mut [f32],
        outputs: &mut [f32],
    ) -> f32 {
        let label = if network == TIME { sample.time_to_go } else { sample.control[0] };
        write_example(sample, label, inputs, outputs)
    }

    fn command(&self, state: &[f64], networks: &mut Networks, command: &mut [f64]) -> f64 {
        let inputs = extended_state(state, networks);
        command[0] = run(networks, ANGLE, &inputs).into();
        inputs[3].into()
    }
}
