//! Drawing γ under a weak prior, in k² operations where a factorisation takes k³.
//!
//! The two precisions add up to the identity. So with A the prior's and δ = 1/r − 1,
//!
//! ```text
//! P = r (I + δA),    L = (I + δ L₁ + δ² L₂ + …) / √r,    mean = −δ (I − δA + δ²A² − …) pull.
//! ```
//!
//! Comparing powers of δ in L Lᵀ = P⁻¹ gives Lₙ + Lₙᵀ = (−A)ⁿ − Σ Lᵢ Lₙ₋ᵢᵀ, for i from 1 to n − 1.
//! The terms shrink as powers of |δ| ‖A‖, and the series serves only while the first that is left
//! out is as small as the rounding errors of a factorisation.

use super::super::whitened::Whitened;
use super::triangle::Triangle;
use cud_lanes::{Fused, Lanes};
use fearless_simd::prelude::*;
use fearless_simd::{Simd, f64x8, mask64x8};
use nalgebra::DMatrix;

/// The powers of δA that are kept, after the power 0.
const TERMS: usize = 3;

/// The greatest |δ| ‖A‖ that is served. Its power [`TERMS`] + 1 is 4e-15.
const GREATEST_RATIO: f64 = 1.0 / 4096.0;

pub(super) struct Series {
    /// L₁, L₂ and so on.
    factors: Triangle<TERMS>,
    /// For each coordinate, its part of −pull, A pull, −A² pull and so on.
    means: Vec<[f64; TERMS + 1]>,
    /// The greatest |δ| that is served.
    reach: f64,
}

impl Series {
    pub(super) fn new(posterior: &Whitened) -> Self {
        let minus_prior = -&posterior.prior_precision;
        let k = minus_prior.nrows();

        let mut means = vec![-&posterior.pull];
        for n in 0..TERMS {
            means.push(&minus_prior * &means[n]);
        }

        // The mean's error is this much larger than that of L, for |δ| up to 1.
        let leverage = posterior.pull.norm().max(1.0);
        let reach = GREATEST_RATIO / (minus_prior.norm() * leverage.sqrt().sqrt());

        let factors = factor_terms(&minus_prior);
        Self {
            factors: Triangle::from_fn(k, |i, j| std::array::from_fn(|n| factors[n][(i, j)])),
            means: (0..k).map(|i| std::array::from_fn(|n| means[n][i])).collect(),
            reach: reach.min(1.0),
        }
    }

    /// The lanes in which the series is exact up to rounding, for `relative` = 1 / r.
    #[inline(always)]
    pub(super) fn serves<S: Simd>(&self, relative: f64x8<S>) -> mask64x8<S> {
        (relative - 1.0).abs().simd_lt(self.reach)
    }

    /// Replaces the normal draws by γ.
    #[inline(always)]
    pub(super) fn draw<S: Simd>(&self, relative: f64x8<S>, draws: &mut [Lanes]) {
        let simd = relative.token();
        let delta = relative - 1.0;
        let spread = relative.sqrt();

        // Row i reads the draws up to i, so going upwards overwrites none that is still needed.
        for (i, means) in self.means.iter().enumerate().rev() {
            let terms = self.factors.row_times(simd, i, draws);

            // Horner's rule in δ. The coefficient of δ^(n + 1) has a part of the noise and the mean.
            let mut sum = f64x8::splat(simd, means[TERMS]);
            for n in (0..TERMS).rev() {
                sum = sum.fused(delta, terms[n].fused(spread, means[n]));
            }

            let draw = &mut draws[i];
            draw.store(sum.fused(delta, draw.load(simd) * spread));
        }
    }
}

/// L₁ to L_[`TERMS`].
fn factor_terms(minus_prior: &DMatrix<f64>) -> Vec<DMatrix<f64>> {
    let mut terms: Vec<DMatrix<f64>> = Vec::new();
    let mut power = minus_prior.clone();

    for _ in 0..TERMS {
        let mut symmetric = power.clone();
        for (earlier, later) in terms.iter().zip(terms.iter().rev()) {
            symmetric -= plain_product(earlier, &later.transpose());
        }

        let mut term = symmetric.lower_triangle();
        term.set_diagonal(&(symmetric.diagonal() / 2.0));
        terms.push(term);
        power = plain_product(&power, minus_prior);
    }

    terms
}

/// nalgebra's own product of large matrices rounds differently on different processors.
fn plain_product(a: &DMatrix<f64>, b: &DMatrix<f64>) -> DMatrix<f64> {
    a.transpose().tr_mul(b)
}

#[cfg(test)]
mod tests {
    use super::{super::cholesky::Cholesky, *};
    use fearless_simd::{Level, dispatch};
    use nalgebra::DVector;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(100))]
        #[test]
        fn the_series_is_the_factorisation_up_to_the_end_of_its_reach(
            k in 1usize..7,
            strength in -5.0..-3.0f64,
            numbers in prop::collection::vec(-1.0..1.0f64, 64),
        ) {
            let root = DMatrix::from_row_slice(k, k, &numbers[..k * k]);
            let prior_precision = root.tr_mul(&root) * 10f64.powf(strength);
            let posterior = Whitened {
                variance: 1.0,
                centre: DVector::zeros(k),
                basis: DMatrix::identity(k, k),
                data_precision: DMatrix::identity(k, k) - &prior_precision,
                prior_precision,
                pull: DVector::from_row_slice(&numbers[40..][..k]) * 5.0,
                scale: 1.0,
                flat: false,
            };

            let series = Series::new(&posterior);
            let relative = Lanes(std::array::from_fn(|lane| 1.0 + series.reach * (lane as f64 - 3.5) / 3.6));
            let mut by_series: Vec<Lanes> = numbers[50..][..k].iter().map(|&z| Lanes([z; 8])).collect();
            let mut by_factoring = by_series.clone();

            dispatch!(Level::baseline(), simd => {
                assert!(series.serves(relative.load(simd)).all_true());
                series.draw(relative.load(simd), &mut by_series);
                Cholesky::new(&posterior).draw(relative.load(simd).recip(), &mut by_factoring);
            });

            for (a, b) in by_series.iter().zip(&by_factoring) {
                for (a, b) in a.0.iter().zip(b.0) {
                    prop_assert!((a - b).abs() < 2e-14, "{a} against {b}");
                }
            }
        }
    }
}
