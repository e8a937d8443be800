//! Trajectories as CSV.

use costate_vehicle::{Definition, units};

/// A header, then a line for each time, state and command.
pub fn csv<'a>(
    definition: &Definition,
    rows: impl Iterator<Item = (f64, &'a [f64], &'a [f64])>,
) -> String {
    let quantities = definition.states.iter().chain(&definition.commands);
    let names = quantities.map(|quantity| units::column_name(quantity.name, quantity.unit));
    let header: Vec<_> =
        [units::column_name("time", definition.time_unit)].into_iter().chain(names).collect();
    let lines = rows.map(|(time, state, command)| {
        let cells: Vec<_> =
            [time].iter().chain(state).chain(command).map(|value| format!("{value:?}")).collect();
        cells.join(",") + "\n"
    });
    header.join(",") + "\n" + &lines.collect::<String>()
}
