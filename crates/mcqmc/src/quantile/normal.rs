//! The normal quantile as a polynomial in w = −ln 4u(1 − u), a variable due to Giles (2011).
//!
//! One polynomial serves the centre and another the tails. Both are fitted on first use to the slow
//! solver at the foot of this file, which also serves whatever lies beyond them.

use super::series::{evaluate, interpolate, minus_ln, patch};
use crate::fused::Fused;
use fearless_simd::{Simd, f64x8, prelude::*};
use std::{
    f64::consts::{FRAC_1_SQRT_2, LN_2, TAU},
    sync::LazyLock,
};

/// The central polynomial serves w up to this, which is 99.7% of all u.
const CENTRAL_END: f64 = 5.0;

/// The tail polynomial serves √w in this centre ± radius, down to u = 2^−54.
const TAIL_CENTRE: f64 = 4.15;
const TAIL_RADIUS: f64 = 1.95;

const LN_4: f64 = 2.0 * LN_2;

/// From this z on, the probability above it comes from a continued fraction.
const FAR_TAIL: f64 = 30.0;

const NEWTON_STEPS: usize = 10;

/// The two polynomials, each in a variable x that runs over its range from −1 to 1.
pub(super) struct Fit {
    /// z / (u − 1/2) against w.
    central: [f64; 20],
    /// |z| against √w.
    tail: [f64; 28],
    /// u(1 − u) at the end of the central range.
    least_central_product: f64,
    /// u(1 − u) at the end of the tail's range.
    least_tail_product: f64,
}

pub(super) static FIT: LazyLock<Fit> = LazyLock::new(Fit::new);

/// w + ln 4, the first half of the work.
#[inline(always)]
pub(super) fn logarithm<S: Simd>(u: f64x8<S>) -> f64x8<S> {
    minus_ln(times_complement(u))
}

/// u(1 − u), with one rounding.
#[inline(always)]
fn times_complement<S: Simd>(u: f64x8<S>) -> f64x8<S> {
    (-u).fused(u, u)
}

impl Fit {
    fn new() -> Self {
        Self {
            central: interpolate(|x| slope_at(central_w(x))),
            tail: interpolate(|x| size_at(tail_w(x))),
            least_central_product: product_at(CENTRAL_END),
            least_tail_product: product_at(tail_w(1.0)),
        }
    }

    /// The quantiles of `u`, given its [`logarithm`].
    ///
    /// Each stage runs only if some lane needs it, and leaves the other lanes as they are.
    #[inline(always)]
    pub(super) fn quantile<S: Simd>(&self, u: f64x8<S>, logarithm: f64x8<S>) -> f64x8<S> {
        let product = times_complement(u);

        // The inverse of `central_w`, which also takes off the ln 4.
        let central_x = logarithm.fused(2.0 / CENTRAL_END, -1.0 - 2.0 * LN_4 / CENTRAL_END);
        let central = evaluate(&self.central, central_x) * (u - 0.5);
        let is_central = product.simd_ge(self.least_central_product);
        if is_central.all_true() {
            return central;
        }

        let tail_x = ((logarithm - LN_4).sqrt() - TAIL_CENTRE) * (1.0 / TAIL_RADIUS);
        let tail = evaluate(&self.tail, tail_x).copysign(u - 0.5);
        let fitted = is_central.select(central, tail);
        let served = product.simd_ge(self.least_tail_product);
        if served.all_true() {
            return fitted;
        }

        let patched = patch(fitted.into(), u.into(), served.to_bitmask(), plain);
        f64x8::load_array(u.token(), patched)
    }
}

/// The w at which the central polynomial's variable is `x`.
fn central_w(x: f64) -> f64 {
    (x + 1.0) * CENTRAL_END / 2.0
}

/// The w at which the tail polynomial's variable is `x`.
fn tail_w(x: f64) -> f64 {
    let root = TAIL_CENTRE + TAIL_RADIUS * x;
    root * root
}

/// u(1 − u) at w.
fn product_at(w: f64) -> f64 {
    libm::exp(-w) / 4.0
}

/// |2u − 1| at w: the probability between −z and z.
fn width_at(w: f64) -> f64 {
    (-libm::expm1(-w)).sqrt()
}

/// |z| at w.
fn size_at(w: f64) -> f64 {
    let width = width_at(w);
    // This is (1 − width) / 2, without the cancellation.
    let tail = libm::exp(-w) / (2.0 + 2.0 * width);

    upper_quantile(tail, width)
}

/// z / (u − 1/2) at w.
fn slope_at(w: f64) -> f64 {
    2.0 * size_at(w) / width_at(w)
}

/// The quantile of any u, by the slow solver.
fn plain(u: f64) -> f64 {
    let tail = u.min(1.0 - u);

    if tail == 0.0 {
        f64::INFINITY.copysign(u - 0.5)
    } else if tail > 0.0 {
        let width = (2.0 * u - 1.0).abs();
        upper_quantile(tail, width).copysign(u - 0.5)
    } else {
        f64::NAN
    }
}

/// The logarithm of the probability above z ≥ 0.
pub(super) fn ln_tail(z: f64) -> f64 {
    if z < FAR_TAIL {
        return libm::log(libm::erfc(z * FRAC_1_SQRT_2) / 2.0);
    }

    // Laplace's continued fraction, from the bottom up, since the probability itself may underflow.
    let mut fraction = z;
    for k in (1..10).rev() {
        fraction = z + f64::from(k) / fraction;
    }

    ln_density(z) - libm::log(fraction)
}

fn ln_density(z: f64) -> f64 {
    -(z * z + libm::log(TAU)) / 2.0
}

/// The z with `tail` above it and `width` between −z and z, by Newton's method on whichever of the
/// two keeps its digits. Both functions are concave, so it converges.
fn upper_quantile(tail: f64, width: f64) -> f64 {
    if width < 0.5 { solve_for_width(width) } else { solve_for_tail(tail) }
}

fn solve_for_width(width: f64) -> f64 {
    let mut z = 0.0;
    for _ in 0..NEWTON_STEPS {
        let shortfall = width - libm::erf(z * FRAC_1_SQRT_2);
        let slope = 2.0 * libm::exp(ln_density(z));
        z += shortfall / slope;
    }

    z
}

/// Works on the logarithm of the tail.
fn solve_for_tail(tail: f64) -> f64 {
    let target = libm::log(tail);

    let mut z = (-2.0 * target).sqrt();
    for _ in 0..NEWTON_STEPS {
        let found = ln_tail(z);
        let tail_over_density = libm::exp(found - ln_density(z));
        z += (found - target) * tail_over_density;
    }

    z
}

#[cfg(test)]
mod tests {
    use crate::quantile::{normal, tests::probability};
    use proptest::prelude::*;
    use statrs::distribution::{ContinuousCDF, Normal};

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(20_000))]
        #[test]
        fn agrees_with_the_solver_and_with_statrs(u in probability()) {
            let found = normal(u);
            let by_solver = super::plain(u);
            let by_statrs = Normal::standard().inverse_cdf(u);

            prop_assert!((found - by_solver).abs() <= 2e-14 * found.abs());
            prop_assert!((found - by_statrs).abs() <= 1e-12 * found.abs());
        }
    }
}
