//! A scheme for any target: the state, and its error in forms that stay sharp as it vanishes.

use std::fmt::Write;

use costate_optimal::Sample;

use crate::plain::{ask, label};
use crate::scheme::{Activation, CSource, NetworkRole, Networks, Scheme};

/// A state that has a target.
pub(super) struct Aim {
    pub state: usize,
    pub target: f64,
    pub scale: f64,
    pub tolerance: f64,
}

pub(super) struct Feedback {
    pub inputs: Vec<&'static str>,
    pub commands: Vec<&'static str>,
    pub aims: Vec<Aim>,
}

impl Feedback {
    /// Below this size of the error, in units of the scales, the inputs stop sharpening.
    fn floor_squared(&self) -> f64 {
        self.aims.iter().map(|aim| (aim.tolerance / aim.scale).powi(2)).fold(1e-12, f64::max)
    }

    /// The state, each error's share of them all, the side of its target that each state is on, and
    /// the logarithm of the error's size.
    fn inputs(&self, state: &[f64]) -> Vec<f32> {
        let errors = || self.aims.iter().map(|aim| (aim, state[aim.state] - aim.target));
        let size = (errors().map(|(aim, error)| (error / aim.scale).powi(2)).sum::<f64>()
            + self.floor_squared())
        .sqrt();
        let shares = errors().map(|(aim, error)| error / aim.scale / size);
        let sides = errors().map(|(aim, error)| error / error.hypot(aim.tolerance));
        state
            .iter()
            .copied()
            .chain(shares)
            .chain(sides)
            .chain([size.ln()])
            .map(|input| input as f32)
            .collect()
    }
}

impl Scheme for Feedback {
    fn name(&self) -> &'static str {
        "feedback"
    }

    fn summary(&self) -> &'static str {
        "the command and the time to go, from the state and its error to the target"
    }

    fn networks(&self) -> Vec<NetworkRole> {
        vec![
            NetworkRole::new("command", &self.inputs, &self.commands)
                .shaped(&[24; 3], Activation::Tanh)
                .ending_in(Activation::Bounded),
            NetworkRole::new("time", &self.inputs, &["time_to_go"])
                .shaped(&[16; 2], Activation::Tanh),
        ]
    }

    fn example(
        &self,
        network: usize,
        sample: &Sample,
        inputs: &mut [f32],
        outputs: &mut [f32],
    ) -> f32 {
        inputs.copy_from_slice(&self.inputs(&sample.state));
        label(network, sample, outputs)
    }

    fn command(&self, state: &[f64], networks: &mut Networks, command: &mut [f64]) -> f64 {
        ask(&self.inputs(state), networks, command)
    }

    fn c_source(&self) -> Option<CSource> {
        let (count, width) = (self.aims.len(), self.inputs.len());
        let mut body = format!(
            "float inputs[{width}], outputs[COMMANDS], time;\ndouble size = {:?};\n",
            self.floor_squared()
        );
        for (k, Aim { state, target, scale, .. }) in self.aims.iter().enumerate() {
            let _ = writeln!(
                body,
                "const double error_{k} = state[{state}] - ({target:?});\nsize += pow(error_{k} / {scale:?}, 2);"
            );
        }
        body +=
            "size = sqrt(size);\nfor (int i = 0; i < STATES; i++) inputs[i] = (float)state[i];\n";
        for (k, Aim { scale, tolerance, .. }) in self.aims.iter().enumerate() {
            let _ = writeln!(body, "inputs[STATES + {k}] = (float)(error_{k} / {scale:?} / size);");
            let _ = writeln!(
                body,
                "inputs[STATES + {}] = (float)(error_{k} / hypot(error_{k}, {tolerance:?}));",
                count + k
            );
        }
        let _ = writeln!(body, "inputs[{}] = (float)log(size);", width - 1);
        body += "network_0(inputs, outputs);\nnetwork_1(inputs, &time);\nfor (int j = 0; j < COMMANDS; j++) command[j] = outputs[j];\nreturn time;\n";
        Some(CSource { helpers: String::new(), body })
    }
}
