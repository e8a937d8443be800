//! The columns of a shard.

use costate_optimal::Sample;
use costate_store::{Column, Table};
use costate_vehicle::units::column_name;
use costate_vehicle::{Definition, Quantity};

use crate::mission::Mission;

/// The values of the `split` column.
pub(crate) const TRAINING: usize = 0;
pub(crate) const VALIDATION: usize = 1;
pub(crate) const TEST: usize = 2;

const INTEGERS: [&str; 3] = ["trajectory", "split", "jumps_to_go"];

/// A sample, with the values of the parameters that the networks learn.
pub(crate) struct Row {
    pub sample: Sample,
    pub learned: Vec<f64>,
}

/// Of seven families, five train, one validates and one tests. A family's arcs are too alike to be
/// parted.
pub(crate) fn split_of(family: u64) -> usize {
    match family % 7 {
        1 => VALIDATION,
        2 => TEST,
        _ => TRAINING,
    }
}

pub(crate) fn empty_table(mission: &Mission) -> Table {
    let definition = mission.plant().definition();
    let learned = mission.learned().map(|index| definition.parameters[index].quantity);
    let time = definition.uses_time.then_some(Quantity::new("t", definition.time_unit, ""));
    let quantities = definition.states.iter().chain(&time).chain(&definition.commands);
    let reals = [
        column_name("time_to_go", definition.time_unit),
        column_name("cost_to_go", definition.cost_unit),
    ]
    .into_iter()
    .chain(quantities.map(|quantity| column_name(quantity.name, quantity.unit)))
    .chain(definition.states.iter().map(|state| format!("costate_{}", state.name)))
    .chain(learned.map(|parameter| column_name(parameter.name, parameter.unit)));
    Table {
        integers: INTEGERS.map(|name| Column { name: name.to_owned(), values: Vec::new() }).into(),
        reals: reals.map(|name| Column { name, values: Vec::new() }).collect(),
    }
}

pub(crate) fn push(
    table: &mut Table,
    trajectory: u64,
    split: usize,
    sample: &Sample,
    learned: &[f64],
) {
    let integers = [trajectory as i64, split as i64, sample.jumps_to_go.into()];
    for (column, value) in table.integers.iter_mut().zip(integers) {
        column.values.push(value);
    }
    let to_go = [sample.time_to_go, sample.cost_to_go];
    let reals = to_go
        .iter()
        .chain(&sample.state)
        .chain(&sample.control)
        .chain(&sample.costate)
        .chain(learned);
    for (column, &value) in table.reals.iter_mut().zip(reals) {
        column.values.push(value);
    }
}

/// Whether `table` has the columns that [`get`] reads.
pub(crate) fn fits(table: &Table, mission: &Mission) -> bool {
    let expected = empty_table(mission);
    table.integers.len() == INTEGERS.len()
        && table
            .reals
            .iter()
            .map(|column| &column.name)
            .eq(expected.reals.iter().map(|column| &column.name))
}

/// A row with its split.
pub(crate) fn get(table: &Table, row: usize, definition: &Definition) -> (usize, Row) {
    let mut reals = table.reals.iter().map(|column| column.values[row]);
    let sample = Sample {
        time_to_go: reals.next().unwrap_or_default(),
        cost_to_go: reals.next().unwrap_or_default(),
        state: reals
            .by_ref()
            .take(definition.states.len() + usize::from(definition.uses_time))
            .collect(),
        control: reals.by_ref().take(definition.commands.len()).collect(),
        costate: reals.by_ref().take(definition.states.len()).collect(),
        jumps_to_go: table.integers[2].values[row] as u32,
    };
    ((table.integers[1].values[row] as usize).min(TEST), Row { sample, learned: reals.collect() })
}
