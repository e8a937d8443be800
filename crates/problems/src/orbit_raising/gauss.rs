//! Gauss's equations in modified equinoctial elements, in units that make μ one.

use costate_optimal::Real;
use costate_optimal::toolkit::{Dual, Sparse, fill};

/// The slow elements (p, ex, ey, hx, hy) of the target.
pub(super) const TARGET: [f64; 5] = [1.0, 0.0, 0.0, 0.0, 0.0];

/// An orbit and a place on it, with the terms that the equations share.
#[derive(Clone, Copy)]
pub(super) struct Gauss<T> {
    p: T,
    ex: T,
    ey: T,
    sin: T,
    cos: T,
    root_p: T,
    /// p / r.
    pub w: T,
    /// √p / w.
    arm: T,
    /// (1 + h²) / 2.
    tilt: T,
    /// tan(i / 2) times the sine of the argument of latitude.
    height: T,
}

impl<T: Real> Gauss<T> {
    /// At the true longitude with this sine and cosine.
    #[inline(always)]
    pub fn new([p, ex, ey, hx, hy]: [T; 5], (sin, cos): (T, T)) -> Self {
        let (w, root_p) = (ex * cos + ey * sin + 1.0, p.sqrt());
        let (tilt, height) = ((hx * hx + hy * hy + 1.0) * 0.5, hx * sin - hy * cos);
        Self { p, ex, ey, sin, cos, root_p, w, arm: root_p * w.recip(), tilt, height }
    }

    /// The rate of the true longitude in a coast.
    #[inline(always)]
    pub fn kepler_rate(&self) -> T {
        self.w.squared() * self.root_p.recip() * self.p.recip()
    }

    /// What an acceleration adds to the rates of the six elements: M · a.
    #[inline(always)]
    pub fn rates(&self, [radial, transverse, normal]: [T; 3]) -> [T; 6] {
        let Self { p, ex, ey, sin, cos, w, tilt, height, .. } = *self;
        let (radial, transverse, normal) =
            (radial * self.root_p, transverse * self.arm, normal * self.arm);

        let p_dot = p * transverse * 2.0;
        let ex_dot = sin * radial + ((w + 1.0) * cos + ex) * transverse - ey * height * normal;
        let ey_dot = ((w + 1.0) * sin + ey) * transverse - cos * radial + ex * height * normal;
        let hx_dot = tilt * cos * normal;
        let hy_dot = tilt * sin * normal;
        [p_dot, ex_dot, ey_dot, hx_dot, hy_dot, height * normal]
    }

    /// Mᵀ · λ. The optimal thrust points against it.
    #[inline(always)]
    pub fn primer(&self, [by_p, by_ex, by_ey, by_hx, by_hy, by_l]: [T; 6]) -> [T; 3] {
        let Self { p, ex, ey, sin, cos, w, tilt, height, .. } = *self;
        let along_radius = by_ex * cos + by_ey * sin;
        let radial = by_ex * sin - by_ey * cos;
        let transverse = by_p * p * 2.0 + (w + 1.0) * along_radius + by_ex * ex + by_ey * ey;
        let normal = (by_ey * ex - by_ex * ey + by_l) * height + (by_hx * cos + by_hy * sin) * tilt;
        [radial * self.root_p, transverse * self.arm, normal * self.arm]
    }
}

#[inline(always)]
pub(super) fn dot<T: Real>(a: [T; 3], b: [T; 3]) -> T {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// The length of a primer, kept above zero so that it can divide.
#[inline(always)]
pub(super) fn length<T: Real>(primer: [T; 3]) -> T {
    (dot(primer, primer) + 1e-200).sqrt()
}

#[inline(always)]
pub(super) fn scaled<T: Real>(vector: [T; 3], factor: T) -> [T; 3] {
    [vector[0] * factor, vector[1] * factor, vector[2] * factor]
}

/// The slow elements as the first five of `K` variables.
#[inline(always)]
pub(super) fn variables<T: Real, const K: usize>(slow: [T; 5]) -> [Sparse<T, K>; 5] {
    fill(
        #[inline(always)]
        |i| Dual::variable(slow[i], i),
    )
}

/// Numbers that depend on no variable.
#[inline(always)]
pub(super) fn constants<T: Real, const N: usize, const K: usize>(
    values: [T; N],
) -> [Sparse<T, K>; N] {
    fill(
        #[inline(always)]
        |i| Dual::fixed(values[i]),
    )
}

/// `N` consecutive elements of `values`.
#[inline(always)]
pub(super) fn part<T: Real, const N: usize>(values: &[T]) -> [T; N] {
    fill(
        #[inline(always)]
        |i| values[i],
    )
}

/// A classical Runge–Kutta step. `rates` is told in how many half steps from the start it is asked.
#[inline(always)]
pub(super) fn runge_kutta<T: Real, const N: usize>(
    start: [T; N],
    size: f64,
    rates: impl Fn([T; N], usize) -> [T; N],
) -> [T; N] {
    let (mut end, mut probe) = (start, start);
    for (half_steps, weight, reach) in [(0, 1.0, 0.5), (1, 2.0, 0.5), (1, 2.0, 1.0), (2, 1.0, 0.0)]
    {
        let (rates, weight, reach) = (rates(probe, half_steps), weight * size / 6.0, reach * size);
        for i in 0..N {
            end[i] = end[i] + rates[i] * weight;
            probe[i] = start[i] + rates[i] * reach;
        }
    }
    end
}
