//! Telling the caller how far a run is, and stopping when the caller says so.

use std::ops::ControlFlow;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// The callback is called after this long, or after this part of a stage, whichever comes first.
const INTERVAL: Duration = Duration::from_millis(20);
const CALLS_PER_STAGE: f64 = 64.0;

/// How far a run is. Work is counted in steps or in gradients.
#[derive(Clone, Copy)]
pub struct Position<S> {
    pub stage: S,
    /// The part of this stage that is done. It stays at 0 if the stage's length is not known.
    pub done: f64,
    /// In all stages so far.
    pub work: u64,
}

/// What the threads of a run share: the count of work, and the caller's callback.
pub struct Monitor<'a, S> {
    callback: &'a (dyn Fn(Position<S>) -> ControlFlow<()> + Sync),
    state: Mutex<State<S>>,
}

struct State<S> {
    now: Position<S>,
    work_before_stage: u64,
    expected_in_stage: f64,
    /// When the callback was last called in this stage, and what was done then.
    last_call: Option<(Instant, f64)>,
    stopped: bool,
}

impl<'a, S: Copy> Monitor<'a, S> {
    /// It starts in `stage`, whose length is not known.
    pub fn new(stage: S, callback: &'a (dyn Fn(Position<S>) -> ControlFlow<()> + Sync)) -> Self {
        let state = State {
            now: Position { stage, done: 0.0, work: 0 },
            work_before_stage: 0,
            expected_in_stage: f64::INFINITY,
            last_call: None,
            stopped: false,
        };

        Self { callback, state: Mutex::new(state) }
    }

    pub fn now(&self) -> Position<S> {
        self.state().now
    }

    /// `expected_work` is infinite if it is not known.
    pub fn begin(&self, stage: S, expected_work: f64) {
        let mut state = self.state();

        state.now.stage = stage;
        state.work_before_stage = state.now.work;
        state.expected_in_stage = expected_work;
        state.last_call = None;
    }

    /// Counts work just done, and says whether the run should go on.
    pub fn count(&self, work: u64) -> bool {
        let mut state = self.state();
        state.now.work += work;
        let in_stage = (state.now.work - state.work_before_stage) as f64;
        let done = (in_stage / state.expected_in_stage).min(1.0);
        state.now.done = done;

        let is_due = state.last_call.is_none_or(|(time, done_then)| {
            let has_moved =
                (done * CALLS_PER_STAGE).floor() > (done_then * CALLS_PER_STAGE).floor();
            has_moved || time.elapsed() >= INTERVAL
        });
        if is_due && !state.stopped {
            state.stopped = (self.callback)(state.now).is_break();
            state.last_call = Some((Instant::now(), done));
        }

        !state.stopped
    }

    /// Makes the other threads stop soon, once one has failed.
    pub fn stop(&self) {
        self.state().stopped = true;
    }

    fn state(&self) -> MutexGuard<'_, State<S>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
