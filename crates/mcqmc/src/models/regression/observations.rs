//! The data of a regression, reduced to a triangle as they arrive.
//!
//! Rows wait in a block. When it is full, Householder reflections fold it into the triangle R and
//! leave it zero, so that RᵀR is always the cross-product of all the rows folded so far.

use super::dependence;
use crate::Error;
use cud_lanes::{LANES, Lanes};
use fearless_simd::prelude::*;
use fearless_simd::{Simd, dispatch, f64x8};
use mcqmc_error::{all_moderate, has_length, in_range};
use nalgebra::DMatrix;

const BLOCK_LANES: usize = 16;
const BLOCK_ROWS: u64 = (BLOCK_LANES * LANES) as u64;

/// One column of the block. The rows that have not arrived are zero.
type BlockColumn = [Lanes; BLOCK_LANES];

/// The rows of a regression, kept only as the triangle R of the QR factorisation of [X y].
///
/// XᵀX is never formed, so badly scaled columns keep their digits.
#[derive(Clone)]
pub struct Observations {
    rows: u64,
    /// The sum of the rows' weights.
    pub(super) weight: f64,
    /// R transposed, so that each of its rows is contiguous.
    transposed: DMatrix<f64>,
    /// The rows not yet folded in, column by column.
    pending: Vec<BlockColumn>,
}

impl Observations {
    /// The most columns that a design may have.
    pub const MAX_COLUMNS: usize = 1000;
    /// The most rows that may be pushed.
    pub const MAX_ROWS: u64 = 1_000_000_000;

    /// No rows yet of a design with this many columns. An intercept is a column of ones.
    pub fn new(columns: usize) -> Result<Self, Error> {
        in_range("the number of columns", columns as f64, 1.0, Self::MAX_COLUMNS as f64)?;

        // The response is one more column.
        Ok(Self {
            rows: 0,
            weight: 0.0,
            transposed: DMatrix::zeros(columns + 1, columns + 1),
            pending: vec![Default::default(); columns + 1],
        })
    }

    /// Adds one row of the design and its response, all within ±1e100.
    pub fn push(&mut self, row: &[f64], response: f64) -> Result<(), Error> {
        self.push_weighted(row, response, 1.0)
    }

    /// Adds a row whose log-likelihood is multiplied by `weight`, which is from 0 to 1e9.
    pub fn push_weighted(&mut self, row: &[f64], response: f64, weight: f64) -> Result<(), Error> {
        in_range("a weight", weight, 0.0, Self::MAX_ROWS as f64)?;
        has_length("a row", row.len(), self.columns())?;
        all_moderate("an observation", row)?;
        all_moderate("a response", &[response])?;
        in_range("the number of rows", self.rows as f64 + 1.0, 1.0, Self::MAX_ROWS as f64)?;

        let factor = weight.sqrt();
        let place = (self.rows % BLOCK_ROWS) as usize;
        for (column, &value) in self.pending.iter_mut().zip(row.iter().chain([&response])) {
            let Lanes(values) = &mut column[place / LANES];
            values[place % LANES] = factor * value;
        }
        self.rows += 1;
        self.weight += weight;

        if self.rows.is_multiple_of(BLOCK_ROWS) {
            self.fold_pending();
        }

        Ok(())
    }

    /// The number of rows so far.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// The number of columns of the design.
    pub fn columns(&self) -> usize {
        self.pending.len() - 1
    }

    /// The first set of linearly dependent columns, counted from 0, if there is one.
    pub fn collinear_columns(&self) -> Option<Vec<usize>> {
        dependence::collinear_columns(&self.triangle())
    }

    /// R for all the rows so far, with the response as its last column.
    pub(super) fn triangle(&self) -> DMatrix<f64> {
        let mut all = self.clone();
        all.fold_pending();

        all.transposed.transpose()
    }

    fn fold_pending(&mut self) {
        dispatch!(cud_base::simd::level(), simd => self.fold_columns(simd));
    }

    #[inline(always)]
    fn fold_columns<S: Simd>(&mut self, simd: S) {
        for j in 0..self.pending.len() {
            self.fold_column(simd, j);
        }
    }

    /// Clears column `j` of the block by one reflection, which touches row `j` of R and the block.
    #[inline(always)]
    fn fold_column<S: Simd>(&mut self, simd: S, j: usize) {
        let column = std::mem::take(&mut self.pending[j]);
        let diagonal = self.transposed[(j, j)];
        let squares = dot(simd, &column, &column);
        if squares == 0.0 {
            return;
        }

        // The reflection is along the vector (`head`, `column`), whose squared length is
        // 2 × `head` × `norm`. The norm takes the diagonal's sign, so that `head` does not cancel.
        let norm = (diagonal * diagonal + squares).sqrt().copysign(diagonal);
        let head = diagonal + norm;
        self.transposed[(j, j)] = -norm;

        for (later, other) in self.pending.iter_mut().enumerate().skip(j + 1) {
            let entry = &mut self.transposed[(later, j)];
            let factor = (head * *entry + dot(simd, &column, other)) / (head * norm);

            *entry -= factor * head;
            for (target, source) in other.iter_mut().zip(&column) {
                target.add_vector(source.load(simd) * -factor);
            }
        }
    }
}

#[inline(always)]
fn dot<S: Simd>(simd: S, a: &BlockColumn, b: &BlockColumn) -> f64 {
    let mut sum = f64x8::splat(simd, 0.0);
    for (a, b) in a.iter().zip(b) {
        sum += a.load(simd) * b.load(simd);
    }

    sum.to_array().iter().sum()
}

impl std::fmt::Debug for Observations {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Observations")
            .field("rows", &self.rows)
            .field("columns", &self.columns())
            .finish()
    }
}
