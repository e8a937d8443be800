//! A problem in the units that its file declares, which are those of requests and answers.

use costate_equations::Expr;
use costate_stagewise::Problem;
use costate_typed::{TypedProblem, Variable};
use costate_vehicle::units::significant;

/// Its cost stays in SI.
pub(crate) fn in_declared_units(typed: &TypedProblem) -> Problem {
    let mut problem = typed.problem.clone();
    let Problem {
        graph,
        time,
        states,
        commands,
        parameters,
        integrals,
        constraints,
        targets,
        cost,
        ..
    } = &mut problem;
    let per_time = typed.time.si_per_unit;

    let mut in_si: Vec<(Expr, f64)> = vec![(*time, per_time)];
    let mut rescale = |symbol: Expr, of: &Variable, values: &mut dyn Iterator<Item = &mut f64>| {
        in_si.push((symbol, of.si_per_unit));
        values.for_each(|value| *value = rounded(*value / of.si_per_unit));
    };
    for (state, of) in states.iter_mut().zip(&typed.states) {
        rescale(state.symbol, of, &mut state.guess.iter_mut().chain([&mut state.start]));
    }
    for (command, of) in commands.iter_mut().zip(&typed.commands) {
        rescale(command.symbol, of, &mut command.guess.iter_mut());
    }
    for ((symbol, value), of) in parameters.iter_mut().zip(&typed.parameters) {
        rescale(*symbol, of, &mut [value].into_iter());
    }

    let rates = states.iter_mut().zip(&typed.states);
    let conditions = (constraints.iter_mut().zip(&typed.constraints))
        .chain(targets.iter_mut().zip(&typed.targets));
    let outputs: Vec<_> = (rates.map(|(state, of)| (&mut state.rate, per_time / of.si_per_unit)))
        .chain(integrals.iter_mut().map(|integral| (&mut integral.1, per_time)))
        .chain(conditions.map(|(it, of)| (&mut it.margin, of.key.si_per_unit.recip())))
        .chain([(cost, 1.0)])
        .collect();
    let roots: Vec<_> = outputs.iter().map(|output| *output.0).collect();
    let rebuilt = graph.rewrite(&roots, |graph, expr, _| {
        in_si.iter().find(|it| it.0 == expr).map(|it| graph.scaled(expr, it.1))
    });
    for ((output, factor), rebuilt) in outputs.into_iter().zip(rebuilt) {
        *output = graph.scaled(rebuilt, factor);
    }
    problem.time_guess = problem.time_guess.map(|time| time / per_time);
    problem
}

/// The number that was typed, where a trip through SI has changed its last digit.
pub(crate) fn rounded(value: f64) -> f64 {
    let short = significant(value, 12);
    if (short - value).abs() <= 8.0 * f64::EPSILON * value.abs() { short } else { value }
}
