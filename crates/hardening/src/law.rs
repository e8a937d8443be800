//! A scheme's law with its command network laid open, so that differences can be taken around it.

use costate_flight::{Guidance, difference};

/// Every scheme's first network is the one that steers.
pub const COMMAND_NETWORK: usize = 0;

pub(crate) struct Law<'a> {
    guidance: &'a Guidance,
    turns: Vec<Option<f64>>,
}

impl<'a> Law<'a> {
    pub fn new(guidance: &'a Guidance) -> Self {
        Self { guidance, turns: guidance.plant().turns() }
    }

    /// Appends the network's inputs and outputs, and returns the time to go, if all is finite.
    pub fn answer(
        &self,
        (time, state): (f64, &[f64]),
        [inputs, outputs]: [&mut Vec<f32>; 2],
        command: &mut [f64],
    ) -> Option<f64> {
        let (guidance, mut is_sound) = (self.guidance, true);
        let mut networks = |network: usize, given: &[f32], found: &mut [f32]| {
            is_sound &= guidance.evaluate(network, given, found).is_ok();
            if network == COMMAND_NETWORK {
                inputs.extend(given.iter().chain(guidance.learned_values()));
                outputs.extend_from_slice(found);
            }
        };
        let timed = guidance.plant().definition().timed(state, time);
        let time_to_go = guidance.scheme().command(&timed, &mut networks, command);
        is_sound &= time_to_go.is_finite() && command.iter().all(|it| it.is_finite());
        is_sound.then(|| {
            self.limit(time, command);
            time_to_go
        })
    }

    /// Writes the network's inputs, and the command before its limits if the network gave `outputs`.
    pub fn with_outputs(
        &self,
        (time, state): (f64, &[f64]),
        outputs: &[f32],
        inputs: &mut [f32],
        command: &mut [f64],
    ) {
        let mut networks = |network: usize, given: &[f32], found: &mut [f32]| {
            if network == COMMAND_NETWORK {
                inputs[..given.len()].copy_from_slice(given);
                found.copy_from_slice(outputs);
            }
        };
        let timed = self.guidance.plant().definition().timed(state, time);
        self.guidance.scheme().command(&timed, &mut networks, command);
    }

    pub fn limit(&self, time: f64, command: &mut [f64]) {
        self.guidance.plant().saturate_at(time, command);
    }

    /// Of element `j` of two commands.
    pub fn difference(&self, j: usize, to: f64, from: f64) -> f64 {
        difference(to, from, self.turns[j])
    }
}
