//! Summaries of a regression's posterior, by either estimator.

use super::Regression;
use crate::{Error, Estimate, Estimator, Experiment, Progress, Report};
use cud_lanes::LANES;
use mcqmc_replicates::{histogram::Histogram, quantile::Distribution};
use std::cell::Cell;
use std::ops::ControlFlow;

/// A second mode of more weight than this cannot be left out.
const NEGLIGIBLE_MODE: f64 = 1e-3;
/// With more degrees of freedom than this, every parameter has a finite variance.
const FINITE_VARIANCE: f64 = 4.0;
/// The pass for the quantiles takes about as long as this many groups of the first pass.
const QUANTILE_PASS_GROUPS: f64 = 1.5;
const BINS: usize = 1 << 12;

/// The posterior of one parameter, from an [`Experiment`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The posterior mean.
    pub mean: f64,
    /// The posterior standard deviation.
    pub sd: f64,
    /// The Monte Carlo standard error of `mean`, which leaves out the bias of an [`Experiment`].
    pub mcse: f64,
    /// The 2.5% quantile.
    pub lower: f64,
    /// The 97.5% quantile.
    pub upper: f64,
}

impl Summary {
    /// From a parameter's mean and its mean square about `offset`. The quantiles are yet to come.
    fn of_moments(mean: &Estimate, square: &Estimate, offset: f64) -> Self {
        let mcse = mean.standard_error();
        let mean = mean.mean();
        let variance = square.mean() - (mean - offset) * (mean - offset);

        Self { mean, sd: variance.max(0.0).sqrt(), mcse, lower: mean, upper: mean }
    }
}

impl Regression {
    /// Estimates each coefficient, and then τ². Unlike [`Estimator::run`], it averages the
    /// coefficients' conditional means, which under a flat prior are the least-squares fit. And it
    /// refuses a posterior whose [`Regression::unreachable_mass`] is above 0.001.
    pub fn estimate(&self, estimator: &Estimator) -> Result<Report, Error> {
        self.estimate_with_progress(estimator, |_| ControlFlow::Continue(()))
    }

    /// As [`Regression::estimate`], with the callback of [`Estimator::run_with_progress`].
    pub fn estimate_with_progress(
        &self,
        estimator: &Estimator,
        progress: impl Fn(Progress) -> ControlFlow<()> + Sync,
    ) -> Result<Report, Error> {
        self.check_one_mode()?;

        let estimator =
            estimator.clone().with_finite_variances(self.degrees_of_freedom > FINITE_VARIANCE);
        let mut report = estimator.run_with_progress(self, progress).map_err(blame_the_scales)?;
        self.condition_means(&mut report)?;
        Ok(report)
    }

    /// Summarises each coefficient, and then τ², with the paper's estimator.
    /// [`Regression::estimate`] gives error bars that can be trusted.
    ///
    /// The quantiles come from a fine histogram of the first eight replicates. It refuses a posterior
    /// whose [`Regression::unreachable_mass`] is above 0.001.
    pub fn summarise(&self, experiment: &Experiment) -> Result<Vec<Summary>, Error> {
        self.summarise_with_progress(experiment, |_| ())
    }

    /// As [`Regression::summarise`]. `progress` is told, from any thread, the part that is done.
    pub fn summarise_with_progress(
        &self,
        experiment: &Experiment,
        progress: impl Fn(f64) + Sync,
    ) -> Result<Vec<Summary>, Error> {
        self.check_one_mode()?;

        // The first pass runs on all threads, and the second on one.
        let groups = experiment.replicates().div_ceil(LANES);
        let turns = groups.div_ceil(rayon::current_num_threads()) as f64;
        let first_share = turns / (turns + QUANTILE_PASS_GROUPS);

        let mut summaries = self.moments(experiment, |done| progress(first_share * done))?;
        self.add_quantiles(&mut summaries, experiment, |done| {
            progress(first_share + (1.0 - first_share) * done);
        })?;

        Ok(summaries)
    }

    fn check_one_mode(&self) -> Result<(), Error> {
        if self.unreachable > NEGLIGIBLE_MODE { Err(Error::TwoModes) } else { Ok(()) }
    }

    fn moments(
        &self,
        experiment: &Experiment,
        progress: impl Fn(f64) + Sync,
    ) -> Result<Vec<Summary>, Error> {
        let model = Self { with_squares: true, ..self.clone() };
        let estimates = experiment.run_with_progress(&model, progress).map_err(blame_the_scales)?;
        let (means, squares) = estimates.split_at(self.columns() + 1);

        let offsets = self.posterior.centre.iter().chain([&self.posterior.variance]);
        let summaries = offsets.enumerate().map(|(parameter, &offset)| {
            Summary::of_moments(&means[parameter], &squares[parameter], offset)
        });
        Ok(summaries.collect())
    }

    /// Runs the first group of replicates again, now that the bins can be placed.
    fn add_quantiles(
        &self,
        summaries: &mut [Summary],
        experiment: &Experiment,
        progress: impl Fn(f64),
    ) -> Result<(), Error> {
        let mut axes: Vec<Axis> = summaries.iter().map(Axis::linear).collect();
        axes[self.columns()] = Axis::logarithmic(&summaries[self.columns()]);
        let mut histograms = vec![Histogram::new(BINS, 1); summaries.len()];

        let done = Cell::new(0.0);
        let report = |steps: u64| {
            done.set((done.get() + steps as f64 / experiment.steps() as f64).min(1.0));
            progress(done.get());
        };
        let replicates = 0..LANES.min(experiment.replicates());
        experiment.trace_lanes(self, replicates, report, &mut |values| {
            for ((histogram, axis), &value) in histograms.iter_mut().zip(&axes).zip(values) {
                histogram.add(&[axis.standardised(value)], 1, 0);
            }
        })?;

        for ((summary, histogram), axis) in summaries.iter_mut().zip(histograms).zip(axes) {
            let pooled = histogram.pooled();
            summary.lower = axis.in_units(pooled.value_at(0.025));
            summary.upper = axis.in_units(pooled.value_at(0.975));
        }
        Ok(())
    }
}

/// How a parameter's values are standardised for its histogram.
struct Axis {
    is_logarithmic: bool,
    centre: f64,
    scale: f64,
}

impl Axis {
    fn linear(&Summary { mean, sd, .. }: &Summary) -> Self {
        Self { is_logarithmic: false, centre: mean, scale: sd.max(f64::MIN_POSITIVE) }
    }

    /// For τ², whose sd on few rows is far wider than its bulk.
    fn logarithmic(&Summary { mean, sd, .. }: &Summary) -> Self {
        let scale = libm::log1p(sd / mean).max(f64::MIN_POSITIVE);

        Self { is_logarithmic: true, centre: libm::log(mean), scale }
    }

    fn standardised(&self, value: f64) -> f64 {
        let value = if self.is_logarithmic { libm::log(value) } else { value };

        (value - self.centre) / self.scale
    }

    fn in_units(&self, standardised: f64) -> f64 {
        let value = self.centre + self.scale * standardised;

        if self.is_logarithmic { libm::exp(value) } else { value }
    }
}

/// The step itself is sound, so only overflow can make a value that is not finite.
fn blame_the_scales(error: Error) -> Error {
    if matches!(error, Error::NotFinite(_)) { Error::IllConditioned } else { error }
}
