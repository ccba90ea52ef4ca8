use crate::{
    Error,
    engine::lanes::{LANES, Lane},
    error::{all_moderate, has_length, in_range},
};
use fearless_simd::{Level, Simd, dispatch, f64x8, prelude::*};
use nalgebra::DMatrix;

const BLOCK_LANES: usize = 16;
const BLOCK_ROWS: u64 = (BLOCK_LANES * LANES) as u64;
/// A column is dependent when less than this part of the terms that cancel in it is left over.
/// That is some hundred times the rounding error, and below what a badly scaled cubic leaves.
const DEPENDENT: f64 = 1e-13;

/// The rows of a regression, kept only as the triangle R of the QR factorisation of [X y].
///
/// XᵀX is never formed, so badly scaled columns keep their digits.
#[derive(Clone)]
pub struct Observations {
    rows: u64,
    /// R transposed, so that each of its rows is contiguous.
    transposed: DMatrix<f64>,
    /// The rows not yet folded in, column by column.
    pending: Vec<[Lane; BLOCK_LANES]>,
}

impl Observations {
    /// The most columns that a design may have.
    pub const MAX_COLUMNS: usize = 1000;
    /// The most rows that may be pushed.
    pub const MAX_ROWS: u64 = 1_000_000_000;

    /// No rows yet of a design with this many columns. An intercept is a column of ones.
    pub fn new(columns: usize) -> Result<Self, Error> {
        in_range("the number of columns", columns as f64, 1.0, Self::MAX_COLUMNS as f64)?;
        Ok(Self {
            rows: 0,
            transposed: DMatrix::zeros(columns + 1, columns + 1),
            pending: vec![Default::default(); columns + 1],
        })
    }

    /// Adds one row of the design and its response, all within ±1e100.
    pub fn push(&mut self, row: &[f64], response: f64) -> Result<(), Error> {
        has_length("a row", row.len(), self.columns())?;
        all_moderate("an observation", row).and(all_moderate("a response", &[response]))?;
        in_range("the number of rows", self.rows as f64 + 1.0, 1.0, Self::MAX_ROWS as f64)?;
        let place = (self.rows % BLOCK_ROWS) as usize;
        for (column, &value) in self.pending.iter_mut().zip(row.iter().chain([&response])) {
            column[place / LANES].0[place % LANES] = value;
        }
        self.rows += 1;
        if self.rows.is_multiple_of(BLOCK_ROWS) {
            dispatch!(Level::new(), simd => self.fold_pending(simd));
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
        dependence(&self.triangle(), self.columns())
    }

    pub(super) fn triangle(&self) -> DMatrix<f64> {
        let mut all = self.clone();
        dispatch!(Level::new(), simd => all.fold_pending(simd));
        all.transposed.transpose()
    }

    /// One Householder reflection for each column, which touches one row of R and the block.
    #[inline(always)]
    fn fold_pending<S: Simd>(&mut self, simd: S) {
        for j in 0..self.pending.len() {
            let column = std::mem::take(&mut self.pending[j]);
            let (diagonal, squares) = (self.transposed[(j, j)], dot(simd, &column, &column));
            if squares == 0.0 {
                continue;
            }
            let norm = (diagonal * diagonal + squares).sqrt().copysign(diagonal);
            let head = diagonal + norm;
            self.transposed[(j, j)] = -norm;
            for (later, other) in self.pending.iter_mut().enumerate().skip(j + 1) {
                let entry = &mut self.transposed[(later, j)];
                let factor = (head * *entry + dot(simd, &column, other)) / (head * norm);
                *entry -= factor * head;
                for (target, source) in other.iter_mut().zip(&column) {
                    target.add(source.load(simd) * -factor);
                }
            }
        }
    }
}

#[inline(always)]
fn dot<S: Simd>(simd: S, a: &[Lane; BLOCK_LANES], b: &[Lane; BLOCK_LANES]) -> f64 {
    let mut sum = f64x8::splat(simd, 0.0);
    for (a, b) in a.iter().zip(b) {
        sum += a.load(simd) * b.load(simd);
    }
    sum.to_array().iter().sum()
}

/// The first of the leading `columns` that depends on earlier ones, after those that it needs.
pub(super) fn dependence(triangle: &DMatrix<f64>, columns: usize) -> Option<Vec<usize>> {
    let norms: Vec<f64> = triangle.column_iter().map(|column| column.norm()).collect();
    (0..columns).find_map(|j| {
        let weights =
            triangle.view((0, 0), (j, j)).solve_upper_triangular(&triangle.view((0, j), (j, 1)))?;
        let terms: Vec<f64> =
            weights.iter().zip(&norms).map(|(weight, norm)| weight.abs() * norm).collect();
        let size = norms[j] + terms.iter().sum::<f64>();
        (triangle[(j, j)].abs() <= DEPENDENT * size)
            .then(|| (0..j).filter(|&i| terms[i] > 1e-9 * size).chain([j]).collect())
    })
}

/// Whether the last column, the response, depends on the others.
pub(super) fn fits_exactly(triangle: &DMatrix<f64>) -> bool {
    let last = triangle.ncols() - 1;
    triangle[(last, last)].abs() <= DEPENDENT * triangle.column(last).norm()
}

impl std::fmt::Debug for Observations {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Observations")
            .field("rows", &self.rows)
            .field("columns", &self.columns())
            .finish()
    }
}
