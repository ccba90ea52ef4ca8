//! The regression step in eight lanes: one chain in each, all with the same data and prior.
//!
//! # One step
//!
//! The step works in the coordinates γ of [`Whitened`]. It takes k normal draws z and one gamma
//! draw. With r the typical τ² over the chain's τ², γ has the precision P = prior + r data, and
//!
//! ```text
//! γ = (r − 1) P⁻¹ pull + L z,    where L is the lower Cholesky factor of P⁻¹.
//! ```
//!
//! Then γ gives s1, and s1 and the gamma draw give the next τ². Under a flat prior P is r times the
//! identity and the pull is zero, so γ is just z / √r. Under a proper prior each lane has its own P
//! at every step, and factoring it is most of the work. No branch depends on a value, so the eight
//! factorisations are the ordinary algorithm with a vector in place of each number.
//!
//! # Why the coordinates are reversed
//!
//! Any square root of P⁻¹ would give the right distribution. But the choice decides which
//! coordinate of a driving point moves which coefficient, and the paper's choice is L.
//!
//! Factoring P = C Cᵀ gives the square root C⁻ᵀ with no inversion, but that is an upper triangle.
//! Reversing the order of the coordinates turns an upper triangle into a lower one. So if P is
//! factored in reverse order, then C⁻ᵀ, read in the original order, is exactly L. The matrices of
//! the proper prior are therefore stored reversed, and nothing is inverted. In that order,
//!
//! ```text
//! γ = C⁻ᵀ (y + z),    where y = C⁻¹ (r − 1) pull.
//! ```
//!
//! # The two solves
//!
//! Solving for y takes the same operations as making one more row of C. So (r − 1) pull is treated
//! as row k of P, and the factorisation leaves y there. Back substitution then gives γ from the
//! last reversed coordinate to the first. That is the original order, so each γ replaces its own z.
//!
//! Every triangle here is a lower one, stored row after row with no gaps.

use super::whitened::Whitened;
use crate::{
    engine::lanes::{LANES, Lane, LaneChain},
    fused::Fused,
};
use fearless_simd::{Level, Simd, dispatch, f64x8, prelude::*};
use nalgebra::DMatrix;

/// Eight chains. They report β and τ² less their typical values, to keep the digits of the sums.
pub(super) struct Chains<'a> {
    posterior: &'a Whitened,
    /// The triangle that takes γ to β less its centre, in the original order.
    basis: Vec<f64>,
    reversed: Reversed,
    /// Each chain's τ², which is all that one step hands to the next.
    variance: Lane,
    /// Room for C, with the reciprocals of its diagonal, and below it one more row for the
    /// solution. It is empty under a flat prior.
    factor: Vec<Lane>,
}

impl<'a> Chains<'a> {
    pub(super) fn new(posterior: &'a Whitened) -> Self {
        let k = posterior.centre.len();
        let factor_len = if posterior.flat { 0 } else { row_start(k) + k };

        Self {
            posterior,
            basis: triangle_from_fn(k, |i, j| posterior.basis[(i, j)]),
            reversed: Reversed::new(posterior),
            variance: Lane([posterior.variance; LANES]),
            factor: vec![Lane::default(); factor_len],
        }
    }

    /// Takes one step for each row of `draws`.
    ///
    /// `sums` has a place for each of the k + 1 quantities, and may have as many for their squares.
    #[inline(always)]
    fn steps<S: Simd>(&mut self, simd: S, draws: &mut [Lane], sums: &mut [Lane]) {
        let k = self.reversed.pull.len();
        let posterior = self.posterior;
        let (sums, squares) = sums.split_at_mut(k + 1);

        for row in draws.chunks_exact_mut(k + 1) {
            // The normal draws become the coordinates γ in place.
            let (coordinates, gamma_draw) = row.split_at_mut(k);
            let excess = if posterior.flat {
                self.draw_flat(simd, coordinates)
            } else {
                self.draw_proper(simd, coordinates)
            };

            let s1 = excess.fused(posterior.variance, posterior.scale);
            let variance = s1 / (gamma_draw[0].load(simd) * 2.0);
            self.variance.store(variance);

            for (i, sum) in sums.iter_mut().enumerate() {
                let value = if i < k {
                    weighted_sum(simd, &self.basis[row_start(i)..][..=i], coordinates)
                } else {
                    variance - posterior.variance
                };

                sum.add(value);
                if let Some(square) = squares.get_mut(i) {
                    square.add(value * value);
                }
            }
        }
    }

