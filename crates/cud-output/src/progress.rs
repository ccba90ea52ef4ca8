//! Progress on standard error: a bar on a terminal, and a line now and then in a log.

use crate::output::say;
use indicatif::{ProgressBar, ProgressStyle};
use std::{
    io::IsTerminal,
    sync::{Mutex, PoisonError},
    time::Instant,
};

const HOUR: f64 = 3600.0;
/// A rate is trusted after this many seconds.
const SETTLED: f64 = 0.4;
const LOG_INTERVAL: f64 = 30.0;

/// Shows nothing for short work, and warns at once of work that will take hours.
pub struct Progress {
    label: String,
    start: Instant,
    /// The part that was done before this run began.
    inherited: f64,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    bar: Option<ProgressBar>,
    warned: bool,
    logged: f64,
}

impl Progress {
    /// For work that starts now.
    pub fn new(label: impl Into<String>) -> Self {
        Self::resumed(label, 0.0)
    }

    /// For work of which the part `inherited` is already done.
    pub fn resumed(label: impl Into<String>, inherited: f64) -> Self {
        Self { label: label.into(), start: Instant::now(), inherited, state: Mutex::default() }
    }

    /// Announces work that is expected to keep one core busy for `seconds`, if that is long.
    pub fn expecting(self, seconds: f64) -> Self {
        let warned = warn_if_long(&self.label, seconds);
        if !warned && seconds >= LOG_INTERVAL {
            say(format_args!("note: {} may take {} on one core", self.label, duration(seconds)));
        }
        self.state.lock().unwrap_or_else(PoisonError::into_inner).warned = warned;
        self
    }

    /// Reports the part of the work that is done, from 0 to 1.
    pub fn update(&self, done: f64) {
        let elapsed = self.start.elapsed().as_secs_f64();
        if elapsed < SETTLED || done <= self.inherited {
            return;
        }
        let left = elapsed * (1.0 - done) / (done - self.inherited);
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        if state.bar.is_none() && !state.warned {
            state.warned = warn_if_long(&self.label, left);
        }
        let status = format!("{:.1}%, about {} left", 100.0 * done, duration(left));
        if std::io::stderr().is_terminal() {
            let style = || {
                ProgressStyle::with_template("{prefix} {bar:30} {msg}")
                    .expect("the template is valid")
            };
            let bar = state.bar.get_or_insert_with(|| {
                ProgressBar::new(1000).with_style(style()).with_prefix(self.label.clone())
            });
            bar.set_position((1000.0 * done) as u64);
            bar.set_message(status);
        } else if elapsed >= state.logged + LOG_INTERVAL {
            state.logged = elapsed;
            say(format_args!("{}: {status}", self.label));
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Ok(State { bar: Some(bar), .. }) = self.state.get_mut() {
            bar.finish_and_clear();
        }
    }
}

/// Says so if `seconds` is an hour or more, and returns whether it did.
fn warn_if_long(label: &str, seconds: f64) -> bool {
    if seconds >= HOUR {
        say(format_args!("warning: {label} will take roughly {}", duration(seconds)));
    }
    seconds >= HOUR
}

fn duration(seconds: f64) -> String {
    let units = [
        (365.25 * 24.0 * HOUR, "years"),
        (24.0 * HOUR, "days"),
        (HOUR, "hours"),
        (60.0, "minutes"),
    ];
    let (unit, name) =
        units.into_iter().find(|(unit, _)| seconds >= 1.5 * unit).unwrap_or((1.0, "s"));
    match seconds / unit {
        count if count >= 1e6 => format!("{count:.0e} {name}"),
        count => format!("{count:.0} {name}"),
    }
}
