//! Columns made orthonormal over the rows, so that no unit, offset or collinearity is left in them.

use super::rows::Rows;
use cud_lanes::{LANES, Lanes};
use nalgebra::DMatrix;

/// A column depends on earlier ones when less than this part of the terms that cancel in it is left.
const DEPENDENT: f64 = 1e-12;

/// A value is far out at this many interquartile ranges from the median, which is over 5 sds of a normal.
const FAR_OUT: f64 = 4.0;

/// Between the multipliers of the new columns, and those of the data's own.
pub(super) struct Basis {
    pub(super) to_raw: DMatrix<f64>,
    pub(super) from_raw: DMatrix<f64>,
}

impl Basis {
    /// Gives the columns from `first` on a mean square of 1 and mean products of 0, by modified
    /// Gram–Schmidt. They are taken in `order`, so a raw multiplier depends only on its own new one and
    /// on later ones. A dependent column becomes zero.
    pub(super) fn orthonormalise(rows: &mut Rows, first: usize, order: &[usize]) -> Self {
        let size = order.len();
        let length_of =
            |rows: &Rows, at: usize| rows.mean(|all| all[first + at] * all[first + at]).sqrt();
        let raw_lengths: Vec<f64> = (0..size).map(|at| length_of(rows, at)).collect();

        let mut basis =
            Self { to_raw: DMatrix::identity(size, size), from_raw: DMatrix::zeros(size, size) };
        for (step, &own) in order.iter().enumerate() {
            let factors = basis.to_raw.column(own);
            let cancelled: f64 = factors.iter().zip(&raw_lengths).map(|(a, b)| a.abs() * b).sum();
            let left = length_of(rows, own);

            let is_dependent = left <= DEPENDENT * cancelled;
            let length = match (is_dependent, raw_lengths[own]) {
                (false, _) => left,
                (true, 0.0) => 1.0,
                (true, raw_length) => raw_length,
            };
            for columns in rows.entries.chunks_exact_mut(rows.width) {
                let column = &mut columns[first + own];
                *column = if is_dependent { Lanes::ZERO } else { *column / length };
            }
            basis.to_raw.column_mut(own).unscale_mut(length);
            basis.from_raw[(own, own)] = length;

            basis.remove_from_later(rows, first, own, &order[step + 1..]);
        }
        basis
    }

    fn remove_from_later(&mut self, rows: &mut Rows, first: usize, own: usize, later: &[usize]) {
        let mut sums = vec![Lanes::ZERO; later.len()];
        let mut total = Lanes::ZERO;
        for (block, columns) in rows.blocks.iter().zip(rows.entries.chunks_exact(rows.width)) {
            let weighted = block.say * columns[first + own];
            for (sum, &other) in sums.iter_mut().zip(later) {
                *sum += weighted * columns[first + other];
            }
            total += block.say;
        }
        let shares: Vec<f64> = sums.iter().map(|sum| sum.sum() / total.sum()).collect();

        for columns in rows.entries.chunks_exact_mut(rows.width) {
            let column = columns[first + own];
            for (&share, &other) in shares.iter().zip(later) {
                columns[first + other] += column * -share;
            }
        }

        let own_factors = self.to_raw.column(own).into_owned();
        for (&share, &other) in shares.iter().zip(later) {
            self.to_raw.column_mut(other).axpy(-share, &own_factors, 1.0);
            self.from_raw[(own, other)] = share;
        }
    }

    /// The sd of a raw multiplier, if the new ones are independent with sd 1.
    pub(super) fn raw_unit(&self, column: usize) -> f64 {
        self.to_raw.row(column).norm()
    }
}

/// Gives a row that is far out in some column no more say than one at the edge would have.
///
/// A probability or a count can level off there, and then the row sets no limit to a coefficient. With its
/// full say it would make the prior of that coefficient tight.
pub(super) fn discount_far_rows(rows: &mut Rows) {
    for column in 0..rows.width {
        let mut values: Vec<f64> = (0..rows.count).map(|row| rows.entry(row, column)).collect();
        let [lower, median, upper] = [1, 2, 3].map(|quarters| {
            *values.select_nth_unstable_by(quarters * rows.count / 4, f64::total_cmp).1
        });

        // An indicator's rare value is no outlier, even where an interaction has rescaled it.
        if !(lower < median && median < upper) {
            continue;
        }

        let edge = FAR_OUT * (upper - lower);
        for row in 0..rows.count {
            let distance = (rows.entry(row, column) - median).abs();
            let (block, lane) = (&mut rows.blocks[row / LANES], row % LANES);

            let most = block.weight.0[lane] * (edge / distance).powi(2);
            block.say.0[lane] = block.say.0[lane].min(most);
        }
    }
}
