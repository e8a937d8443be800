//! Holds the hand-written rates to the derived ones, and the vector lanes to plain integration.

use costate_optimal::toolkit::{Vectors, fast_path_error, fill};
use costate_optimal::{ControlLaw, Guess, Node, Random, solver_for};

pub(crate) fn check<P: ControlLaw<N, M>, const N: usize, const M: usize>(
    problem: P,
    start: [f64; N],
) {
    let mut random = Random::new("test", 0, 0);
    for _ in 0..1_000 {
        let error = fast_path_error(
            &problem,
            start.map(|x| x + 0.1 * random.normal()),
            fill(|_| random.normal()),
        );
        assert!(error < 1e-13, "{error}");
    }

    // Eleven extremals, so that lanes are refilled. Shooting finds each by plain integration.
    let solver = solver_for(problem);
    let nominal = solver.solve(&start, costate_optimal::Effort::Quick).unwrap();
    let shoot = |_| {
        solver
            .shoot(
                &start.map(|x| x + 2e-3 * random.normal()),
                &Guess::new(nominal.costate.clone(), nominal.time_of_flight),
            )
            .unwrap()
    };
    let (solutions, duration): (Vec<_>, _) =
        ((0..11).map(shoot).collect(), 0.9 * nominal.time_of_flight);
    let arrivals: Vec<_> = solutions
        .iter()
        .map(|it| Node { state: it.final_state.clone(), costate: it.final_costate.clone() })
        .collect();
    let portable =
        solver.extremals(&arrivals, -duration, 1e-12, Vectors::available().next().unwrap());
    for (solution, end) in solutions.iter().zip(&portable) {
        let plain =
            solver.sample(solution, &[duration / solution.time_of_flight]).unwrap().remove(0);
        assert!(
            plain.state.iter().zip(&end.as_ref().unwrap().state).all(|(a, b)| (a - b).abs() < 1e-8),
            "{plain:?} {end:?}"
        );
    }
    for vectors in Vectors::available() {
        assert_eq!(solver.extremals(&arrivals, -duration, 1e-12, vectors), portable, "{vectors:?}");
    }
}
