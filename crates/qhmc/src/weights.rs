//! From weighted points to expectations and summaries, each with an error from the replicates.

use crate::Error;
use crate::error::in_range;
use mcqmc_replicates::Statistic;
use mcqmc_replicates::{Doubt, Draws, Summary, blend::Corrections};

/// The weights of the points of a [`Fit`](crate::Fit), replicate after replicate.
///
/// They turn the values of any function at those points into estimates, with control variates
/// where those help.
#[derive(Clone, Debug, PartialEq)]
pub struct Weights {
    weights: Vec<f64>,
    replicates: usize,
    corrections: Option<Corrections>,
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
    /// Whether it varied by no more than rounding, so that its interval says nothing of rare events.
    pub never_changed: bool,
}

impl Expectation {
    /// One that raises no doubt. This serves the workspace alone.
    #[doc(hidden)]
    pub fn new(mean: Statistic, sd: Statistic, r_hat: f64) -> Self {
        let effective_draws = (sd.value / mean.standard_error).powi(2);

        Self { mean, sd, effective_draws, r_hat, heavy_tailed: false, never_changed: false }
    }

    pub(crate) fn of(&Summary { mean, sd, r_hat, doubt, .. }: &Summary) -> Self {
        Self {
            heavy_tailed: doubt == Some(Doubt::HeavyTails),
            never_changed: doubt == Some(Doubt::NeverChanged),
            ..Self::new(mean, sd, r_hat)
        }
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
        Ok(Self::of_run(weights, replicates, None))
    }

    pub(crate) fn of_run(
        weights: Vec<f64>,
        replicates: usize,
        corrections: Option<Corrections>,
    ) -> Self {
        Self { weights, replicates, corrections }
    }

    /// With what was saved from [`Weights::corrections`].
    #[doc(hidden)]
    pub fn with_corrections(self, corrections: Corrections) -> Result<Self, Error> {
        let Corrections { rows, weights } = &corrections;
        let fits = !rows.is_empty()
            && rows.len() == weights.len()
            && rows.len().is_multiple_of(self.replicates);
        if !fits || rows.iter().any(|&row| row as usize >= self.weights.len()) {
            return Err(Error::Length("the slice of corrections"));
        }

        Ok(Self { corrections: Some(corrections), ..self })
    }

    #[doc(hidden)]
    pub fn corrections(&self) -> Option<&Corrections> {
        self.corrections.as_ref()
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
        Ok(self.finite_draws(values)?.summaries().iter().map(Expectation::of).collect())
    }

    /// For each column of `values`, its quantiles at `probabilities`, by counting.
    pub fn quantiles(
        &self,
        values: &[f64],
        probabilities: &[f64],
    ) -> Result<Vec<Vec<Statistic>>, Error> {
        let draws = self.finite_draws(values)?;

        Ok(draws.quantiles(0..draws.width(), checked_probabilities(probabilities)?))
    }

    #[doc(hidden)]
    pub fn draws<'a>(&'a self, values: &'a [f64]) -> Result<Draws<'a>, Error> {
        checked_draws(values, &self.weights, self.replicates, self.corrections.as_ref())
    }

    fn finite_draws<'a>(&'a self, values: &'a [f64]) -> Result<Draws<'a>, Error> {
        let draws = self.draws(values)?;

        match values.iter().position(|value| !value.is_finite()) {
            Some(at) => Err(Error::NotFinite(at % draws.width())),
            None => Ok(draws),
        }
    }
}

/// Refuses `values` that do not have a row for each weight.
pub(crate) fn checked_draws<'a, E>(
    values: &'a [f64],
    weights: &'a [f64],
    replicates: usize,
    corrections: Option<&'a Corrections>,
) -> Result<Draws<'a>, Error<E>> {
    if values.is_empty() || !values.len().is_multiple_of(weights.len()) {
        return Err(Error::Length("the slice of values"));
    }

    Ok(Draws { values, weights, replicates, corrections, tables: &[] })
}

/// The probabilities of quantiles, if they are in range.
#[doc(hidden)]
pub fn checked_probabilities(probabilities: &[f64]) -> Result<&[f64], Error> {
    for &probability in probabilities {
        in_range("the probability of a quantile", probability, 1e-9, 1.0 - 1e-9)?;
    }
    Ok(probabilities)
}
