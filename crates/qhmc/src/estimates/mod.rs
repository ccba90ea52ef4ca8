//! From weighted points to expectations and summaries, each with an error from the replicates.

mod column;
pub(crate) mod r_hat;

use crate::Error;
use crate::error::in_range;
use column::{Column, Sums};
use mcqmc::Statistic;
use rayon::prelude::*;

/// The weights of the points of a [`Fit`](crate::Fit), replicate after replicate.
///
/// They turn the values of any function at those points into estimates.
#[derive(Clone, Debug, PartialEq)]
pub struct Weights {
    weights: Vec<f64>,
    replicates: usize,
}

/// The posterior expectation of one quantity.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Expectation {
    /// The posterior mean.
    pub mean: Statistic,
    /// The posterior standard deviation.
    pub sd: Statistic,
    /// The number of independent draws that would give the mean the same error.
    pub effective_draws: f64,
    /// R-hat between the replicates. Above 1.01 they disagree.
    pub r_hat: f64,
    /// Whether its tail is so heavy that the interval of the mean cannot be trusted.
    pub heavy_tailed: bool,
}

impl Expectation {
    /// Whether it varies by no more than rounding, as the diagonal of a correlation matrix does.
    pub(crate) fn is_constant(&self) -> bool {
        self.sd.value <= 16.0 * f64::EPSILON * self.mean.value.abs()
    }
}

impl Weights {
    /// Weights that were saved from [`Weights::as_slice`], for this many replicates of equal length.
    #[doc(hidden)]
    pub fn new(weights: Vec<f64>, replicates: usize) -> Result<Self, Error> {
        in_range("the number of replicates", replicates as f64, 2.0, weights.len() as f64)?;
        if !weights.len().is_multiple_of(replicates) {
            return Err(Error::Length("the slice of weights"));
        }

        for replicate in weights.chunks_exact(weights.len() / replicates) {
            let least = replicate.iter().copied().fold(0.0, f64::min);
            in_range("a weight", least, 0.0, f64::MAX)?;
            in_range("the weight of a replicate", replicate.iter().sum(), 1e-100, 1e100)?;
        }
        Ok(Self { weights, replicates })
    }

    pub(crate) fn of_run(weights: Vec<f64>, replicates: usize) -> Self {
        Self { weights, replicates }
    }

    /// One weight for each point. Those of a replicate sum to its number of steps.
    pub fn as_slice(&self) -> &[f64] {
        &self.weights
    }

    /// The number of replicates.
    pub fn replicates(&self) -> usize {
        self.replicates
    }

    /// The expectation of each column of `values`, which has a row for each point.
    pub fn expectations(&self, values: &[f64]) -> Result<Vec<Expectation>, Error> {
        self.for_each_column(values, |column| column.expectation())
    }

    /// For each column of `values`, its quantiles at `probabilities`.
    pub fn quantiles(
        &self,
        values: &[f64],
        probabilities: &[f64],
    ) -> Result<Vec<Vec<Statistic>>, Error> {
        for &probability in probabilities {
            in_range("the probability of a quantile", probability, 1e-9, 1.0 - 1e-9)?;
        }

        self.for_each_column(values, |column| column.quantiles(probabilities))
    }

    pub(crate) fn for_each_column<T: Send, E: Send>(
        &self,
        values: &[f64],
        find: impl Fn(&Column<'_>) -> Option<T> + Sync,
    ) -> Result<Vec<T>, Error<E>> {
        if values.is_empty() || !values.len().is_multiple_of(self.weights.len()) {
            return Err(Error::Length("the slice of values"));
        }
        let width = values.len() / self.weights.len();
        let rows = self.weights.len() / self.replicates;

        // Summing about one of the values keeps the digits that they all share.
        let origins = &values[..width];
        let replicates =
            values.par_chunks_exact(rows * width).zip(self.weights.par_chunks_exact(rows));
        let sums: Vec<Sums> =
            replicates.map(|(values, weights)| Sums::new(values, weights, origins)).collect();

        let columns = (0..width).into_par_iter();
        let found: Vec<Option<T>> =
            columns.map(|index| find(&Column::new(index, values, &self.weights, &sums))).collect();
        found
            .into_iter()
            .enumerate()
            .map(|(index, one)| one.ok_or(Error::NotFinite(index)))
            .collect()
    }
}
