//! Arithmetic on states and commands as plain slices.

/// Over the elements that both have.
#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
