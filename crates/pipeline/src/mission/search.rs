//! The `[search]` table.

use costate_optimal::Interval;
use costate_proto::v1::{Range, SearchSpec};
use costate_vehicle::{InputError, Quantity};
use toml::Value;

use super::section::{Section, choice, whole};
use super::training::{ACTIVATIONS, DECAYS, INITIALIZERS, OPTIMIZERS, names};
use super::values::{ANY, range_of};

const MAX_TRIALS: u64 = 1_000;

pub(super) fn read(section: &mut Section, schemes: &[&str]) -> Result<SearchSpec, InputError> {
    let mut spec = SearchSpec { trials: 20, seed: 1, ..Default::default() };
    section.set("trials", &mut spec.trials, |value| Ok(whole(value, &(1..=MAX_TRIALS))? as u32))?;
    section.set("seed", &mut spec.seed, |value| whole(value, &ANY))?;
    let ranges: [(_, &mut Option<Range>, _, _); 6] = [
        ("layers", &mut spec.layers, 1.0, 16.0),
        ("width", &mut spec.width, 1.0, 512.0),
        ("batch_size", &mut spec.batch_size, 1.0, 1e6),
        ("learning_rate", &mut spec.learning_rate, 1e-9, 1.0),
        ("decay_steps", &mut spec.decay_steps, 1.0, 1e6),
        ("decay_rate", &mut spec.decay_rate, 1e-9, 1.0),
    ];
    for (key, slot, least, most) in ranges {
        let quantity =
            Quantity::new(key, "", "an end of the range").within(Interval::new(least, most));
        *slot = section.read(key, |value| range_of(&quantity, value))?;
    }
    let choices = [
        ("scheme", &mut spec.schemes, schemes.to_vec()),
        ("activation", &mut spec.activations, names(ACTIVATIONS).collect()),
        ("initializer", &mut spec.initializers, names(INITIALIZERS).collect()),
        ("optimizer", &mut spec.optimizers, names(OPTIMIZERS).collect()),
        ("decay", &mut spec.decays, DECAYS.to_vec()),
    ];
    for (key, slot, known) in choices {
        section.set(key, slot, |value: &Value| {
            let items = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
            items.iter().map(|item| choice(item, known.iter().copied())).collect()
        })?;
    }
    Ok(spec)
}
