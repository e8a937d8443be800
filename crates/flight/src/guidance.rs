//! From a state to a command.

use std::sync::Arc;

use costate_network::Evaluator;
use costate_optimal::Guess;
use costate_vehicle::Scheme;

use crate::envelope::Envelope;
use crate::error::FlightError;
use crate::plant::Plant;

/// Where a command came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Source {
    Network,
    /// A converged optimal trajectory that the state is on.
    Refined,
    /// The mode had no answer of its own.
    Fallback,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Answer {
    /// Finite and within the actuator's bounds.
    pub command: Vec<f64>,
    pub time_to_go: f64,
    pub arrived: bool,
    pub in_envelope: bool,
    pub source: Source,
}

pub struct Guidance {
    plant: Plant,
    scheme: Arc<dyn Scheme>,
    networks: Vec<Evaluator>,
    envelope: Envelope,
}

impl Guidance {
    /// `networks` are those of `scheme`, in its order.
    pub fn new(
        plant: Plant,
        scheme: Arc<dyn Scheme>,
        networks: Vec<Evaluator>,
        envelope: Envelope,
    ) -> Self {
        Self { plant, scheme, networks, envelope }
    }

    pub fn plant(&self) -> &Plant {
        &self.plant
    }

    /// Where the networks would start shooting from, if they have learned costates.
    pub(crate) fn guess(&self, state: &[f64]) -> Option<Guess> {
        let mut sound = true;
        let guess = self.scheme.guess(state, &mut |network, inputs, outputs| {
            sound &= self.networks[network].evaluate(inputs, outputs).is_ok();
        });
        guess.filter(|_| sound)
    }

    /// The networks' answer.
    pub fn answer(&self, state: &[f64]) -> Result<Answer, FlightError> {
        self.plant.definition().check_state(state)?;
        let bounds = self.plant.solver.control_bounds();
        let mut command = vec![0.0; bounds.len()];
        let mut outcome = Ok(());
        let mut networks = |network: usize, inputs: &[f32], outputs: &mut [f32]| {
            if let Err(error) = self.networks[network].evaluate(inputs, outputs) {
                outcome = Err(error);
            }
        };
        let time_to_go = self.scheme.command(state, &mut networks, &mut command);
        outcome?;

        // States far beyond any flight overflow the networks.
        let sound = time_to_go.is_finite() && command.iter().all(|value| value.is_finite());
        for (value, bounds) in command.iter_mut().zip(bounds) {
            *value = bounds.clamp(if sound { *value } else { 0.0 });
        }
        Ok(Answer {
            time_to_go: if sound {
                time_to_go.max(0.0)
            } else {
                self.plant.solver.longest_flight()
            },
            arrived: self.has_arrived(state, &command),
            in_envelope: self.envelope.contains(state),
            source: if sound { Source::Network } else { Source::Fallback },
            command,
        })
    }

    /// Within the tolerances, and another period would come no closer. Merely entering the
    /// tolerances would stop every flight at their edge.
    pub(crate) fn has_arrived(&self, state: &[f64], command: &[f64]) -> bool {
        let miss = self.plant.miss(state);
        miss <= 1.0 && {
            let mut next = state.to_vec();
            let flown = self.plant.solver.hold(&mut next, command, self.plant.control_period);
            flown.is_err() || self.plant.miss(&next) >= miss
        }
    }
}
