//! What a run returns.

use crate::error::in_range;
use crate::marginals::Gradients;
use crate::record::Step;
use crate::warm_start::WarmStart;
use crate::weights::checked_probabilities;
use crate::{Error, Expectation, Warning, Weights};
use mcqmc_replicates::table::Table;
use mcqmc_replicates::{Curve, Draws, Statistic};
use std::sync::Arc;
use tausworthe::Generator;

/// A sample of the posterior, with estimates and their Monte Carlo errors.
///
/// It holds every proposal with a weight, which is what the estimates use. The chains' own states
/// are there too, but an average of those, or an effective sample size that assumes random
/// numbers, misses most of the gain.
#[derive(Clone, Debug)]
pub struct Fit {
    pub(crate) dimension: usize,
    pub(crate) points: Vec<f64>,
    /// The density's own quantities at the points, if it has any.
    pub(crate) values: Option<Vec<f64>>,
    pub(crate) weights: Weights,
    pub(crate) tables: Vec<Option<Table>>,
    /// None where the identities about them are in doubt.
    pub(crate) gradients: Option<Arc<Gradients>>,
    pub(crate) steps: Vec<Step>,
    pub(crate) log_evidence: Option<Statistic>,
    pub(crate) warm_start: WarmStart,
    pub(crate) expectations: Vec<Expectation>,
    pub(crate) diagnostics: Diagnostics,
    pub(crate) warnings: Vec<Warning>,
}

#[doc(hidden)]
pub struct Parts {
    pub points: Vec<f64>,
    /// None if they are the points.
    pub values: Option<Vec<f64>>,
    pub weights: Weights,
    pub tables: Vec<Option<Table>>,
    pub gradients: Option<Arc<Gradients>>,
}

/// Which sampler made a [`Fit`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Hamiltonian steps under the learned change of variables.
    Hamiltonian,
    /// Plain NUTS on random numbers.
    Nuts,
}

/// How a run went, and what it chose.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Diagnostics {
    /// The sampler of the replicates.
    pub method: Method,
    /// The generator that drove it, or None for random numbers.
    pub generator: Option<Generator>,
    /// The steps that each replicate counts.
    pub steps: usize,
    /// The steps that one point of the generator drives.
    pub steps_per_point: usize,
    /// The uncounted steps before each loop.
    pub lead_in: u64,
    /// The gradients of a step, or for NUTS their mean in the warm-up.
    pub gradients_per_step: f64,
    /// The mean probability that a step is rejected. NUTS has none.
    pub rejection_rate: f64,
    /// The steps whose trajectory blew up or left the support, however fine it was made.
    pub divergences: u64,
    /// The mean of |∇log π + z|² under the change of variables, on draws that it was not fitted to.
    /// It is 0 if the posterior has become normal, and the gain falls as it grows.
    pub loss: f64,
    /// The coordinates that shift and scale the others in the change of variables.
    pub hubs: Vec<usize>,
    /// The largest R-hat of any coordinate between the warm-up's chains. A short warm-up leaves it noisy.
    pub warm_up_r_hat: f64,
    /// The gradients before the first replicate.
    pub warm_up_gradients: u64,
    /// All gradients of the run.
    pub gradients: u64,
}

impl Fit {
    /// For each of the density's [`quantities`](crate::Density::quantities), which unless it says
    /// otherwise are the coordinates.
    pub fn expectations(&self) -> &[Expectation] {
        &self.expectations
    }

    /// For each of those quantities, its quantiles at `probabilities`.
    ///
    /// They are far more precise for a quantity that is monotone in one coordinate, or comes from
    /// [`Fit::derive`]. Beyond the last
    /// draws, one end of the interval is infinite.
    pub fn quantiles(&self, probabilities: &[f64]) -> Result<Vec<Vec<Statistic>>, Error> {
        Ok(self
            .tabulated()?
            .quantiles(0..self.expectations.len(), checked_probabilities(probabilities)?))
    }

