//! The approach gate: a law that would come to rest on the ground is made to sink through it.
//!
//! Below the gate the law is shown one constant, small height. It then holds the speed that it would
//! have there, however noisy the true height is.

use std::sync::Arc;

use costate_optimal::{Guess, Sample};
use costate_vehicle::{CSource, Ground, NetworkRole, Networks, Scheme};

use crate::plant::Plant;

/// The height that is shown is sunk in this many control periods.
const SHOWN_PERIODS: f64 = 8.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gate {
    pub height: f64,
    pub sink_rate: f64,
}

/// A scheme behind a gate.
pub(crate) struct Gated {
    scheme: Arc<dyn Scheme>,
    gate: Gate,
    ground: Ground,
    least_height: f64,
}

impl Gate {
    pub(crate) fn before(self, scheme: Arc<dyn Scheme>, plant: &Plant) -> Arc<dyn Scheme> {
        let Some((ground, _)) = plant.touchdown() else { return scheme };
        let least_height = SHOWN_PERIODS * plant.control_period * self.sink_rate;
        Arc::new(Gated { scheme, gate: self, ground, least_height })
    }
}

impl Gated {
    /// The state that the law is shown, and the time that sinking from the gate adds.
    fn shown(&self, state: &[f64]) -> (Vec<f64>, f64) {
        let (altitude, mut shown) = (self.ground.altitude(state), state.to_vec());
        // A hyperbola rounds the corner at the gate.
        let above = altitude - self.gate.height;
        let above = 0.5 * (above + (above * above + self.gate.height * self.gate.height).sqrt());
        shown[self.ground.height] = self.ground.level + self.least_height + above;
        (shown, altitude.clamp(0.0, self.gate.height) / self.gate.sink_rate)
    }
}

impl Scheme for Gated {
    fn name(&self) -> &'static str {
        self.scheme.name()
    }

    fn summary(&self) -> &'static str {
        self.scheme.summary()
    }

    fn networks(&self) -> Vec<NetworkRole> {
        self.scheme.networks()
    }

    fn example(
        &self,
        network: usize,
        sample: &Sample,
        inputs: &mut [f32],
        outputs: &mut [f32],
    ) -> f32 {
        let (state, sinking) = self.shown(&sample.state);
        let shown =
            Sample { state, time_to_go: (sample.time_to_go - sinking).max(0.0), ..sample.clone() };
        self.scheme.example(network, &shown, inputs, outputs)
    }

    fn command(&self, state: &[f64], networks: &mut Networks, command: &mut [f64]) -> f64 {
        let (shown, sinking) = self.shown(state);
        self.scheme.command(&shown, networks, command) + sinking
    }

    /// Shooting is for the optimum, which has no gate.
    fn guess(&self, state: &[f64], networks: &mut Networks) -> Option<Guess> {
        self.scheme.guess(state, networks)
    }

    fn accounts_for(&self, parameter: &str) -> bool {
        self.scheme.accounts_for(parameter)
    }

    fn representative(&self, state: &[f64]) -> Option<Vec<f64>> {
        self.scheme.representative(state)
    }

    fn suits(&self, state: &[f64]) -> bool {
        self.scheme.suits(state)
    }

    fn c_source(&self) -> Option<CSource> {
        let (CSource { helpers, body }, Gate { height, sink_rate }) =
            (self.scheme.c_source()?, self.gate);
        let (Ground { height: index, level, .. }, least) =
            (self.ground, self.ground.level + self.least_height);
        let body: String = body.lines().map(|line| format!("    {line}\n")).collect();
        Some(CSource {
            helpers: format!(
                "{helpers}\nstatic double law_without_gate(const double *state, const double *parameters, double *command) {{\n    (void)parameters;\n{body}}}\n"
            ),
            body: format!(
                "/* Below the gate the law is shown a constant height, and so sinks at a constant rate. */
const double gate = {height:?}, altitude = state[{index}] - {level:?}, above = altitude - gate;
double shown[STATES];
for (int i = 0; i < STATES; i++) shown[i] = state[i];
shown[{index}] = {least:?} + 0.5 * (above + sqrt(above * above + gate * gate));
return law_without_gate(shown, parameters, command) + fmin(fmax(altitude, 0.0), gate) / {sink_rate:?};
"
            ),
        })
    }
}
