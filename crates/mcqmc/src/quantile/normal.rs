//! The normal quantile as a polynomial in w = −ln 4u(1 − u), a variable due to Giles (2011). The
//! polynomials are fitted on first use to the slow solver at the foot of this file.

use super::series::{evaluate, interpolate, minus_ln, patch};
use crate::fused::Fused;
use fearless_simd::{Simd, f64x8, prelude::*};
use std::{
    f64::consts::{FRAC_1_SQRT_2, TAU},
    sync::LazyLock,
};

/// The central polynomial serves w up to this, which is 99.7% of all u.
const CENTRAL_END: f64 = 5.0;
/// The tail polynomial serves √w in this centre ± radius, down to u = 2^−54.
const TAIL: (f64, f64) = (4.15, 1.95);

pub(super) struct Fit {
    /// z / (u − 1/2) against w.
    central: [f64; 20],
    /// |z| against √w.
    tail: [f64; 28],
    /// u(1 − u) at the ends of the two ranges.
    least_product: [f64; 2],
}

pub(super) static FIT: LazyLock<Fit> = LazyLock::new(|| {
    let width = |w: f64| (-libm::expm1(-w)).sqrt();
    let size = |w: f64| upper_quantile(libm::exp(-w) / (2.0 + 2.0 * width(w)), width(w));
    let tail_w = |x: f64| (TAIL.0 + TAIL.1 * x) * (TAIL.0 + TAIL.1 * x);
    Fit {
        central: interpolate(|x| {
            let w = (x + 1.0) * CENTRAL_END / 2.0;
            2.0 * size(w) / width(w)
        }),
        tail: interpolate(|x| size(tail_w(x))),
        least_product: [CENTRAL_END, tail_w(1.0)].map(|w| libm::exp(-w) / 4.0),
    }
});

/// w + ln 4, the first half of the work.
#[inline(always)]
pub(super) fn logarithm<S: Simd>(u: f64x8<S>) -> f64x8<S> {
    minus_ln((-u).fused(u, u))
}

impl Fit {
    #[inline(always)]
    pub(super) fn quantile<S: Simd>(&self, u: f64x8<S>, logarithm: f64x8<S>) -> f64x8<S> {
        let product = (-u).fused(u, u);
        let ln_4 = 2.0 * std::f64::consts::LN_2;
        let x = logarithm.fused(2.0 / CENTRAL_END, -1.0 - 2.0 * ln_4 / CENTRAL_END);
        let central = evaluate(&self.central, x) * (u - 0.5);
        let is_central = product.simd_ge(self.least_product[0]);
        if is_central.all_true() {
            return central;
        }
        let tail = evaluate(&self.tail, ((logarithm - ln_4).sqrt() - TAIL.0) * (1.0 / TAIL.1));
        let fitted = is_central.select(central, tail.copysign(u - 0.5));
        let served = product.simd_ge(self.least_product[1]);
        if served.all_true() {
            return fitted;
        }
        f64x8::load_array(u.token(), patch(fitted.into(), u.into(), served.to_bitmask(), plain))
    }
}

fn plain(u: f64) -> f64 {
    match u.min(1.0 - u) {
        0.0 => f64::INFINITY.copysign(u - 0.5),
        tail if tail > 0.0 => upper_quantile(tail, (2.0 * u - 1.0).abs()).copysign(u - 0.5),
        _ => f64::NAN,
    }
}

/// The logarithm of the probability above z ≥ 0.
pub(super) fn ln_tail(z: f64) -> f64 {
    if z < 30.0 {
        return libm::log(libm::erfc(z * FRAC_1_SQRT_2) / 2.0);
    }
    // Laplace's continued fraction, since the probability itself may underflow.
    ln_density(z) - libm::log((1..10).rev().fold(z, |rest, k| z + f64::from(k) / rest))
}

fn ln_density(z: f64) -> f64 {
    -(z * z + libm::log(TAU)) / 2.0
}

/// The z with `tail` above it and `width` between −z and z, by Newton's method on whichever of the
/// two keeps its digits. Both functions are concave, so it converges.
fn upper_quantile(tail: f64, width: f64) -> f64 {
    let mut z = if width < 0.5 { 0.0 } else { (-2.0 * libm::log(tail)).sqrt() };
    for _ in 0..10 {
        z += if width < 0.5 {
            (width - libm::erf(z * FRAC_1_SQRT_2)) / (2.0 * libm::exp(ln_density(z)))
        } else {
            (ln_tail(z) - libm::log(tail)) * libm::exp(ln_tail(z) - ln_density(z))
        };
    }
    z
}

#[cfg(test)]
mod tests {
    use crate::quantile::{normal, tests::probability};
    use statrs::distribution::{ContinuousCDF, Normal};

    proptest::proptest! {
        #![proptest_config(proptest::prelude::ProptestConfig::with_cases(20_000))]
        #[test]
        fn agrees_with_the_solver_and_with_statrs(u in probability()) {
            proptest::prop_assert!((normal(u) - super::plain(u)).abs() <= 2e-14 * normal(u).abs());
            proptest::prop_assert!((normal(u) - Normal::standard().inverse_cdf(u)).abs() <= 1e-12 * normal(u).abs());
        }
    }
}
