//! How far a run is.

use crate::Error;
use cud_base::monitor::Position;

/// How far a run is.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// 0 during the pilot, and then 1. A run to a target may have further rounds.
    pub round: usize,
    /// The part of this round that is done, from 0 to 1. The pilot's length is not known ahead, so
    /// it stays at 0.
    pub done: f64,
    /// The steps so far, over all replicates and rounds.
    pub steps: u64,
}

impl Progress {
    pub(super) fn at(Position { stage, done, work }: Position<usize>) -> Self {
        Self { round: stage, done, steps: work }
    }
}

/// Its stages are the rounds, and its work is steps.
pub(super) type Monitor<'a> = cud_base::monitor::Monitor<'a, usize>;

/// Counts steps just taken, and fails if the run is to stop.
pub(super) fn count(monitor: &Monitor<'_>, steps: u64) -> Result<(), Error> {
    if monitor.count(steps) { Ok(()) } else { Err(Error::Cancelled) }
}
