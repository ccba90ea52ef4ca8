//! The gamma quantile, from a table of polynomials in the normal quantile.
//!
//! Against u the quantile is steep at both ends, but against the normal quantile z of the same u it
//! is smooth. So the range of z is cut into equal pieces, and on each a short polynomial is fitted
//! to the slow solver. Any z outside the table goes to the solver itself.

use crate::incomplete_gamma::solve;
use crate::normal::ln_tail;
use crate::series::{TWO_TO_52, interpolate};
use cud_lanes::{Fused, LANES};
use fearless_simd::prelude::*;
use fearless_simd::{Simd, f64x8};
use mcqmc_error::{Error, in_range};
use std::sync::Arc;

/// The table covers normal quantiles within ± this, which holds every driving point.
const REACH: f64 = 8.3;

/// Below this shape, the error of the normal quantile would grow past 1e-12.
const LEAST_TABLE_SHAPE: f64 = 0.5;

/// Every table has this many pieces, and those of small shapes have more.
const LEAST_PIECES: usize = 24;

const TERMS: usize = 12;

/// A polynomial, from degree 0 up, in a variable that runs from −1 to 1 over one piece.
type Piece = [f64; TERMS];

/// The quantile function of the gamma distribution with a fixed shape and rate 1.
///
/// Divide by a rate for other gamma distributions; `scale / quantile(1 − u)` is the inverse
/// gamma's. Building one takes milliseconds, or up to a second for the largest shapes, and clones
/// share its table. Shapes below 0.5 have no table and take microseconds a value; their smallest
/// quantiles underflow to 0.
#[derive(Clone)]
pub struct Gamma {
    shape: f64,
    /// Polynomials in the normal quantile, on equal pieces of its range.
    pieces: Arc<[Piece]>,
}

impl Gamma {
    /// For a shape from 0.001 to 1e9.
    pub fn new(shape: f64) -> Result<Self, Error> {
        in_range("the shape of a gamma distribution", shape, 1e-3, 1e9)?;

        let count = piece_count(shape);
        let pieces = (0..count).map(|number| fit_piece(shape, number, count)).collect();

        Ok(Self { shape, pieces })
    }

    /// The shape.
    pub fn shape(&self) -> f64 {
        self.shape
    }

    /// The quantiles of `u`, given the normal quantiles `z` of the same.
    #[inline(always)]
    pub(crate) fn through_normal<S: Simd>(&self, u: f64x8<S>, z: f64x8<S>) -> f64x8<S> {
        // The whole part of a place is the number of its piece.
        let count = self.pieces.len() as f64;
        let place = (z + REACH) * (count / (2.0 * REACH));
        let served = place.simd_ge(0.0) & place.simd_lt(count);

        let mut quantiles = self.by_table(place);
        if !served.all_true() {
            for lane in 0..LANES {
                if !served.test(lane) {
                    quantiles[lane] = self.solved(u[lane], z[lane]);
                }
            }
        }

        quantiles
    }

    /// The value of the table at each place. A lane outside the table gets a meaningless one.
    #[inline(always)]
    fn by_table<S: Simd>(&self, place: f64x8<S>) -> f64x8<S> {
        let simd = place.token();
        let Some(first) = self.pieces.first() else {
            return place;
        };

        // Adding 2^52 leaves the whole number in the low bits.
        let numbers = (place.floor() + TWO_TO_52).to_bits();
        let mut pieces = [first; LANES];
        for (piece, &number) in pieces.iter_mut().zip(numbers.as_slice()) {
            *piece = self.pieces.get(number as u32 as usize).unwrap_or(first);
        }

        // Horner's rule, with each lane's own coefficients.
        let x = (place - place.floor()).fused(2.0, -1.0);
        let mut value = f64x8::splat(simd, 0.0);
        for term in (0..TERMS).rev() {
            value = value.fused(x, f64x8::from_fn(simd, |lane| pieces[lane][term]));
        }

        value
    }

    /// The quantile of `u` by the slow solver, given its normal quantile `z`.
    #[cold]
    fn solved(&self, u: f64, z: f64) -> f64 {
        if z.is_finite() {
            let nearer_tail = u.min(1.0 - u);
            solve(self.shape, libm::log(nearer_tail), z)
        } else if z == f64::NEG_INFINITY {
            0.0
        } else {
            // Infinity at u = 1, and NaN outside [0, 1].
            z
        }
    }
}

fn piece_count(shape: f64) -> usize {
    if shape < LEAST_TABLE_SHAPE {
        return 0;
    }

    // In the lower tail ln x grows as fast as REACH / shape; a piece spans at most 1/2 of it.
    LEAST_PIECES + (4.0 * REACH * REACH / shape) as usize
}

/// The polynomial for the piece with this `number`, of `count` in all.
fn fit_piece(shape: f64, number: usize, count: usize) -> Piece {
    // Counted in half pieces from the lower end of the table.
    let middle = 2.0 * number as f64 + 1.0;

    interpolate(|x| {
        let z = REACH * ((middle + x) / count as f64 - 1.0);
        solve(shape, ln_tail(z.abs()), z)
    })
}

impl std::fmt::Debug for Gamma {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Gamma").field("shape", &self.shape).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::functions::{normal, tests::probability};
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
        let inverse_gamma_median = 4.5 / Gamma::new(151.0).unwrap().quantile(0.5);
        assert!((inverse_gamma_median - 0.02986723064).abs() < 1e-11);

        let low_quantile = Gamma::new(0.5).unwrap().quantile(3e-5);
        assert!((low_quantile - 7.0685835e-10).abs() < 1e-17);
    }

    #[test]
    fn bad_shapes_are_refused() {
        assert!(Gamma::new(0.0).is_err());
        assert!(Gamma::new(f64::NAN).is_err());
    }
}