    /// The probability that one of those quantities, counted from 0, is below `value`.
    pub fn probability_below(&self, quantity: usize, value: f64) -> Result<Statistic, Error> {
        in_range("the value", value, f64::MIN, f64::MAX)?;

        Ok(self.tabulated()?.below(self.checked_quantity(quantity)?, value))
    }

    /// The marginal density of one of those quantities. None if it is not finite, or mostly one value.
    pub fn density(&self, quantity: usize) -> Result<Option<Curve>, Error> {
        Ok(self.tabulated()?.density(self.checked_quantity(quantity)?))
    }

    /// The draws of the quantities, with what the gradients say of them.
    #[doc(hidden)]
    pub fn tabulated(&self) -> Result<Draws<'_>, Error> {
        Ok(Draws { tables: &self.tables, ..self.weights.draws(self.values())? })
    }

    fn checked_quantity(&self, quantity: usize) -> Result<usize, Error> {
        in_range("the quantity", quantity as f64, 0.0, (self.expectations.len() - 1) as f64)?;

        Ok(quantity)
    }

    /// The expectation of any function of a point.
    pub fn expectation(&self, function: impl FnMut(&[f64]) -> f64) -> Result<Expectation, Error> {
        let values: Vec<f64> = self.points.chunks_exact(self.dimension).map(function).collect();

        Ok(self.weights.expectations(&values)?[0])
    }

    /// The probability of any event, which is given one row of [`Fit::values`].
    ///
    /// If the event is a threshold on one quantity, it is as precise as [`Fit::probability_below`]. To
    /// find that out, it is also asked about rows that are not draws.
    pub fn probability(&self, event: impl Fn(&[f64]) -> bool) -> Result<Statistic, Error> {
        let width = self.expectations.len();
        let indicators = |rows: &[f64]| -> Result<Vec<f64>, Error> {
            Ok(rows.chunks_exact(width).map(|row| f64::from(event(row))).collect())
        };

        let at_draws = indicators(self.values())?;
        match self.tabulated()?.thresholds(&at_draws, indicators)?[0] {
            Some(sharp) => Ok(sharp),
            None => Ok(self.weights.expectations(&at_draws)?[0].mean),
        }
    }

    /// The logarithm of the density's integral, if [`Sampler::with_evidence`](crate::Sampler::with_evidence) asked for it.
    pub fn log_evidence(&self) -> Option<Statistic> {
        self.log_evidence
    }

    /// What another run needs to skip its warm-up, or with other data to shorten it.
    pub fn warm_start(&self) -> WarmStart {
        self.warm_start.clone()
    }

    /// One for each draw.
    #[doc(hidden)]
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// Why an interval may not hold. It is empty when all is well.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// How the run went.
    pub fn diagnostics(&self) -> &Diagnostics {
        &self.diagnostics
    }

    /// The state after each step, replicate after replicate, as a row of [`Fit::points`].
    #[doc(hidden)]
    pub fn draw_rows(&self) -> impl ExactSizeIterator<Item = usize> + '_ {
        let rows = self.weights.as_slice().len() / self.weights.replicates();
        let steps = self.diagnostics.steps;

        self.steps
            .iter()
            .enumerate()
            .map(move |(draw, step)| draw / steps * rows + step.to as usize)
    }

    /// The state after each step, replicate after replicate.
    pub fn draws(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.draw_rows().map(|row| &self.points[row * self.dimension..][..self.dimension])
    }

    /// The points that the [`Fit::weights`] belong to, with a row for each.
    pub fn points(&self) -> &[f64] {
        &self.points
    }

    /// The density's quantities at those points, with a row for each.
    pub fn values(&self) -> &[f64] {
        self.values.as_deref().unwrap_or(&self.points)
    }

    /// The weights of the points.
    pub fn weights(&self) -> &Weights {
        &self.weights
    }

    /// Its large parts, without a copy.
    #[doc(hidden)]
    pub fn into_parts(self) -> Parts {
        let Self { points, values, weights, tables, gradients, .. } = self;

        Parts { points, values, weights, tables, gradients }
    }
}
