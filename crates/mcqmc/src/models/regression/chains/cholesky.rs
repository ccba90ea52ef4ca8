//! Drawing γ under any normal prior, by factoring each lane's precision P.
//!
//! No branch depends on a value, so the eight factorisations are the ordinary algorithm with a
//! vector in place of each number.
//!
//! # Why the coordinates are reversed
//!
//! Any square root of P⁻¹ would give the right distribution. But the choice decides which
//! coordinate of a driving point moves which coefficient, and the paper's choice is L.
//!
//! Factoring P = C Cᵀ gives the square root C⁻ᵀ with no inversion, but that is an upper triangle.
//! Reversing the order of the coordinates turns an upper triangle into a lower one. So if P is
//! factored in reverse order, then C⁻ᵀ, read in the original order, is exactly L. The matrices
//! here are therefore stored reversed, and nothing is inverted. In that order,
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

use super::super::whitened::Whitened;
use super::triangle::{Triangle, row_start};
use cud_lanes::{Fused, Lanes};
use fearless_simd::prelude::*;
use fearless_simd::{Simd, f64x8};

/// So many entries of a column are found together. They share the loads of the pivot's row, and
/// none waits for another.
const ROWS_TOGETHER: usize = 4;

/// The parts of [`Whitened`] that make P, with the coordinates in reverse order.
pub(super) struct Cholesky {
    /// The slope and the intercept in r of each entry of P, and in row k those of (r − 1) pull.
    entries: Triangle<2>,
    /// Room for C, with the reciprocals of its diagonal, and below it one more row for the solution.
    factor: Vec<Lanes>,
}

impl Cholesky {
    pub(super) fn new(posterior: &Whitened) -> Self {
        let k = posterior.centre.len();
        let entries = Triangle::from_fn(k + 1, |i, j| {
            if i < k {
                let place = (k - 1 - i, k - 1 - j);
                [posterior.data_precision[place], posterior.prior_precision[place]]
            } else {
                let pull = if j < k { posterior.pull[k - 1 - j] } else { 0.0 };
                [pull, -pull]
            }
        });

        Self { entries, factor: vec![Lanes::default(); row_start(k) + k] }
    }

    /// Replaces the normal draws by γ, for r = `ratio`.
    #[inline(always)]
    pub(super) fn draw<S: Simd>(&mut self, ratio: f64x8<S>, draws: &mut [Lanes]) {
        let k = draws.len();
        self.factorise(ratio, k);

        let (triangle, solution) = self.factor.split_at_mut(row_start(k));
        substitute_back(ratio.token(), triangle, solution, draws);
    }

    /// Writes C to the first `k` rows of the factor, column by column, and y to row `k`.
    ///
    /// The diagonal is stored as its reciprocals, so that each column costs only one division.
    #[inline(always)]
    fn factorise<S: Simd>(&mut self, ratio: f64x8<S>, k: usize) {
        let simd = ratio.token();

        for j in 0..k {
            let mut i = j;
            while i + ROWS_TOGETHER <= k + 1 {
                self.reduce::<S, ROWS_TOGETHER>(ratio, i, j);
                i += ROWS_TOGETHER;
            }
            match k + 1 - i {
                1 => self.reduce::<S, 1>(ratio, i, j),
                2 => self.reduce::<S, 2>(ratio, i, j),
                3 => self.reduce::<S, 3>(ratio, i, j),
                _ => {}
            }

            let diagonal = &mut self.factor[row_start(j) + j];
            let reciprocal = f64x8::splat(simd, 1.0) / diagonal.load(simd).sqrt();
            diagonal.store(reciprocal);

            for i in j + 1..k + 1 {
                let entry = &mut self.factor[row_start(i) + j];
                entry.store(entry.load(simd) * reciprocal);
            }
        }
    }

    /// Stores the entries of P in column `j`, in `COUNT` rows from `first`, each less the product of
    /// its row of C and row `j`. Those rows are finished up to that column.
    #[inline(always)]
    fn reduce<S: Simd, const COUNT: usize>(&mut self, ratio: f64x8<S>, first: usize, j: usize) {
        let simd = ratio.token();
        let pivot_row = &self.factor[row_start(j)..][..j];

        let mut rows = [pivot_row; COUNT];
        let mut values = [ratio; COUNT];
        for at in 0..COUNT {
            let [slope, intercept] = self.entries.get(first + at, j);
            values[at] = ratio.fused(slope, intercept);
            rows[at] = &self.factor[row_start(first + at)..][..j];
        }

        for column in 0..j {
            let weight = -pivot_row[column].load(simd);
            for at in 0..COUNT {
                values[at] = weight.fused(rows[at][column].load(simd), values[at]);
            }
        }

        for (at, value) in values.into_iter().enumerate() {
            self.factor[row_start(first + at) + j].store(value);
        }
    }
}

/// Solves Cᵀ γ = y + z, where `triangle` holds C, `solution` holds y and `draws` holds z.
///
/// It leaves γ in `draws`, in the original order.
#[inline(always)]
fn substitute_back<S: Simd>(
    simd: S,
    triangle: &[Lanes],
    solution: &mut [Lanes],
    draws: &mut [Lanes],
) {
    let k = draws.len();

    for (i, draw) in (0..k).rev().zip(draws.iter_mut()) {
        let row = &triangle[row_start(i)..][..=i];
        let coordinate = (solution[i].load(simd) + draw.load(simd)) * row[i].load(simd);

        // Row i of C is column i of Cᵀ: this coordinate's part in each equation still to be solved.
        for (entry, weight) in solution[..i].iter_mut().zip(row) {
            entry.store((-coordinate).fused(weight.load(simd), entry.load(simd)));
        }

        draw.store(coordinate);
    }
}
