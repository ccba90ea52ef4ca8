//! The limits on a run, which both estimators check before they start.

use crate::Error;
use mcqmc_error::in_range;
use tausworthe::digital_net::MAX_DIMENSION;

pub(super) const MAX_STEPS_PER_POINT: usize = 64;
pub(super) const MAX_REPLICATES: usize = 1_000_000;
/// Up to here a count of steps is exact as an `f64`.
const MAX_STEPS: u64 = 1 << 52;
/// The averages of all replicates then fit in some hundred megabytes.
const MAX_AVERAGES: f64 = 2e7;

pub(super) fn check_replicates(replicates: usize) -> Result<(), Error> {
    in_range("the number of replicates", replicates as f64, 2.0, MAX_REPLICATES as f64)
}

pub(super) fn check_steps_per_point(steps: usize) -> Result<(), Error> {
    in_range("the steps for each point", steps as f64, 1.0, MAX_STEPS_PER_POINT as f64)
}

pub(super) fn check_steps(steps: u64) -> Result<(), Error> {
    in_range("the number of steps", steps as f64, 1.0, MAX_STEPS as f64)
}

pub(super) fn check_model(
    inputs: usize,
    quantities: usize,
    replicates: usize,
) -> Result<(), Error> {
    in_range("the number of inputs", inputs as f64, 1.0, MAX_DIMENSION as f64)?;

    let averages = replicates as f64 * quantities as f64;
    in_range("replicates times quantities", averages, 0.0, MAX_AVERAGES)
}
