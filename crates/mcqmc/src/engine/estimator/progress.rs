//! Telling the caller how far a run is, and stopping when the caller says so.

use crate::Error;
use std::ops::ControlFlow;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// The callback is called after this long, or after this part of a round, whichever comes first.
const INTERVAL: Duration = Duration::from_millis(20);
const CALLS_PER_ROUND: u64 = 64;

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

/// What the threads of a run share: the count of steps, and the caller's callback.
pub(super) struct Monitor<'a> {
    callback: &'a (dyn Fn(Progress) -> ControlFlow<()> + Sync),
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    steps: u64,
    round: usize,
    /// The values of `steps` at which this round starts and ends.
    round_steps: std::ops::Range<u64>,
    last_call: Option<Instant>,
    steps_at_last_call: u64,
    stopped: bool,
}

impl State {
    fn is_call_due(&self) -> bool {
        let round_len = self.round_steps.end - self.round_steps.start;
        let has_moved = self.steps - self.steps_at_last_call > round_len / CALLS_PER_ROUND;
        let has_waited = self.last_call.is_none_or(|time| time.elapsed() >= INTERVAL);

        has_moved || has_waited || self.steps == self.round_steps.end
    }

    fn progress(&self) -> Progress {
        let std::ops::Range { start, end } = self.round_steps;
        let done =
            if end > start { (self.steps - start) as f64 / (end - start) as f64 } else { 0.0 };

        Progress { round: self.round, done, steps: self.steps }
    }
}

impl<'a> Monitor<'a> {
    pub(super) fn new(callback: &'a (dyn Fn(Progress) -> ControlFlow<()> + Sync)) -> Self {
        Self { callback, state: Mutex::default() }
    }

    /// The steps so far, over all replicates and rounds.
    pub(super) fn steps(&self) -> u64 {
        self.state().steps
    }

    /// Starts a round that will take `steps` steps over all its replicates.
    pub(super) fn begin_round(&self, steps: u64) {
        let mut state = self.state();

        state.round += 1;
        state.round_steps = state.steps..state.steps.saturating_add(steps);
    }

    /// Counts steps just taken, and fails if the run is to stop.
    pub(super) fn count(&self, steps: u64) -> Result<(), Error> {
        let mut state = self.state();
        state.steps += steps;

        if !state.stopped && state.is_call_due() {
            state.last_call = Some(Instant::now());
            state.steps_at_last_call = state.steps;
            state.stopped = (self.callback)(state.progress()).is_break();
        }

        if state.stopped { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Makes the other threads stop at their next block, once one has failed.
    pub(super) fn stop(&self) {
        self.state().stopped = true;
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
