//! The settings of an [`Estimator`], and their limits.

use super::chains::Shape;
use crate::Error;
use crate::engine::limits;
use mcqmc_error::in_range;
use mcqmc_replicates::Numbers;
use mcqmc_replicates::rounds::Precision;
use tausworthe::Generator;

/// The number of replicates unless it is set, and the one for which the rules of `choice` were measured.
pub(super) const USUAL_REPLICATES: usize = 32;
/// The longest burn-in or lead-in that may be set by hand.
const MAX_UNCOUNTED_STEPS: f64 = (1u64 << 31) as f64;
/// The pilot's snapshots and the histograms of this many quantities take about 1 GB.
const MAX_QUANTITIES: f64 = 10_000.0;

/// Estimates the stationary mean, sd and quantiles of a model's quantities, each with a 95% interval.
///
/// It needs no tuning. Every setting that is left alone is chosen from a short pilot run, and the
/// [`Report`](crate::Report) says what was chosen. The settings are checked when it runs. The same seed gives the
/// same bits on any number of threads.
///
/// ```
/// use mcqmc::{Estimator, Queue};
///
/// let queue = Queue::new(0.5, 1.0)?;
/// let report = Estimator::new().with_target(1e-3).run(&queue)?;
///
/// let wait = &report.quantities[0];
/// assert!(wait.mean.standard_error <= 1e-3 * wait.sd.value);
/// assert!((wait.mean.value - queue.mean_wait()).abs() < 4.0 * wait.mean.standard_error);
/// # Ok::<(), mcqmc::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Estimator {
    pub(super) numbers: Numbers,
    pub(super) steps: Option<u64>,
    pub(super) replicates: usize,
    pub(super) steps_per_point: Option<usize>,
    pub(super) burn_in: Option<u64>,
    pub(super) lead_in: Option<u64>,
    pub(super) origin_lead_in: Option<u64>,
    pub(super) probabilities: Vec<f64>,
    pub(super) target: Option<Precision>,
    pub(super) budget: Option<u64>,
    pub(super) seed: u64,
    pub(super) has_finite_variances: bool,
}

impl Default for Estimator {
    fn default() -> Self {
        Self::new()
    }
}

impl Estimator {
    /// 32 replicates of 32 768 steps, or more for a slow chain, from seed 1, with the 2.5%, 50% and 97.5% quantiles.
    pub fn new() -> Self {
        Self {
            numbers: Numbers::Automatic,
            steps: None,
            replicates: USUAL_REPLICATES,
            steps_per_point: None,
            burn_in: None,
            lead_in: None,
            origin_lead_in: None,
            probabilities: vec![0.025, 0.5, 0.975],
            target: None,
            budget: None,
            seed: 1,
            has_finite_variances: false,
        }
    }

    /// Sets the seed of the shifts and of all random numbers.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the steps that a replicate averages. They are rounded down to fit a `matrix-f4`
    /// generator, which has at least 64 points. The error falls almost as their number.
    pub fn with_steps(self, steps: u64) -> Self {
        Self { steps: Some(steps), ..self }
    }

    /// Uses this generator, which then fixes the steps: its N times the steps for each point. With a
    /// target it serves the first round, and larger `matrix-f4` generators serve any later ones.
    pub fn with_generator(self, generator: Generator) -> Self {
        Self { numbers: Numbers::Generator(generator), ..self }
    }

    /// Uses the Mersenne Twister in place of a generator, for comparison.
    pub fn with_random_numbers(self) -> Self {
        Self { numbers: Numbers::Random, ..self }
    }

    /// For a caller that holds the choice between the last two.
    #[doc(hidden)]
    pub fn with_numbers(self, numbers: Numbers) -> Self {
        Self { numbers, ..self }
    }

    /// Sets the number of replicates, from 2 to a million. The error falls only as their square
    /// root, so past 32 spend the time on steps.
    pub fn with_replicates(self, replicates: usize) -> Self {
        Self { replicates, ..self }
    }

    /// Lets each point drive `steps` steps, from 1 to 64, so that nearby steps have their own shifts.
    pub fn with_steps_per_point(self, steps: usize) -> Self {
        Self { steps_per_point: Some(steps), ..self }
    }

    /// Starts each replicate with `steps` steps on random numbers.
    pub fn with_burn_in(self, steps: u64) -> Self {
        Self { burn_in: Some(steps), ..self }
    }

    /// Sets the uncounted steps before the generator's cycle. They are rounded up to whole points.
    pub fn with_lead_in(self, steps: u64) -> Self {
        Self { lead_in: Some(steps), ..self }
    }

    /// Sets the uncounted steps before the origin. They are rounded up to whole points.
    pub fn with_origin_lead_in(self, steps: u64) -> Self {
        Self { origin_lead_in: Some(steps), ..self }
    }

    /// Sets the probabilities of the quantiles. With none, a cheap step runs about twice as fast.
    pub fn with_quantiles(self, probabilities: &[f64]) -> Self {
        Self { probabilities: probabilities.to_vec(), ..self }
    }

    /// Runs until the standard error of every mean is at most this fraction of its quantity's sd.
    pub fn with_target(self, fraction_of_sd: f64) -> Self {
        Self { target: Some(Precision::FractionOfSd(fraction_of_sd)), ..self }
    }

    /// Runs until the standard error of every mean is at most `error`.
    pub fn with_absolute_target(self, error: f64) -> Self {
        Self { target: Some(Precision::Absolute(error)), ..self }
    }

    /// Takes at most this many steps in all, over every replicate and the pilot. A run to a target
    /// has a budget of 2^28 steps unless this sets another.
    pub fn with_budget(self, steps: u64) -> Self {
        Self { budget: Some(steps), ..self }
    }

    /// For a model whose tails are known, so that a few replicates need not guess at them.
    pub(crate) fn with_finite_variances(self, has_finite_variances: bool) -> Self {
        Self { has_finite_variances, ..self }
    }

    pub(super) fn check(&self, shape: &Shape) -> Result<(), Error> {
        limits::check_replicates(self.replicates)?;
        limits::check_model(shape.inputs.len(), shape.quantities, self.replicates)?;
        in_range("the number of quantities", shape.quantities as f64, 1.0, MAX_QUANTITIES)?;

        if let Some(steps) = self.steps {
            limits::check_steps(steps)?;
        }
        if let Some(steps) = self.steps_per_point {
            limits::check_steps_per_point(steps)?;
        }
        if let Some(Precision::FractionOfSd(error) | Precision::Absolute(error)) = self.target {
            in_range("the target", error, f64::MIN_POSITIVE, f64::MAX)?;
        }

        for &probability in &self.probabilities {
            in_range("the probability of a quantile", probability, 1e-9, 1.0 - 1e-9)?;
        }
        for (what, steps) in [
            ("the burn-in", self.burn_in),
            ("the lead-in", self.lead_in),
            ("the lead-in of the origin", self.origin_lead_in),
        ] {
            in_range(what, steps.unwrap_or(0) as f64, 0.0, MAX_UNCOUNTED_STEPS)?;
        }

        Ok(())
    }
}
