//! The tables that say how a model is flown, which may change after it is trained.

use costate_optimal::Interval;
use costate_proto::v1::{self, Range};
use costate_vehicle::{Definition, InputError, Quantity};

use super::section::{Section, choice, number, text, whole};
use super::values::{ANY, by_name, deviations, effects, share, starts, state};
use crate::messages;

const MAX_RUNS: u64 = 1_000_000;

pub(super) fn read(
    file: &mut Section,
    mission: &mut v1::Mission,
    definition: &Definition,
) -> Result<(), InputError> {
    file.within("starts", |section| starts(section, &mut mission.starts, definition))?;
    let spec = mission.verification.get_or_insert_default();
    file.within("verification", |section| {
        section.set("runs", &mut spec.runs, |value| whole(value, &(1..=MAX_RUNS)))?;
        section.set("seed", &mut spec.seed, |value| whole(value, &ANY))?;
        section
            .set("mode", &mut spec.mode, |value| Ok(messages::mode_named(&text(value)?)?.into()))?;
        section.set("start", &mut spec.start, |value| state(value, definition))?;
        section.set("strategy", &mut spec.strategy, |value| {
            choice(value, definition.strategies.iter().map(String::as_str))
        })?;
        let mut outside = mission.starts.clone();
        if section.within("outside", |section| starts(section, &mut outside, definition))? {
            let covers = |(outer, inner): (&Range, &Range)| {
                outer.lower <= inner.lower && inner.upper <= outer.upper
            };
            if outside.iter().zip(&mission.starts).all(covers) {
                return Err(InputError(
                    "verification.outside covers every start; widen [starts]".to_owned(),
                ));
            }
            spec.outside = outside;
        }
        Ok(())
    })?;
    let disturbances = spec.disturbances.get_or_insert_default();
    file.within("disturbances", |section| {
        for (key, errors) in
            [("redrawn", &mut disturbances.redrawn), ("fixed", &mut disturbances.fixed)]
        {
            let states = definition.states.iter().filter(|_| key == "fixed");
            let quantities =
                definition.parameters.iter().map(|parameter| &parameter.quantity).chain(states);
            errors
                .extend(section.within(key, |section| {
                    by_name(section, quantities, |_, value| share(value))
                })?);
        }
        let noise = section.within("navigation", |section| deviations(section, definition))?;
        disturbances.navigation.extend(noise);
        disturbances
            .effects
            .extend(section.within("effects", |section| effects(section, definition))?);
        section.set("delay", &mut disturbances.delay, |value| {
            let delay =
                Quantity::new("delay", definition.time_unit, "how late commands take effect");
            delay.within(Interval::new(0.0, f64::INFINITY)).check(number(value, delay.unit)?)
        })
    })
}