    /// Replaces the normal draws by γ, and returns the excess: what γ adds to s1, over the typical
    /// τ². Under a flat prior the factor is a multiple of the identity, and the excess is γᵀγ.
    #[inline(always)]
    fn draw_flat<S: Simd>(&self, simd: S, draws: &mut [Lane]) -> f64x8<S> {
        let spread = (self.variance.load(simd) / self.posterior.variance).sqrt();
        let mut excess = f64x8::splat(simd, 0.0);

        for draw in draws {
            let coordinate = draw.load(simd) * spread;
            excess = coordinate.fused(coordinate, excess);
            draw.store(coordinate);
        }

        excess
    }

    /// As [`Chains::draw_flat`], under a normal prior.
    #[inline(always)]
    fn draw_proper<S: Simd>(&mut self, simd: S, draws: &mut [Lane]) -> f64x8<S> {
        let k = draws.len();
        let ratio = f64x8::splat(simd, self.posterior.variance) / self.variance.load(simd);
        self.reversed.factorise(ratio, k, &mut self.factor);

        let (triangle, solution) = self.factor.split_at_mut(row_start(k));
        substitute_back(simd, triangle, solution, draws);

        self.reversed.excess(simd, solution)
    }
}

impl LaneChain for Chains<'_> {
    fn advance(&mut self, level: Level, draws: &mut [Lane], sums: &mut [Lane]) {
        dispatch!(level, simd => self.steps(simd, draws, sums));
    }

    fn offset(&self, quantity: usize) -> f64 {
        let k = self.posterior.centre.len();

        if quantity < k {
            self.posterior.centre[quantity]
        } else if quantity == k {
            self.posterior.variance
        } else {
            // The squares are reported as they are.
            0.0
        }
    }
}

/// The parts of [`Whitened`] that a proper prior needs, with the coordinates in reverse order.
struct Reversed {
    prior_precision: Vec<f64>,
    data_precision: Vec<f64>,
    pull: Vec<f64>,
}

impl Reversed {
    fn new(posterior: &Whitened) -> Self {
        Self {
            prior_precision: reversed_triangle(&posterior.prior_precision),
            data_precision: reversed_triangle(&posterior.data_precision),
            pull: posterior.pull.iter().rev().copied().collect(),
        }
    }

    /// The entry of P in row `i` and column `j` ≤ `i`, for r = `ratio`.
    #[inline(always)]
    fn precision<S: Simd>(&self, ratio: f64x8<S>, i: usize, j: usize) -> f64x8<S> {
        let place = row_start(i) + j;

        ratio.fused(self.data_precision[place], self.prior_precision[place])
    }

    /// Writes C to the first `k` rows of `factor`, column by column, and y to row `k`.
    ///
    /// The diagonal is stored as its reciprocals, so that each column costs only one division.
    #[inline(always)]
    fn factorise<S: Simd>(&self, ratio: f64x8<S>, k: usize, factor: &mut [Lane]) {
        let simd = ratio.token();

        for j in 0..k {
            // Row j is finished up to its diagonal, and the rows below it up to the same column.
            let (above, below) = factor.split_at_mut(row_start(j + 1));
            let (pivot_row, diagonal) = above[row_start(j)..].split_at_mut(j);

            let pivot = less_products(self.precision(ratio, j, j), pivot_row, pivot_row);
            let reciprocal = f64x8::splat(simd, 1.0) / pivot.sqrt();
            diagonal[0].store(reciprocal);

            for i in j + 1..=k {
                let row = &mut below[row_start(i) - row_start(j + 1)..][..=j];
                let entry = if i < k {
                    self.precision(ratio, i, j)
                } else {
                    // (r − 1) pull.
                    ratio.fused(self.pull[j], -self.pull[j])
                };

                let value = less_products(entry, row, pivot_row) * reciprocal;
                row[j].store(value);
            }
        }
    }

