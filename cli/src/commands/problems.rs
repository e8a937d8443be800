//! `costate problems`.

use costate_vehicle::{Parameters, Quantity, Vehicle};
use serde_json::{Value, json};

use crate::context::Context;
use crate::failure::Failure;
use crate::output::{Output, named, number, with_unit};

#[derive(clap::Args)]
pub struct Problems {
    /// The problem to describe
    name: Option<String>,
}

impl Problems {
    pub fn run(self, context: &Context) -> Result<Output, Failure> {
        let catalogue = &context.library.catalogue;
        if let Some(name) = self.name {
            return describe(&*catalogue.find(&name)?);
        }
        let vehicles = catalogue.vehicles();
        let all =
            vehicles.iter().map(|vehicle| as_json(&**vehicle)).collect::<Result<Vec<_>, _>>()?;
        let definitions = vehicles.iter().map(|vehicle| vehicle.definition());
        Ok(definitions.fold(Output::new(json!({ "problems": all })), |output, it| {
            output.line(it.name, it.summary)
        }))
    }
}

fn as_json(vehicle: &dyn Vehicle) -> Result<Value, Failure> {
    let definition = vehicle.definition();
    let quantity =
        |of: &Quantity| json!({ "name": of.name, "unit": of.unit, "description": of.description });
    let parameters = definition.parameters.iter().map(|parameter| {
        let mut described = quantity(&parameter.quantity);
        described["default"] = parameter.default.into();
        described
    });
    let schemes = vehicle.schemes(&Parameters::new(definition, [])?);
    Ok(json!({
        "name": definition.name,
        "summary": definition.summary,
        "states": Value::from_iter(definition.states.iter().map(quantity)),
        "commands": Value::from_iter(definition.commands.iter().map(quantity)),
        "parameters": Value::from_iter(parameters),
        "time_unit": definition.time_unit,
        "default_start": definition.default_start,
        "starts": Value::from_iter(definition.starts.iter().map(|range| json!([range.lower, range.upper]))),
        "control_period": definition.control_period,
        "schemes": Value::from_iter(schemes.iter().map(|scheme| scheme.name())),
    }))
}

fn describe(vehicle: &dyn Vehicle) -> Result<Output, Failure> {
    let definition = vehicle.definition();
    let indented = |name: &str| format!("  {name}");
    let mut output =
        Output::new(as_json(vehicle)?).line(definition.name, definition.summary).line("state", "");
    for (state, range) in definition.states.iter().zip(&definition.starts) {
        let starts = format!(
            "starts from {} to {}",
            number(range.lower),
            with_unit(range.upper, state.unit)
        );
        output = output.line(&indented(state.name), format!("{}; {starts}", state.description));
    }
    output = output.line("command", "");
    for command in &definition.commands {
        output = output.line(
            &indented(command.name),
            format!("{} ({})", command.description, command.unit).replace(" ()", ""),
        );
    }
    output = output.line("parameters", "");
    for parameter in &definition.parameters {
        let Quantity { name, unit, description, .. } = parameter.quantity;
        output = output.line(
            &indented(name),
            format!("{description}; default {}", with_unit(parameter.default, unit)),
        );
    }
    output = output.line("schemes", "");
    for scheme in vehicle.schemes(&Parameters::new(definition, [])?) {
        output = output.line(&indented(scheme.name()), scheme.summary());
    }
    let tolerances = definition.tolerances.iter();
    let tolerances: Vec<_> = tolerances
        .map(|it| format!("{} {}", it.name, with_unit(it.limit, definition.unit_of(it))))
        .collect();
    Ok(output
        .line("default start", named(&definition.states, &definition.default_start))
        .line("control period", with_unit(definition.control_period, definition.time_unit))
        .line("tolerances", tolerances.join(", ")))
}
