//! The settings of a run, and their limits.

use crate::Error;
use crate::error::in_range;
use crate::failure::Stop;
use crate::warm_start::WarmStart;
use mcqmc_replicates::Numbers;
use mcqmc_replicates::rounds::{Precision, Soft, Target};
use qhmc_map::{Learned, Policy};
use tausworthe::Generator;

const MAX_DIMENSION: usize = 10_000;
const MAX_REPLICATES: usize = 10_000;
const MAX_STEPS: usize = 1 << 26;
/// A run is thorough from this many steps on, or for a target below this.
const MANY_STEPS: usize = 4096;
const FINE_TARGET: f64 = 5e-4;
/// Each chain begins up to this far from the start in every coordinate, as in Stan.
const DISPERSION: f64 = 2.0;
/// Up to here the long warm-up is quick. It gave thorough runs more digits, unless the Hessian's map had
/// walked into the tails of some scales, and had a loss below this.
const FEW_UNKNOWNS: usize = 30;
/// Under a smaller budget a map that works is kept, since the long warm-up would be cut short, and end in NUTS.
const BUDGET_FOR_BETTER_MAP: u64 = 100_000;
const SMALL_LOSS: f64 = 0.15;
/// The evidence takes a dense matrix.
const MAX_DIMENSION_FOR_EVIDENCE: usize = 2000;
/// The points of a round hold at most this many numbers, which is 2 GiB.
pub(crate) const MOST_NUMBERS: usize = 1 << 28;

/// Samples a [`Density`](crate::Density), with no tuning.
///
/// The settings are checked when it runs. The same seed gives the same bits on any number of threads
/// and with any batch size.
#[derive(Clone, Debug)]
pub struct Sampler {
    pub(crate) seed: u64,
    pub(crate) replicates: usize,
    pub(crate) steps: Option<usize>,
    pub(crate) numbers: Numbers,
    pub(crate) target: Option<f64>,
    pub(crate) budget: u64,
    pub(crate) policy: Policy,
    pub(crate) uses_gradients: bool,
    pub(crate) dispersion: f64,
    pub(crate) warm_start: Option<WarmStart>,
    pub(crate) wants_evidence: bool,
    pub(crate) angles: Vec<usize>,
    pub(crate) is_standard: bool,
    pub(crate) soft_target: Option<Target>,
}

impl Default for Sampler {
    fn default() -> Self {
        Self::new()
    }
}

impl Sampler {
    pub(crate) const USUAL_REPLICATES: usize = 16;

    /// 16 replicates from seed 1, which go on until every mean has an error below 0.015 sd, or that would
    /// cost too much. It may add replicates for that. Most errors end far lower.
    pub fn new() -> Self {
        Self {
            seed: 1,
            replicates: Self::USUAL_REPLICATES,
            steps: None,
            numbers: Numbers::Automatic,
            target: None,
            budget: 100_000_000,
            policy: Policy::default(),
            uses_gradients: true,
            dispersion: DISPERSION,
            warm_start: None,
            wants_evidence: false,
            angles: Vec::new(),
            is_standard: false,
            soft_target: None,
        }
    }

    /// Sets the seed of the shifts and of all random numbers.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the number of replicates, from 2 to 10 000. Past 16, spend the time on steps.
    pub fn with_replicates(self, replicates: usize) -> Self {
        Self { replicates, ..self }
    }

    /// Sets the steps of a replicate. They are rounded down to fit a `matrix-f4` generator, which
    /// has at least 64 points.
    pub fn with_steps(self, steps: usize) -> Self {
        Self { steps: Some(steps), ..self }
    }

    /// Uses this generator, which then fixes the steps. With a target it serves the first round.
    pub fn with_generator(self, generator: Generator) -> Self {
        Self { numbers: Numbers::Generator(generator), ..self }
    }

    /// Takes the same steps on random numbers, for comparison.
    pub fn with_random_numbers(self) -> Self {
        Self { numbers: Numbers::Random, ..self }
    }

    /// For a caller that holds the choice between the last two.
    #[doc(hidden)]
    pub fn with_numbers(self, numbers: Numbers) -> Self {
        Self { numbers, ..self }
    }

    /// For a benchmark.
    #[doc(hidden)]
    pub fn with_policy(self, policy: Policy) -> Self {
        Self { policy, ..self }
    }

    /// Takes no control variates, and finds quantiles by counting alone, for comparison.
    #[doc(hidden)]
    pub fn with_plain_averages(self) -> Self {
        Self { uses_gradients: false, ..self }
    }

    /// Runs until the standard error of every mean is at most this fraction of its posterior sd.
    pub fn with_target(self, fraction_of_sd: f64) -> Self {
        Self { target: Some(fraction_of_sd), ..self }
    }

