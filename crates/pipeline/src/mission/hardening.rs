//! The `[hardening]` table, and when a mission is hardened without it.

use costate_flight::Plant;
use costate_hardening::can_harden;
use costate_optimal::Interval;
use costate_proto::v1::{self, HardeningSpec, TrainingSpec};
use costate_vehicle::{InputError, Quantity};

use super::section::{Section, number, whole};
use super::values::share;

/// Refinement takes this many steps for each epoch of the command network, up to a limit.
const STEPS_PER_EPOCH: u32 = 30;
const USUAL_STEPS: u32 = 1_500;

/// None for a mission that asks nothing of its flights, or that switches it off.
pub(super) fn read(
    file: &mut Section,
    mission: &v1::Mission,
    training: &TrainingSpec,
    plant: &Plant,
) -> Result<Option<HardeningSpec>, InputError> {
    let (definition, epochs) = (plant.definition(), training.networks[0].epochs);
    let usual =
        HardeningSpec { steps: (STEPS_PER_EPOCH * epochs).min(USUAL_STEPS), ..Default::default() };
    let given =
        file.if_given("hardening", |section| {
            let mut spec = usual;
            section.set("steps", &mut spec.steps, |value| {
                Ok(whole(value, &(0..=1_000_000))? as u32)
            })?;
            (spec.reserve, spec.margin) =
                (section.read("reserve", share)?, section.read("margin", share)?);
            spec.gate_height = section.read("gate_height", |value| {
                let (ground, _) = plant.touchdown().ok_or_else(|| {
                    InputError(
                        "flights of this problem do not come to rest on a ground; leave it out"
                            .to_owned(),
                    )
                })?;
                let height = Quantity::new(
                    "gate_height",
                    definition.states[ground.height].unit,
                    "above the ground",
                );
                height.within(Interval::POSITIVE).check(number(value, height.unit)?)
            })?;
            Ok(spec)
        })?;
    if given.is_some_and(|spec| spec.steps > 0) && !can_harden(plant) {
        return Err(InputError(format!(
            "[hardening]: {} flies through effects that its equations lack, or is judged against its optimum, so its networks cannot be refined; leave the table out",
            definition.name
        )));
    }
    let errors =
        mission.verification.as_ref().and_then(|it| it.disturbances.clone()).unwrap_or_default();
    let is_asked = mission.acceptance.is_some() || errors != v1::Disturbances::default();
    Ok(given.or((is_asked && can_harden(plant)).then_some(usual)).filter(|spec| spec.steps > 0))
}
