//! What an [`Estimator`](crate::Estimator) returns.

use super::plan::Plan;
use crate::Statistic;
use mcqmc_replicates::{Doubt, doubt};

/// The answer of an [`Estimator`](crate::Estimator).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// One for each quantity of the model.
    pub quantities: Vec<Quantity>,
    /// Why an interval may not hold. It is empty when all is well.
    pub warnings: Vec<Warning>,
    /// What was chosen for the replicates that the estimates come from.
    pub plan: Plan,
    /// The numbers of those replicates, for [`Plan::trace`].
    pub replicates: std::ops::Range<usize>,
    /// The steps over which the pilot saw every autocorrelation fall below 0.2.
    pub memory: u64,
    /// All steps taken: by every replicate of every round, counted or not, and by the pilot.
    pub total_steps: u64,
}

/// The stationary distribution of one quantity.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Quantity {
    /// Its mean.
    pub mean: Statistic,
    /// Its standard deviation. The interval needs a finite fourth moment, and no warning checks that.
    pub sd: Statistic,
    /// Its quantiles, at the probabilities of
    /// [`Estimator::with_quantiles`](crate::Estimator::with_quantiles).
    pub quantiles: Vec<Statistic>,
    /// Each replicate's own estimate of the mean.
    pub replicates: Vec<f64>,
    /// R-hat between the replicates. Above 1.01 they disagree, unless they are short.
    pub r_hat: f64,
}

/// Why an interval cannot be vouched for. Quantities are counted from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// The chain drifts, or remembers its past for longer than the pilot could wait.
    #[non_exhaustive]
    DoesNotForget {
        /// The first quantity that shows it.
        quantity: usize,
    },
    /// The replicates stay in regions of their own, as with several modes.
    #[non_exhaustive]
    StartsDisagree {
        /// The first quantity that shows it.
        quantity: usize,
    },
    /// A few steps or replicates carry most of the error, so their spread understates it.
    #[non_exhaustive]
    HeavyTails {
        /// Which quantity.
        quantity: usize,
    },
    /// A quantity never changed, so its error bar says nothing of rare events.
    #[non_exhaustive]
    NeverChanged {
        /// Which quantity.
        quantity: usize,
    },
    /// A setting made by hand is too small for the chain's memory, and may leave a bias.
    #[non_exhaustive]
    SettingTooSmall {
        /// The setting, in words.
        setting: &'static str,
        /// What would have been chosen.
        advised: u64,
    },
    /// The budget ran out before the target was reached. The intervals still hold.
    #[non_exhaustive]
    BudgetSpent {
        /// The quantity that is furthest from the target.
        quantity: usize,
        /// Its standard error over the one that was asked for.
        excess: f64,
    },
}

impl Warning {
    /// The warning in words, with each quantity called what `name` makes of its number.
    pub fn describe(&self, name: impl Fn(usize) -> String) -> String {
        match *self {
            Self::DoesNotForget { quantity } => format!(
                "the chain does not forget: {} drifts or stays correlated for longer than the pilot \
                 ran, so the intervals may be wrong; use a longer run or a sampler that mixes faster",
                name(quantity)
            ),
            Self::StartsDisagree { quantity } => Doubt::Disagreement.describe(&name(quantity), 1),
            Self::HeavyTails { quantity } => Doubt::HeavyTails.describe(&name(quantity), 1),
            Self::NeverChanged { quantity } => Doubt::NeverChanged.describe(&name(quantity), 1),
            Self::SettingTooSmall { setting, advised } => format!(
                "the {setting} set by hand may leave a bias that the intervals do not show; the \
                 chain's memory calls for {advised}"
            ),
            Self::BudgetSpent { quantity, excess } => {
                doubt::describe_shortfall(&name(quantity), excess)
            }
        }
    }
}

impl std::fmt::Display for Warning {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.describe(|quantity| format!("quantity {quantity}")))
    }
}
