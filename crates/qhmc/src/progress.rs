//! How far a run is.

use crate::Error;
use crate::failure::Stop;
use cud_base::monitor::Position;

/// The part of a run that is under way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// The bulk of the posterior is found.
    WarmUp,
    /// The change of variables is fitted, and the step is tuned.
    Learning,
    /// The replicates run. A run to a target may start this stage several times.
    Sampling,
}

/// How far a run is.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// What is under way.
    pub stage: Stage,
    /// Roughly the part of the sampling that is done, from 0 to 1. It is 0 in the other stages.
    pub done: f64,
    /// The gradients so far, in all stages.
    pub gradients: u64,
}

impl Progress {
    pub(crate) fn at(Position { stage, done, work }: Position<Stage>) -> Self {
        Self { stage, done, gradients: work }
    }
}

/// Its work is gradients.
pub(crate) type Monitor<'a> = cud_base::monitor::Monitor<'a, Stage>;

/// Counts gradients just taken, and fails if the run is to stop.
pub(crate) fn count(monitor: &Monitor<'_>, gradients: u64) -> Result<(), Stop> {
    if monitor.count(gradients) { Ok(()) } else { Err(Error::Cancelled) }
}
