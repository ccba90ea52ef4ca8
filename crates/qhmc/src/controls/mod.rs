//! Control variates: whatever part of a quantity a regression on functions of mean 0 explains can be
//! taken out of its average (Mira, Solgi and Imparato 2013).
//!
//! The even replicates fit the regression for the odd ones and the other way round, so fitting adds
//! no bias. Least squares is linear in the quantity. So the result is a set of weights on the fitted
//! rows, which serves every quantity, those that a user asks for later among them.
//!
//! This module serves the workspace alone, and any release may change it.

mod polynomials;

use cud_lanes::{LANES, Lanes};
use fearless_simd::dispatch;
pub use mcqmc_replicates::blend::Corrections;
use mcqmc_replicates::was_stood_on;
use nalgebra::{DMatrix, DVector};
use polynomials::Polynomials;
pub use polynomials::count;
use qhmc_map::Draws;
use qhmc_map::linear::{self, Linear};
use rayon::prelude::*;

/// Higher degrees can mimic a constant as far as the draws go. With 6, a bound 3 sds out biased a mean by three errors.
const HIGHEST_DEGREE: usize = 3;
/// A regression takes this many rows for each control, and at least this many if there are any.
const ROWS_FOR_CONTROL: usize = 6;
const LEAST_ROWS: usize = 600;
/// Added to the diagonal, as a part of it, since some posteriors make controls exactly collinear.
const RIDGE: f64 = 1e-11;
/// The products of the controls are found in this many bands, which skips most of the upper triangle.
const BANDS: usize = 6;

/// Rough nanoseconds, for the cube of the number of controls and for one control at one row.
const FITTING: f64 = 0.6;
const EVALUATING: f64 = 0.4;

/// Replicates of equally many weighted rows, with the gradient at each.
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub struct Sample<'a> {
    pub points: &'a [f64],
    pub gradients: &'a [f64],
    pub weights: &'a [f64],
    pub replicates: usize,
}

