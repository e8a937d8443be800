//! Forward-mode automatic differentiation.
//!
//! Our own rather than `num-dual`, whose types would tie every user's problem to one version of it
//! and of nalgebra, and whose optional derivatives put a branch into each operation.

use std::ops::{Add, Div, Mul, Neg, Sub};

use crate::real::{Real, fill};

/// A number with its derivatives along `K` directions. Nest it for second derivatives.
#[derive(Clone, Copy, Debug)]
pub struct Dual<T, const K: usize> {
    pub real: T,
    pub slopes: [T; K],
}

impl<T: Real, const K: usize> Dual<T, K> {
    /// A number that depends on no variable.
    #[inline(always)]
    pub fn fixed(real: T) -> Self {
        Self { real, slopes: [T::constant(0.0); K] }
    }

    /// The variable of direction `index`.
    #[inline(always)]
    pub fn variable(real: T, index: usize) -> Self {
        Self { real, slopes: fill(|k| T::constant(if k == index { 1.0 } else { 0.0 })) }
    }

    #[inline(always)]
    fn chain(self, real: T, derivative: T) -> Self {
        Self { real, slopes: fill(|k| self.slopes[k] * derivative) }
    }
}

macro_rules! operator {
    ($trait:ident :: $method:ident ($a:ident, $b:ident : $right:ty) $body:block) => {
        impl<T: Real, const K: usize> $trait<$right> for Dual<T, K> {
            type Output = Self;

            #[inline(always)]
            #[allow(clippy::suspicious_arithmetic_impl, reason = "the product rule")]
            fn $method(self, $b: $right) -> Self {
                let $a = self;
                $body
            }
        }
    };
}

operator!(Add::add(a, b: Self) {
    Self { real: a.real + b.real, slopes: fill(|k| a.slopes[k] + b.slopes[k]) }
});
operator!(Sub::sub(a, b: Self) {
    Self { real: a.real - b.real, slopes: fill(|k| a.slopes[k] - b.slopes[k]) }
});
operator!(Mul::mul(a, b: Self) {
    Self { real: a.real * b.real, slopes: fill(|k| a.slopes[k] * b.real + b.slopes[k] * a.real) }
});
operator!(Div::div(a, b: Self) { a * b.recip() });
operator!(Add::add(a, b: f64) { Self { real: a.real + b, slopes: a.slopes } });
operator!(Sub::sub(a, b: f64) { Self { real: a.real - b, slopes: a.slopes } });
operator!(Mul::mul(a, b: f64) { Self { real: a.real * b, slopes: fill(|k| a.slopes[k] * b) } });
operator!(Div::div(a, b: f64) { a * (1.0 / b) });

impl<T: Real, const K: usize> Neg for Dual<T, K> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self { real: -self.real, slopes: fill(|k| -self.slopes[k]) }
    }
}

impl<T: Real, const K: usize> Real for Dual<T, K> {
    #[inline(always)]
    fn constant(value: f64) -> Self {
        Self::fixed(T::constant(value))
    }

    #[inline(always)]
    fn value(self) -> f64 {
        self.real.value()
    }

    #[inline(always)]
    fn recip(self) -> Self {
        let inverse = self.real.recip();
        self.chain(inverse, -inverse.squared())
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        let root = self.real.sqrt();
        self.chain(root, root.recip() * 0.5)
    }

    #[inline(always)]
    fn exp(self) -> Self {
        let power = self.real.exp();
        self.chain(power, power)
    }

    #[inline(always)]
    fn ln(self) -> Self {
        self.chain(self.real.ln(), self.real.recip())
    }

    #[inline(always)]
    fn sin_cos(self) -> (Self, Self) {
        let (sin, cos) = self.real.sin_cos();
        (self.chain(sin, cos), self.chain(cos, -sin))
    }

    #[inline(always)]
    fn atan2(self, x: Self) -> Self {
        let y = self;
        let inverse = (x.real.squared() + y.real.squared()).recip();
        let slopes = fill(|k| (y.slopes[k] * x.real - x.slopes[k] * y.real) * inverse);
        Self { real: y.real.atan2(x.real), slopes }
    }
}
