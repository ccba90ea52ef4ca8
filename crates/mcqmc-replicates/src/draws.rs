//! Weighted draws that were kept, as the gradient sampler keeps them.

use crate::Curve;
use crate::blend::Corrections;
use crate::column::{Column, Run, Summary};
use crate::moments::{Extent, Moments, Scale};
use crate::smoothing::smoothed;
use crate::sorted::Sorted;
use crate::statistic::{FEW_REPLICATES, Statistic};
use crate::table::Table;
use crate::tail::Tail;
use rayon::prelude::*;
use std::ops::Range;

/// A quantity's scale is taken from about this many of its values.
const SCALE_SAMPLE: usize = 256;
/// A quantity whose kurtosis is below this has no long tail, which saves looking. A normal's is 3.
const LIGHT_KURTOSIS: f64 = 3.3;
/// Columns are copied out of the table this many at a time, which is a line of the cache.
pub const COLUMNS_AT_ONCE: usize = 8;

/// A table with a row for each weight, and a column for each quantity. The replicates have equally
/// many rows, and the weights of each sum to its steps.
#[derive(Clone, Copy)]
pub struct Draws<'a> {
    pub values: &'a [f64],
    pub weights: &'a [f64],
    pub replicates: usize,
    pub corrections: Option<&'a Corrections>,
    /// For the first columns, or all. Each stands in for the draws as far as it reaches.
    pub tables: &'a [Option<Table>],
}

