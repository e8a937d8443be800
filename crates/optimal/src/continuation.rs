//! Following a solution while anything about its problem changes.

use crate::error::SolveError;
use crate::solution::{Guess, Solution};

const FIRST_STEP: f64 = 0.1;
const MIN_STEP: f64 = 1e-4;
const MAX_SOLVES: usize = 300;

/// Carries `solution` from progress 0 to progress 1.
///
/// `solve` solves the problem at a given progress from a guess. What the progress changes is up to
/// it: a parameter, the start or the cost.
pub fn continuation(
    mut solution: Solution,
    solve: &mut dyn FnMut(f64, &Guess) -> Result<Solution, SolveError>,
) -> Result<Solution, SolveError> {
    let (mut progress, mut step) = (0.0, FIRST_STEP);
    let mut previous: Option<(f64, Solution)> = None;
    for _ in 0..MAX_SOLVES {
        let next = f64::min(progress + step, 1.0);
        let guess = match &previous {
            Some((at, older)) => extrapolate(older, &solution, (next - progress) / (progress - at)),
            None => solution.as_guess(),
        };
        match solve(next, &guess) {
            Ok(found) if next == 1.0 => return Ok(Solution { route: "continuation", ..found }),
            Ok(found) => {
                previous = Some((progress, std::mem::replace(&mut solution, found)));
                step = 1.5 * (next - progress);
                progress = next;
            }
            Err(_) if step > MIN_STEP => step = 0.4 * (next - progress),
            Err(_) => break,
        }
    }
    Err(SolveError::ContinuationStuck { progress })
}

fn extrapolate(older: &Solution, newer: &Solution, reach: f64) -> Guess {
    let secant = |older: f64, newer: f64| newer + reach * (newer - older);
    Guess {
        costate: older.costate.iter().zip(&newer.costate).map(|(&a, &b)| secant(a, b)).collect(),
        time_of_flight: secant(older.time_of_flight, newer.time_of_flight)
            .max(0.5 * newer.time_of_flight),
    }
}
