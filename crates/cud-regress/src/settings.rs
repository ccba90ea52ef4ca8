//! What a user may say about the run of a regression.

use qhmc::Stage;
use std::ops::ControlFlow;

/// The probabilities of the quantiles that every fit has.
pub const QUANTILES: [f64; 3] = [0.025, 0.5, 0.975];

/// None leaves a choice to the sampler.
#[derive(Clone, Default)]
#[allow(missing_docs)]
pub struct Settings {
    pub run: cud_fit::Settings,
    /// The rest is for a linear model alone.
    pub steps_per_point: Option<usize>,
    pub burn_in: Option<u64>,
    /// Whether the fit is to hold its draws, which must then fit in memory.
    pub keeps_draws: bool,
}

/// It is told the stage and the part of it that is done, from any thread, and may end the run.
pub(crate) type Progress<'a> = &'a (dyn Fn(Stage, f64) -> ControlFlow<()> + Sync);
