use super::{incomplete_gamma::solve, normal::ln_tail, series::interpolate};
use crate::fused::Fused;
use crate::{Error, Input, error::in_range};
use fearless_simd::{Level, Simd, f64x8, prelude::*};
use std::sync::Arc;

/// The table covers normal quantiles within ± this, which holds every driving point.
const REACH: f64 = 8.3;
/// Below this shape, the error of the normal quantile would grow past 1e-12.
const LEAST_TABLE_SHAPE: f64 = 0.5;
const TERMS: usize = 12;

/// The quantile function of the gamma distribution with a fixed shape and rate 1.
///
/// Divide by a rate for other gamma distributions; `scale / quantile(1 − u)` is the inverse gamma's.
/// Building one takes milliseconds, or up to a second for the largest shapes, and clones share its
/// table. Shapes below 0.5 have no table and take microseconds a value; their smallest quantiles underflow to 0.
#[derive(Clone)]
pub struct Gamma {
    shape: f64,
    /// Polynomials in the normal quantile, on equal pieces of its range.
    pieces: Arc<[[f64; TERMS]]>,
}

impl Gamma {
    /// For a shape from 0.001 to 1e9.
    pub fn new(shape: f64) -> Result<Self, Error> {
        in_range("the shape of a gamma distribution", shape, 1e-3, 1e9)?;
        // In the lower tail ln x grows as fast as REACH / shape; a piece spans at most 1/2 of it.
        let count =
            if shape < LEAST_TABLE_SHAPE { 0 } else { 24 + (4.0 * REACH * REACH / shape) as usize };
        let piece = |number: usize| {
            interpolate(|x| {
                let z = REACH * ((2.0 * number as f64 + 1.0 + x) / count as f64 - 1.0);
                solve(shape, ln_tail(z.abs()), z)
            })
        };
        Ok(Self { shape, pieces: (0..count).map(piece).collect() })
    }

    /// The shape.
    pub fn shape(&self) -> f64 {
        self.shape
    }

    /// The quantile of one probability.
    pub fn quantile(&self, u: f64) -> f64 {
        super::of_one(&Input::Gamma(self.clone()), u)
    }

    /// Replaces each probability by its quantile.
    pub fn quantile_in_place(&self, values: &mut [f64]) {
        super::of_slice(Level::new(), &Input::Gamma(self.clone()), values);
    }

    /// The quantiles of `u`, given the normal quantiles `z` of the same.
    #[inline(always)]
    pub(super) fn through_normal<S: Simd>(&self, u: f64x8<S>, z: f64x8<S>) -> f64x8<S> {
        let (simd, count) = (u.token(), self.pieces.len());
        let place = (z + REACH) * (count as f64 / (2.0 * REACH));
        let served = place.simd_ge(0.0) & place.simd_lt(count as f64);
        let mut fitted = z;
        if let Some(first) = self.pieces.first() {
            // Adding 2^52 leaves the whole number in the low bits.
            let numbers = (place.floor() + (1u64 << 52) as f64).to_bits();
            let mut pieces = [first; 8];
            for (piece, &number) in pieces.iter_mut().zip(numbers.as_slice()) {
                *piece = self.pieces.get(number as u32 as usize).unwrap_or(first);
            }
            let x = (place - place.floor()).fused(2.0, -1.0);
            fitted = f64x8::splat(simd, 0.0);
            for term in (0..TERMS).rev() {
                fitted = fitted.fused(x, f64x8::from_fn(simd, |lane| pieces[lane][term]));
            }
        }
        if !served.all_true() {
            (0..8)
                .filter(|&lane| !served.test(lane))
                .for_each(|lane| fitted[lane] = self.solved(u[lane], z[lane]));
        }
        fitted
    }

    #[cold]
    fn solved(&self, u: f64, z: f64) -> f64 {
        match z {
            f64::NEG_INFINITY => 0.0,
            z if z.is_finite() => solve(self.shape, libm::log(u.min(1.0 - u)), z),
            z => z,
        }
    }
}

impl std::fmt::Debug for Gamma {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Gamma").field("shape", &self.shape).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::quantile::{normal, tests::probability};
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(100))]
        #[test]
        fn the_table_agrees_with_the_solver(
            shape in prop_oneof![0.5..3.0, (0.0..14.0).prop_map(f64::exp)],
            values in prop::collection::vec(probability(), 200),
        ) {
            let gamma = Gamma::new(shape).unwrap();
            for u in values {
                let expected = gamma.solved(u, normal(u));
                prop_assert!((gamma.quantile(u) - expected).abs() <= 5e-13 * expected, "u = {u}");
            }
        }
    }

    #[test]
    fn quantiles_are_those_of_50_digit_arithmetic() {
        // Shape, probability, and the root of the incomplete gamma function by mpmath.
        for (shape, u, expected) in [
            (0.001, 0.9, 9.821659644066881e-47),
            (0.001, 0.99999, 3.212067451902594),
            (0.05, 1e-09, 5.844632057286642e-181),
            (0.05, 0.5, 5.573878440746248e-07),
            (0.05, 0.999999999999999, 28.36102349340751),
            (0.5, 2e-16, 3.141592653589793e-32),
            (0.5, 0.3, 0.07423593091627272),
            (0.5, 0.999999999999999, 32.21601948468177),
            (2.5, 1e-200, 1.6167038902915642e-80),
            (2.5, 0.7, 3.0322149920774524),
            (19.5, 1e-12, 2.1890041513613774),
            (19.5, 0.6, 20.296729570237396),
            (255.5, 2e-16, 146.24945022805053),
            (255.5, 0.5, 255.16674408866734),
            (255.5, 0.999999999999999, 403.8445415844999),
            (50000.0, 1e-10, 48590.68990902694),
            (50000.0, 0.51, 50005.27243304629),
        ] {
            let found = Gamma::new(shape).unwrap().quantile(u);
            assert!((found / expected - 1.0).abs() < 1e-12, "shape {shape}, u = {u}: {found}");
        }
    }

    #[test]
    fn the_cases_that_statrs_gets_wrong() {
        assert!((4.5 / Gamma::new(151.0).unwrap().quantile(0.5) - 0.02986723064).abs() < 1e-11);
        assert!((Gamma::new(0.5).unwrap().quantile(3e-5) - 7.0685835e-10).abs() < 1e-17);
        assert!(Gamma::new(0.0).is_err() && Gamma::new(f64::NAN).is_err());
    }
}
