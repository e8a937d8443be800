//! Newton's method, damped by Deuflhard's natural monotonicity test.
//!
//! The test measures progress by the next Newton step instead of by the residual, so it takes long
//! steps along the narrow valleys of a shooting function.

use nalgebra::{DMatrix, DVector};

use crate::error::SolveError;

/// The largest change of any unknown in one iteration. The unknowns are of order one.
const MAX_STEP: f64 = 0.5;
const MIN_DAMPING: f64 = 1.0 / 64.0;

/// A square system at one point, with whatever else its evaluation produced.
pub(crate) struct Linearised<T> {
    pub residual: DVector<f64>,
    pub jacobian: DMatrix<f64>,
    pub by_product: T,
}

pub(crate) struct Root<T> {
    pub unknowns: DVector<f64>,
    pub residual: f64,
    pub iterations: usize,
    pub by_product: T,
}

pub(crate) fn find_root<T>(
    system: &dyn Fn(&DVector<f64>) -> Result<Linearised<T>, SolveError>,
    mut unknowns: DVector<f64>,
    tolerance: f64,
    max_iterations: usize,
) -> Result<Root<T>, SolveError> {
    let mut current = system(&unknowns)?;
    let mut damping: f64 = 1.0;
    for iterations in 0..=max_iterations {
        if !current.residual.iter().chain(&current.jacobian).all(|value| value.is_finite()) {
            return Err(SolveError::Singular);
        }
        let residual = current.residual.amax();
        if residual <= tolerance {
            return Ok(Root { unknowns, residual, iterations, by_product: current.by_product });
        }
        if iterations == max_iterations {
            break;
        }
        let factors = current.jacobian.lu();
        let step = -factors.solve(&current.residual).ok_or(SolveError::Singular)?;
        let longest = (MAX_STEP / step.amax()).min(1.0);
        damping = (4.0 * damping).min(longest);
        (unknowns, current) = loop {
            let trial = &unknowns + &step * damping;
            let improves = |next: &Linearised<T>| {
                let next_step = factors.solve(&next.residual);
                next_step.is_some_and(|next| next.norm() <= (1.0 - 0.25 * damping) * step.norm())
            };
            if let Some(next) = system(&trial).ok().filter(improves) {
                break (trial, next);
            }
            damping *= 0.35;
            if damping.is_nan() || damping <= MIN_DAMPING * longest {
                return Err(SolveError::Stalled { residual });
            }
        };
    }
    Err(SolveError::OutOfIterations { residual: current.residual.amax() })
}
