//! Telling the caller how far a run is, and stopping when the caller says so.

use crate::Error;
use std::ops::ControlFlow;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// The callback is called this often, and at the start of each stage.
const INTERVAL: Duration = Duration::from_millis(20);

/// The part of a run that is under way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// NUTS finds the bulk of the posterior.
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

/// What the threads of a run share: the count of gradients, and the caller's callback.
pub(crate) struct Monitor<'a> {
    callback: &'a (dyn Fn(Progress) -> ControlFlow<()> + Sync),
    state: Mutex<State>,
}

struct State {
    stage: Stage,
    gradients: u64,
    gradients_before_stage: u64,
    expected_in_stage: f64,
    last_call: Option<Instant>,
    stopped: bool,
}

impl<'a> Monitor<'a> {
    pub(crate) fn new(callback: &'a (dyn Fn(Progress) -> ControlFlow<()> + Sync)) -> Self {
        let state = State {
            stage: Stage::WarmUp,
            gradients: 0,
            gradients_before_stage: 0,
            expected_in_stage: f64::INFINITY,
            last_call: None,
            stopped: false,
        };

        Self { callback, state: Mutex::new(state) }
    }

    pub(crate) fn gradients(&self) -> u64 {
        self.state().gradients
    }

    /// `expected_gradients` is infinite if it is not known.
    pub(crate) fn begin(&self, stage: Stage, expected_gradients: f64) {
        let mut state = self.state();

        state.stage = stage;
        state.gradients_before_stage = state.gradients;
        state.expected_in_stage = expected_gradients;
        state.last_call = None;
    }

    /// Counts gradients just taken, and fails if the run is to stop.
    pub(crate) fn count<E>(&self, gradients: u64) -> Result<(), Error<E>> {
        let mut state = self.state();
        state.gradients += gradients;

        if !state.stopped && state.last_call.is_none_or(|time| time.elapsed() >= INTERVAL) {
            let in_stage = (state.gradients - state.gradients_before_stage) as f64;
            let done = (in_stage / state.expected_in_stage).min(1.0);
            let progress = Progress { stage: state.stage, done, gradients: state.gradients };

            state.stopped = (self.callback)(progress).is_break();
            state.last_call = Some(Instant::now());
        }

        if state.stopped { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Makes the other threads stop soon, once one has failed.
    pub(crate) fn stop(&self) {
        self.state().stopped = true;
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