impl Draws<'_> {
    /// For each column. One that has a value that is not finite gets NaN throughout.
    pub fn summaries(&self) -> Vec<Summary> {
        let all: Vec<usize> = (0..self.width()).collect();

        let found = self.for_columns(&all, |_, mut column, values| {
            column.corrections =
                self.corrections.map_or(Vec::new(), |all| all.of(values, self.replicates));
            if kurtosis(values) < LIGHT_KURTOSIS {
                return column.summary(Some(Tail::default()));
            }

            let stood_on = self.rows_stood_on().map(|row| values[row]);
            column.summary(Some(Tail::of_draws(stood_on.collect())))
        });
        found.into_iter().map(|summary| summary.unwrap_or_else(Summary::not_finite)).collect()
    }

    /// For each of `columns` likewise, its quantiles at `probabilities`.
    pub fn quantiles(&self, columns: Range<usize>, probabilities: &[f64]) -> Vec<Vec<Statistic>> {
        let mut found: Vec<Option<Vec<Statistic>>> =
            columns.clone().map(|column| self.all_tabulated(column, probabilities)).collect();

        // Only the others need a sort.
        let rest: Vec<usize> =
            columns.clone().filter(|at| found[at - columns.start].is_none()).collect();
        let counted = self.for_columns(&rest, |at, column, values| {
            let counted = column.quantiles(&self.sorted(values), probabilities);

            let best = probabilities.iter().zip(counted).map(|(&probability, counted)| {
                self.tabulated(at, probability).unwrap_or(counted.stretched(FEW_REPLICATES))
            });
            best.collect()
        });
        for (at, quantiles) in rest.into_iter().zip(counted) {
            found[at - columns.start] = quantiles;
        }

        let not_finite = vec![Statistic::exactly(f64::NAN); probabilities.len()];
        found.into_iter().map(|one| one.unwrap_or_else(|| not_finite.clone())).collect()
    }

    fn tabulated(&self, column: usize, probability: f64) -> Option<Statistic> {
        self.table(column)?.quantile(probability, self.count())
    }

    fn all_tabulated(&self, column: usize, probabilities: &[f64]) -> Option<Vec<Statistic>> {
        probabilities.iter().map(|&probability| self.tabulated(column, probability)).collect()
    }

    /// The probability that one column is below `value`.
    pub fn below(&self, column: usize, value: f64) -> Statistic {
        self.table(column).and_then(|table| table.below(value, self.count())).unwrap_or_else(|| {
            let indicators = self
                .values_of(column)
                .map(|own| if own.is_nan() { own } else { f64::from(own < value) });
            let values: Vec<f64> = indicators.collect();
            Draws { values: &values, tables: &[], ..*self }.summaries()[0].mean
        })
    }

    /// None if the column is not finite, or nearly constant.
    pub fn density(&self, column: usize) -> Option<Curve> {
        if let Some(table) = self.table(column) {
            return Some(table.density());
        }

        let values: Vec<f64> = self.values_of(column).collect();
        values
            .iter()
            .all(|value| value.is_finite())
            .then(|| smoothed(&self.sorted(&values), values.len()))?
    }

    pub fn width(&self) -> usize {
        self.values.len() / self.weights.len()
    }

    pub(crate) fn table(&self, column: usize) -> Option<&Table> {
        self.tables.get(column)?.as_ref()
    }

    pub fn rows_stood_on(&self) -> impl Iterator<Item = usize> {
        (0..self.weights.len()).filter(|&row| was_stood_on(self.weights[row]))
    }

    pub fn values_of(&self, column: usize) -> impl Iterator<Item = f64> {
        self.values.iter().skip(column).step_by(self.width()).copied()
    }

    /// `find` also gets the column's number, and its standardised values.
    fn for_columns<T: Send>(
        &self,
        columns: &[usize],
        find: impl Fn(usize, Column, &[f64]) -> T + Sync,
    ) -> Vec<Option<T>> {
        let blocks = columns.par_chunks(COLUMNS_AT_ONCE);
        let copies = blocks.flat_map(|block| {
            block.par_iter().zip(copied_columns(self.values, self.width(), block))
        });

        copies.map(|(&at, mut values)| Some(find(at, self.column(&mut values)?, &values))).collect()
    }

    /// It standardises `values`.
    fn column(&self, values: &mut [f64]) -> Option<Column> {
        let stride = values.len().div_ceil(SCALE_SAMPLE);
        let scale = Scale::of(values.iter().step_by(stride).copied().collect(), 0.0);
        for value in &mut *values {
            *value = scale.standardise(*value);
        }

        let replicates =
            values.chunks_exact(self.rows()).zip(self.weights.chunks_exact(self.rows()));
        let moments: Vec<Moments> =
            replicates.map(|(values, weights)| weighted_moments(values, weights)).collect();

        // The sampler's steps are built to forget at once, and a slower chain should be doubted.
        let run = Run { steps: self.steps(), memory: 1.0, remembered: 0.0 };
        let is_finite = moments.iter().all(|own| own.mean_square.is_finite());
        is_finite.then_some(Column { moments, corrections: Vec::new(), scale, run })
    }

    fn rows(&self) -> usize {
        self.weights.len() / self.replicates
    }

    pub(crate) fn count(&self) -> f64 {
        self.replicates as f64 * self.steps()
    }

    fn steps(&self) -> f64 {
        self.weights[..self.rows()].iter().sum()
    }

    fn sorted(&self, values: &[f64]) -> Sorted {
        Sorted::new(values, self.weights, self.replicates)
    }
}

/// Whether a chain probably stood at a row of this weight. A proposal that was rejected may lie anywhere.
pub fn was_stood_on(weight: f64) -> bool {
    weight > 0.5
}

/// These `columns` of a table whose rows have `width` entries.
pub fn copied_columns(table: &[f64], width: usize, columns: &[usize]) -> Vec<Vec<f64>> {
    let mut copies = vec![vec![0.0; table.len() / width]; columns.len()];

    for (at, row) in table.chunks_exact(width).enumerate() {
        for (copy, &column) in copies.iter_mut().zip(columns) {
            copy[at] = row[column];
        }
    }
    copies
}

/// About 0. It is NaN if all values are 0.
fn kurtosis(values: &[f64]) -> f64 {
    let squares: Vec<f64> = values.iter().map(|value| value * value).collect();

    values.len() as f64 * cud_lanes::dot(&squares, &squares) / cud_lanes::sum(&squares).powi(2)
}

fn weighted_moments(values: &[f64], weights: &[f64]) -> Moments {
    let mut total = 0.0;
    let mut sum = 0.0;
    let mut squares = 0.0;
    let mut extent = Extent::EMPTY;

    for (&value, weight) in values.iter().zip(weights) {
        total += weight;
        sum += weight * value;
        squares += weight * value * value;
        extent.include(Extent { least: value, greatest: value });
    }
    Moments { mean: sum / total, mean_square: squares / total, extent }
}
