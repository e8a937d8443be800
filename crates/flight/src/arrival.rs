//! When guidance says `arrived`.

use crate::guidance::Guidance;

impl Guidance {
    /// Whether a flight on the networks has arrived.
    pub(crate) fn ends_here(
        &self,
        time: f64,
        state: &[f64],
        command: &[f64],
        time_to_go: f64,
    ) -> bool {
        let on_ground = self.gate.and(self.plant().touchdown()).map(|(ground, climb_rate)| {
            // While it sinks, a noisy height must not end the flight in the air.
            let doubt = self.expected.as_ref().filter(|_| state[climb_rate] < 0.0);
            ground.altitude(state) <= -doubt.map_or(0.0, |it| it.largest_error_in(ground.height))
        });
        on_ground != Some(false)
            && match self.plant().conditions {
                Some(_) => self.meets_conditions(time, state, command, time_to_go),
                None if on_ground.is_some() => self.plant().miss(state) <= 1.0,
                None => self.has_arrived(state, command),
            }
    }

    /// Whether a flight under [`Plant::conditions`] should end here, as a success at its targets.
    pub(crate) fn meets_conditions(
        &self,
        time: f64,
        state: &[f64],
        command: &[f64],
        time_to_go: f64,
    ) -> bool {
        self.plant().conditions.as_ref().is_some_and(|conditions| {
            conditions.should_end(time, state, command, time_to_go)
                && self.plant().miss_of(&conditions.target_errors(time, state)) <= 1.0
        })
    }

    /// A target on the ground that is met at any speed is reached by touching it, and no sooner.
    fn awaits_impact(&self, state: &[f64]) -> bool {
        self.plant().definition().ground.is_some_and(|ground| {
            let free = |&i: &usize| self.plant().solver.target()[i].is_none();
            ground.altitude(state) > 0.0 && ground.velocity.iter().all(free)
        })
    }

    /// Within the tolerances, and another period would come no closer. Merely entering the
    /// tolerances would stop every flight at their edge.
    pub(crate) fn has_arrived(&self, state: &[f64], command: &[f64]) -> bool {
        let miss = self.plant().miss(state);
        miss <= 1.0 && !self.awaits_impact(state) && {
            let mut next = state.to_vec();
            let flown = self.plant().solver.hold(&mut next, command, self.plant().control_period);
            let growth = self.plant().miss(&next) - miss;
            // An engine that cannot rest does not come closer than one period's thrust.
            let aim = self.plant().definition().arrival_miss.unwrap_or(1.0).max(2.0 * growth);
            flown.is_err() || (growth >= 0.0 && miss <= aim)
        }
    }
}