    /// Starts no further round that would take the run past about this many gradients. The shortest run,
    /// of a few thousand, is always taken, and so are steps that are set. The default is 10^8. The points of a round are also kept within 2 GiB.
    pub fn with_budget(self, gradients: u64) -> Self {
        Self { budget: gradients, ..self }
    }

    /// Begins every chain at the start itself, as for choosing one of several modes.
    pub fn with_exact_start(self) -> Self {
        Self { dispersion: 0.0, ..self }
    }

    /// For the same density it skips the warm-up, and unless the steps or a target are set, takes four times
    /// the steps of the earlier run. For another of the same dimension, as a model with other data is, it
    /// shortens the warm-up where it can.
    pub fn with_warm_start(self, earlier: WarmStart) -> Self {
        Self { warm_start: Some(earlier), ..self }
    }

    /// Also finds [`Fit::log_evidence`](crate::Fit::log_evidence), in up to 2000 dimensions. That takes
    /// one more gradient for each step, and makes 4096 steps the default.
    pub fn with_evidence(self) -> Self {
        Self { wants_evidence: true, ..self }
    }

    /// The density and its quantities have the period 2π in these coordinates.
    #[doc(hidden)]
    pub fn with_angles(self, coordinates: Vec<usize>) -> Self {
        Self { angles: coordinates, ..self }
    }

    /// The density is known to be near the standard normal, so the warm-up can be short.
    #[doc(hidden)]
    pub fn with_standard_coordinates(self) -> Self {
        Self { is_standard: true, ..self }
    }

    /// Tries for this fraction of the sd within the limits of `soft`, whose cost is in gradients. It
    /// gives no warning if it falls short, and yields to [`Sampler::with_target`].
    #[doc(hidden)]
    pub fn with_soft_target(self, fraction_of_sd: f64, soft: Soft) -> Self {
        let target =
            Target { precision: Precision::FractionOfSd(fraction_of_sd), soft: Some(soft) };

        Self { soft_target: Some(target), ..self }
    }

    /// The steps that a warm start or the evidence makes the default.
    pub(crate) fn longer_run(&self) -> Option<usize> {
        let after_earlier = self.warm_start.as_ref().filter(|_| self.target.is_none());

        after_earlier
            .map(|earlier| 4 * earlier.steps)
            .max(self.wants_evidence.then_some(MANY_STEPS))
    }

    pub(crate) fn leaves_the_length_open(&self) -> bool {
        let has_length = self.steps.or(self.longer_run()).is_some()
            || matches!(self.numbers, Numbers::Generator(_));

        !has_length && self.replicates == Self::USUAL_REPLICATES
    }

    /// Whether the run goes on to the long warm-up, though a shorter one has `learned` this.
    pub(crate) fn wants_better_map(&self, learned: &Learned) -> bool {
        let is_good = learned.loss < SMALL_LOSS && !learned.map.hubs().is_empty();
        let is_affordable =
            self.budget >= BUDGET_FOR_BETTER_MAP && learned.map.dimension <= FEW_UNKNOWNS;

        self.is_thorough() && is_affordable && !is_good
    }

    /// Whether the run is long enough to repay a better map and more controls.
    pub(crate) fn is_thorough(&self) -> bool {
        self.target.is_some_and(|target| target < FINE_TARGET)
            || self.steps.or(self.longer_run()) >= Some(MANY_STEPS)
    }

    pub(crate) fn check(&self, dimension: usize, start: &[f64]) -> Result<(), Stop> {
        in_range("the dimension", dimension as f64, 1.0, MAX_DIMENSION as f64)?;
        if start.len() != dimension {
            return Err(Error::Length("the start"));
        }

        if self.wants_evidence {
            in_range(
                "the dimension, for the evidence,",
                dimension as f64,
                1.0,
                MAX_DIMENSION_FOR_EVIDENCE as f64,
            )?;
        }
        for &angle in &self.angles {
            in_range("an angle's coordinate", angle as f64, 0.0, dimension as f64 - 1.0)?;
        }

        in_range("the number of replicates", self.replicates as f64, 2.0, MAX_REPLICATES as f64)?;
        if let Some(target) = self.target {
            in_range("the target", target, 1e-12, 1.0)?;
        }

        let steps = match &self.numbers {
            Numbers::Generator(generator) => generator.point_count() as f64,
            _ => self.steps.unwrap_or(64) as f64,
        };
        in_range("the number of steps", steps, 2.0, MAX_STEPS as f64)?;

        let numbers = self.replicates as f64 * steps * dimension as f64;
        in_range("replicates × steps × dimension", numbers, 0.0, MOST_NUMBERS as f64)
    }
}