impl Sample<'_> {
    /// The highest degree that the rows support, and that takes at most about `nanoseconds`.
    pub(crate) fn affordable_degree(&self, nanoseconds: f64) -> Option<usize> {
        let rows = self.weights.len() as f64;

        (1..=HIGHEST_DEGREE).rev().find(|&degree| {
            let controls = count(self.dimension(), degree);
            let cost = controls * (FITTING * controls * controls + EVALUATING * rows);
            cost <= nanoseconds && (2 * ROWS_FOR_CONTROL) as f64 * controls <= rows
        })
    }

    /// From the controls up to `degree`, each half fitted to about `fitted_rows` rows or by default
    /// to a few for each control. None if the regression fails.
    pub fn corrections(&self, degree: usize, fitted_rows: Option<usize>) -> Option<Corrections> {
        let controls = count(self.dimension(), degree) as usize;
        let halves = [0, 1].map(|half| self.likely_rows(half));
        let wanted = fitted_rows.unwrap_or((ROWS_FOR_CONTROL * controls).max(LEAST_ROWS));
        let fitted = wanted.min(halves[0].len()).min(halves[1].len()) / LANES * LANES;
        if fitted < 2 * controls {
            return None;
        }
        let halves = halves
            .map(|rows| (0..fitted).map(|k| rows[k * rows.len() / fitted]).collect::<Vec<_>>());

        let linear = self.whitening(&halves[0], degree);
        let means = (0..self.replicates).into_par_iter();
        let means = means
            .map_init(|| Polynomials::new(&linear, degree), |own, at| self.mean_controls(own, at));
        let means = DMatrix::from_columns(&means.collect::<Vec<_>>());

        let for_other_half = |half: usize| {
            let others: Vec<usize> = (1 - half..self.replicates).step_by(2).collect();
            let table = self.controls_at(Polynomials::new(&linear, degree), &halves[half]);
            regression_weights(table, means.select_columns(&others))
        };
        let (for_odd, for_even) = rayon::join(|| for_other_half(0), || for_other_half(1));
        let weights = [for_even?, for_odd?];

        let mut all = Corrections { rows: Vec::new(), weights: Vec::new() };
        for replicate in 0..self.replicates {
            all.rows.extend(halves[1 - replicate % 2].iter().map(|&row| row as u32));
            all.weights.extend(weights[replicate % 2].column(replicate / 2).iter());
        }
        cud_lanes::all_finite(&all.weights).then_some(all)
    }

    pub(crate) fn dimension(&self) -> usize {
        self.points.len() / self.weights.len()
    }

    /// Those of one replicate.
    pub(crate) fn rows(&self) -> usize {
        self.weights.len() / self.replicates
    }

    /// The rows of the even or the odd replicates at which a chain probably stood.
    fn likely_rows(&self, half: usize) -> Vec<usize> {
        let replicates = (half..self.replicates).step_by(2);

        let rows = replicates.flat_map(|at| at * self.rows()..(at + 1) * self.rows());
        rows.filter(|&row| was_stood_on(self.weights[row])).collect()
    }

    /// It changes only the basis of the controls, and at degree 1 any basis will do.
    fn whitening(&self, rows: &[usize], degree: usize) -> Linear {
        let dimension = self.dimension();
        let ones = vec![1.0; dimension];

        let mut draws = Draws::new(dimension);
        for place in rows.iter().map(|row| row * dimension..(row + 1) * dimension) {
            draws.push(&self.points[place.clone()], &self.gradients[place]);
        }
        if degree > 1 {
            linear::fit(&draws, &ones)
        } else {
            Linear::diagonal(vec![0.0; dimension], ones)
        }
    }

    fn mean_controls(&self, polynomials: &mut Polynomials<'_>, replicate: usize) -> DVector<f64> {
        let level = cud_base::simd::level();
        let own = replicate * self.rows()..(replicate + 1) * self.rows();
        let mut sums = vec![Lanes::ZERO; polynomials.controls().len()];

        for first in own.clone().step_by(LANES) {
            let rows: [usize; LANES] = std::array::from_fn(|lane| first + lane);
            let weights =
                Lanes(rows.map(|row| if row < own.end { self.weights[row] } else { 0.0 }));

            polynomials.evaluate(
                level,
                self.points,
                self.gradients,
                rows.map(|row| row.min(own.end - 1)),
            );
            dispatch!(level, _ => {
                for (sum, control) in sums.iter_mut().zip(polynomials.controls()) {
                    *sum += control * weights;
                }
            });
        }

        let total: f64 = self.weights[own].iter().sum();
        DVector::from_iterator(sums.len(), sums.iter().map(|sum| sum.sum() / total))
    }

    /// A row for each of `rows`, and a column for each control.
    fn controls_at(&self, mut polynomials: Polynomials<'_>, rows: &[usize]) -> DMatrix<f64> {
        let mut table = DMatrix::zeros(rows.len(), polynomials.controls().len());

        for (block, &eight) in rows.as_chunks().0.iter().enumerate() {
            polynomials.evaluate(cud_base::simd::level(), self.points, self.gradients, eight);
            for (column, control) in
                table.as_mut_slice().chunks_exact_mut(rows.len()).zip(polynomials.controls())
            {
                column[block * LANES..][..LANES].copy_from_slice(&control.0);
            }
        }
        table
    }
}

/// For each column c of `means`, the weights on the rows of `table` that give β · c, where β is the
/// regression of any quantity on that table and a constant.
fn regression_weights(mut table: DMatrix<f64>, means: DMatrix<f64>) -> Option<DMatrix<f64>> {
    for mut column in table.column_iter_mut() {
        column.add_scalar_mut(-column.mean());
    }
    let size = table.ncols();

    let mut products = DMatrix::zeros(size, size);
    let band = size.div_ceil(BANDS).next_multiple_of(LANES);
    for first in (0..size).step_by(band) {
        let end = size.min(first + band);
        let across = table.columns(first, end - first).transpose();
        products.view_mut((first, 0), (end - first, end)).gemm(
            1.0,
            &across,
            &table.columns(0, end),
            0.0,
        );
    }

    products.set_diagonal(&(products.diagonal() * (1.0 + RIDGE)));
    Some(table * products.cholesky()?.solve(&means))
}
