//! Learning the direction of the costate, which is smooth where the throttle jumps.

use costate_optimal::{Guess, Sample};
use costate_vehicle::{Activation, CSource, NetworkRole, Networks, Scheme};

use super::physics::ESail;

const STEERING: usize = 0;
const PLAN: usize = 1;
const INPUTS: [&str; 7] = ["log_r", "vr", "vt", "error_r", "error_vr", "error_vt", "log_error"];
/// The error, in AU/TU, below which the inputs stop sharpening.
const SMALLEST_ERROR: f64 = 3e-4;
/// The throttle ramps over this much of the gain, so that it does not chatter at a switch.
const RAMP: f64 = 0.1;

pub(super) struct Primer(pub ESail);

impl Primer {
    /// The inputs, and the time that full thrust would take over the error.
    fn inputs(&self, state: &[f64]) -> ([f32; INPUTS.len()], f64) {
        let (radius, speed) = (self.0.target_radius, self.0.target_speed());
        let (r, vr, vt) = (state[0], state[2], state[3]);
        let (error_r, error_vt) = (0.5 * (r - radius) * speed / radius, vt - speed);
        let size =
            (error_r * error_r + vr * vr + error_vt * error_vt + SMALLEST_ERROR.powi(2)).sqrt();
        let inputs = [r.ln(), vr, vt, error_r / size, vr / size, error_vt / size, size.ln()];
        (inputs.map(|input| input as f32), size / self.0.acceleration_at_target())
    }

    /// The time to go and the direction of the costate.
    fn plan(&self, state: &[f64], networks: &mut Networks) -> Guess {
        let ((inputs, time_unit), mut outputs) = (self.inputs(state), [0.0; 4]);
        networks(PLAN, &inputs, &mut outputs);
        let [log_time, by_r, by_vr, by_vt] = outputs.map(f64::from);
        Guess::new(vec![by_r, 0.0, by_vr, by_vt], time_unit * log_time.exp())
    }
}

impl Scheme for Primer {
    fn name(&self) -> &'static str {
        "primer"
    }

    fn summary(&self) -> &'static str {
        "the direction of the costate and the time of flight, from the error to the target's orbit"
    }

    fn networks(&self) -> Vec<NetworkRole> {
        let plan = ["log_time_ratio", "lambda_r", "lambda_vr", "lambda_vt"];
        vec![
            NetworkRole::new("steering", &INPUTS, &plan[2..]).shaped(&[24; 3], Activation::Tanh),
            NetworkRole::new("plan", &INPUTS, &plan).shaped(&[24; 3], Activation::Tanh),
        ]
    }

    fn example(
        &self,
        network: usize,
        sample: &Sample,
        inputs: &mut [f32],
        outputs: &mut [f32],
    ) -> f32 {
        let (seen, time_unit) = self.inputs(&sample.state);
        let (by_r, by_vr, by_vt) = (sample.costate[0], sample.costate[2], sample.costate[3]);
        inputs.copy_from_slice(&seen);
        if network == STEERING {
            outputs
                .copy_from_slice(&[by_vr, by_vt].map(|slope| (slope / by_vr.hypot(by_vt)) as f32));
            return 1.0;
        }
        let size = by_r.hypot(by_vr).hypot(by_vt);
        let plan = [
            (sample.time_to_go / time_unit).max(0.5).ln(),
            by_r / size,
            by_vr / size,
            by_vt / size,
        ];
        outputs.copy_from_slice(&plan.map(|output| output as f32));
        // A time of flight and a start for shooting are wanted most at departure.
        (0.05 + sample.time_to_go / (sample.time_to_go + 8.0)) as f32
    }

    fn command(&self, state: &[f64], networks: &mut Networks, command: &mut [f64]) -> f64 {
        let mut primer = [0.0; 2];
        networks(STEERING, &self.inputs(state).0, &mut primer);
        let [by_vr, by_vt] = primer.map(f64::from);
        let throttle = 0.5 + ESail::gain(by_vr, by_vt) / (RAMP * by_vr.hypot(by_vt));
        command.copy_from_slice(&[throttle, ESail::best_pitch(by_vr, by_vt)]);
        self.plan(state, networks).time_of_flight
    }

    fn c_source(&self) -> Option<CSource> {
        Some(CSource { helpers: String::new(), body: include_str!("primer.c").to_owned() })
    }

    fn guess(&self, state: &[f64], networks: &mut Networks) -> Option<Guess> {
        Some(self.plan(state, networks))
    }

    fn representative(&self, state: &[f64]) -> Option<Vec<f64>> {
        Some(vec![state[0], 0.0, state[2], state[3]])
    }
}