    /// γᵀ(`data_precision` γ − 2 `pull`), for γ in reverse order.
    #[inline(always)]
    fn excess<S: Simd>(&self, simd: S, coordinates: &[Lane]) -> f64x8<S> {
        let mut excess = f64x8::splat(simd, 0.0);

        for (i, coordinate) in coordinates.iter().enumerate() {
            let row = &self.data_precision[row_start(i)..][..=i];
            let coordinate = coordinate.load(simd);

            // The matrix is symmetric, so each entry left of the diagonal counts twice.
            let off_diagonal = (weighted_sum(simd, &row[..i], coordinates) - self.pull[i]) * 2.0;
            let multiplier = coordinate.fused(row[i], off_diagonal);
            excess = coordinate.fused(multiplier, excess);
        }

        excess
    }
}

/// Solves Cᵀ γ = y + z, where `triangle` holds C, `solution` holds y and `draws` holds z.
///
/// It leaves γ in both: in reverse order in `solution`, and in the original order in `draws`.
#[inline(always)]
fn substitute_back<S: Simd>(simd: S, triangle: &[Lane], solution: &mut [Lane], draws: &mut [Lane]) {
    let k = draws.len();

    for (i, draw) in (0..k).rev().zip(draws.iter_mut()) {
        let row = &triangle[row_start(i)..][..=i];
        let coordinate = (solution[i].load(simd) + draw.load(simd)) * row[i].load(simd);

        // Row i of C is column i of Cᵀ: this coordinate's part in each equation still to be solved.
        for (entry, weight) in solution[..i].iter_mut().zip(row) {
            entry.store((-coordinate).fused(weight.load(simd), entry.load(simd)));
        }

        solution[i].store(coordinate);
        draw.store(coordinate);
    }
}

/// Where row `i` of a lower triangle starts.
#[inline(always)]
fn row_start(i: usize) -> usize {
    i * (i + 1) / 2
}

/// The lower triangle with `size` rows and these entries.
fn triangle_from_fn(size: usize, entry: impl Fn(usize, usize) -> f64) -> Vec<f64> {
    let mut triangle = Vec::with_capacity(row_start(size));
    for i in 0..size {
        for j in 0..=i {
            triangle.push(entry(i, j));
        }
    }

    triangle
}

/// The lower triangle of a symmetric matrix, once its rows and its columns are reversed.
fn reversed_triangle(matrix: &DMatrix<f64>) -> Vec<f64> {
    let last = matrix.nrows() - 1;

    triangle_from_fn(matrix.nrows(), |i, j| matrix[(last - i, last - j)])
}

/// The sum of each weight times its value, as far as the shorter slice goes.
#[inline(always)]
fn weighted_sum<S: Simd>(simd: S, weights: &[f64], values: &[Lane]) -> f64x8<S> {
    let mut sum = f64x8::splat(simd, 0.0);
    for (&weight, value) in weights.iter().zip(values) {
        sum = value.load(simd).fused(weight, sum);
    }

    sum
}

/// `value` less the dot product of `a` and `b`, as far as the shorter slice goes.
#[inline(always)]
fn less_products<S: Simd>(mut value: f64x8<S>, a: &[Lane], b: &[Lane]) -> f64x8<S> {
    let simd = value.token();
    for (a, b) in a.iter().zip(b) {
        value = (-a.load(simd)).fused(b.load(simd), value);
    }

    value
}
