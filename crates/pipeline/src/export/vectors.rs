//! A C program that holds an export to what costate itself computes.

use std::fmt::Write;

use costate_flight::Mode;
use costate_network::Engine;

use super::{Writer, list};
use crate::error::PipelineError;

const FLIGHTS: u64 = 3;
const STATES_PER_FLIGHT: usize = 24;

const CHECK: &str = "
static int failures = 0;
static double worst = 0.0;

static void check(const char *what, int vector, double found, double expected) {
    const double error = fabs(found - expected) / fmax(1.0, fabs(expected));
    worst = fmax(worst, error);
    if (!(error <= 1e-5)) {
        printf(\"%s, vector %d: %.9g against %.9g\\n\", what, vector, found, expected);
        failures++;
    }
}
";

fn table(name: &str, rows: &[Vec<f64>]) -> String {
    let lines: String =
        rows.iter().map(|row| format!("    {},\n", list(row.iter().copied()))).collect();
    format!("static const double {name}[{}][{}] = {{\n{lines}}};\n", rows.len(), rows[0].len())
}

pub(super) fn program(writer: &Writer) -> Result<String, PipelineError> {
    let (model, mission, prefix) = (writer.model, writer.model.mission(), &writer.prefix);
    let load = |(role, onnx): (&costate_vehicle::NetworkRole, &[u8])| {
        Engine::Native.load(onnx, role.inputs.len(), role.outputs.len())
    };
    let networks = writer
        .roles
        .iter()
        .zip(model.bundle().networks().iter().map(|file| &file[..]))
        .map(load)
        .collect::<Result<Vec<_>, _>>()?;
    let (mut commands, mut of_networks) = (Vec::new(), vec![Vec::new(); networks.len()]);
    let mut campaign = mission.campaign(model.guidance())?;
    campaign.mode = Mode::Network;
    for index in 0..FLIGHTS {
        let (plant, flight) = campaign.flown(index)?;
        let (guidance, scheme) = (
            model.guidance().at(plant.parameters.clone())?,
            plant.scheme(&mission.training().scheme)?,
        );
        // Ever more densely towards the end, where the law is sharpest.
        let place = |k: usize| {
            (1.0 - (1.0 - k as f64 / STATES_PER_FLIGHT as f64).powi(3))
                * (flight.states.len() - 1) as f64
        };
        for state in (0..STATES_PER_FLIGHT).map(|k| &flight.states[place(k) as usize]) {
            let (answer, parameters) =
                (guidance.answer(state)?, plant.parameters.iter().map(|(_, value)| value));
            commands.push(
                state
                    .iter()
                    .copied()
                    .chain(answer.command.clone())
                    .chain([answer.time_to_go])
                    .chain(parameters)
                    .collect(),
            );
            let mut record = |network: usize, inputs: &[f32], outputs: &mut [f32]| {
                let inputs: Vec<_> = inputs
                    .iter()
                    .copied()
                    .chain(mission.learned().map(|index| plant.parameters[index] as f32))
                    .collect();
                if networks[network].evaluate(&inputs, outputs).is_ok() {
                    of_networks[network].push(
                        inputs
                            .iter()
                            .chain(&*outputs)
                            .map(|&value| f64::from(value))
                            .collect::<Vec<_>>(),
                    );
                }
            };
            scheme.command(state, &mut record, &mut answer.command.clone());
            scheme.guess(state, &mut record);
        }
    }

    let mut text = writer.banner()
        + &format!("#include \"{prefix}.h\"\n\n#include <math.h>\n#include <stdio.h>\n\n");
    let mut main = String::new();
    for (k, (role, rows)) in
        writer.roles.iter().zip(&of_networks).enumerate().filter(|(_, (_, rows))| !rows.is_empty())
    {
        let (name, inputs, outputs, count) =
            (writer.network_name(role), role.inputs.len(), role.outputs.len(), rows.len());
        let _ =
            write!(text, "/* Inputs, then outputs. */\n{}\n", table(&format!("vectors_{k}"), rows));
        let _ = write!(
            main,
            "    for (int v = 0; v < {count}; v++) {{
        float inputs[{inputs}], outputs[{outputs}];
        for (int i = 0; i < {inputs}; i++) inputs[i] = (float)vectors_{k}[v][i];
        {name}(inputs, outputs);
        for (int j = 0; j < {outputs}; j++) check(\"{name}\", v, outputs[j], vectors_{k}[v][{inputs} + j]);
    }}
"
        );
    }
    if writer.law.is_some() {
        let definition = mission.plant().definition();
        let (states, width, count) =
            (definition.states.len(), definition.commands.len(), commands.len());
        let _ = write!(
            text,
            "/* A state, its command and time to go, then the parameters. */\n{}",
            table("commands", &commands)
        );
        let _ = write!(
            main,
            "    for (int v = 0; v < {count}; v++) {{
        const double *expected = commands[v] + {states};
        double command[{width}];
        check(\"time to go\", v, {prefix}_command(commands[v], expected + {width} + 1, command), expected[{width}]);
        for (int j = 0; j < {width}; j++) check(\"command\", v, command[j], expected[j]);
    }}
"
        );
    }
    Ok(format!(
        "{text}{CHECK}\nint main(void) {{\n{main}    printf(\"%d failures; the largest error is %.1e\\n\", failures, worst);\n    return failures != 0;\n}}\n"
    ))
}
