//! The tables that say how a model is flown and judged, which may change after it is trained.

use costate_optimal::Interval;
use costate_proto::v1::{self, Acceptance, Range};
use costate_vehicle::{Definition, InputError, Quantity};

use super::Mission;
use super::section::{Section, choice, number, text, whole};
use super::values::{ANY, starts, state};
use super::{disturbances, tolerances};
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
    let errors = spec.disturbances.get_or_insert_default();
    file.within("disturbances", |section| disturbances::read(section, errors, definition))?;
    file.within("tolerances", |section| tolerances::read(section, mission, definition))?;
    let stated = mission.acceptance.unwrap_or_default();
    let given = file.if_given("acceptance", |section| acceptance(section, stated))?;
    mission.acceptance = given.or(mission.acceptance);
    Ok(())
}

/// The table's figures, and those of `stated` where it has none.
fn acceptance(section: &mut Section, stated: Acceptance) -> Result<Acceptance, InputError> {
    let mut read = |key, unit, what, most| {
        let quantity = Quantity::new(key, unit, what).within(Interval::new(0.0, most));
        section.read(key, |value| quantity.check(number(value, unit)?))
    };
    let share = "a share, such as 0.99 or \"99%\"";
    Ok(Acceptance {
        success_rate: read("success_rate", "", share, 1.0)?.unwrap_or(stated.success_rate),
        mean_excess_cost: read("mean_excess_cost", "", share, 1.0)?.or(stated.mean_excess_cost),
        mean_time_prediction_error: read("mean_time_prediction_error", "", share, 1.0)?
            .or(stated.mean_time_prediction_error),
        budget_seconds: read("budget", "s", "how long `build` may take", 1e7)?
            .unwrap_or(stated.budget_seconds),
    })
}

impl Mission {
    /// Every setting that bears on a single flight, as [`Self::flown_with`] takes them.
    fn flight_settings(&self) -> Vec<String> {
        let (spec, verification) = (self.spec(), self.verification());
        let errors = verification.disturbances.clone().unwrap_or_default();
        let pair = |range: &Range| format!("[{:?},{:?}]", range.lower, range.upper);
        let mut settings = vec![
            format!("verification.seed={}", verification.seed),
            format!("verification.mode={:?}", self.mode()).to_lowercase(),
            format!("verification.strategy={}", verification.strategy),
            format!("verification.start={:?}", verification.start),
        ];
        for (table, ranges) in
            [("starts", &spec.starts), ("verification.outside", &verification.outside)]
        {
            let named = self.plant().definition().start_quantities().iter().zip(ranges);
            settings
                .extend(named.map(|(of, range)| format!("{table}.{}={}", of.name, pair(range))));
        }
        for (table, values) in
            [("parameters", &verification.pinned), ("tolerances", &spec.tolerances)]
        {
            settings.extend(values.iter().map(|(name, value)| format!("{table}.{name}={value:?}")));
        }
        for (key, range) in disturbances::listed(&errors) {
            let value = if range.lower == range.upper {
                format!("{:?}", range.upper)
            } else {
                pair(&range)
            };
            settings.push(format!("disturbances.{key}={value}"));
        }
        settings
    }

    /// The settings that make `own`, a model's mission, fly as this one does.
    pub(crate) fn settings_beyond(&self, own: &Self) -> Vec<String> {
        let (own, mine) = (own.flight_settings(), self.flight_settings());
        let key = |setting: &str| setting.split('=').next().unwrap_or_default().to_owned();
        let is_dropped = |it: &String| {
            it.starts_with("disturbances.") && mine.iter().all(|mine| key(mine) != *it)
        };
        let dropped = own.iter().map(|it| key(it)).filter(is_dropped).map(|key| key + "=0");
        mine.iter().filter(|it| !own.contains(it)).cloned().chain(dropped).collect()
    }
}
