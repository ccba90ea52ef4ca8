//! Progress on standard error: a bar on a terminal, and a line now and then in a log.

use crate::output::say;
use indicatif::{ProgressBar, ProgressStyle};
use std::{
    io::IsTerminal,
    sync::{Mutex, MutexGuard, PoisonError},
    time::Instant,
};

// All times are in seconds.
const MINUTE: f64 = 60.0;
const HOUR: f64 = 60.0 * MINUTE;
const DAY: f64 = 24.0 * HOUR;
const YEAR: f64 = 365.25 * DAY;

/// A rate is trusted after this long.
const SETTLING_TIME: f64 = 0.4;
/// A log gets its first line after this long. The time to the next doubles, up to the second.
const FIRST_LOG_LINE: f64 = 2.0;
const LOG_INTERVAL: f64 = 30.0;

/// The position of a full bar.
const BAR_STEPS: u64 = 1000;

/// Shows nothing for short work, and warns at once of work that will take hours.
pub struct Progress {
    label: String,
    start: Instant,
    /// The part that was done before this run began.
    inherited: f64,
    shown: Mutex<Shown>,
}

/// What the user has been shown so far.
#[derive(Default)]
struct Shown {
    bar: Option<ProgressBar>,
    warned: bool,
    /// The time from the start to the latest line of the log.
    logged_at: f64,
}

impl Progress {
    /// For work that starts now.
    pub fn new(label: impl Into<String>) -> Self {
        Self::resumed(label, 0.0)
    }

    /// For work of which the part `inherited` is already done.
    pub fn resumed(label: impl Into<String>, inherited: f64) -> Self {
        Self { label: label.into(), start: Instant::now(), inherited, shown: Mutex::default() }
    }

    /// Announces work that is expected to keep one core busy for `seconds`, if that is long.
    pub fn expecting(self, seconds: f64) -> Self {
        let warned = self.warn_if_long(seconds);
        if !warned && seconds >= LOG_INTERVAL {
            say(format_args!("note: {} may take {} on one core", self.label, duration(seconds)));
        }

        self.shown().warned = warned;
        self
    }

    /// [`Progress::update`], as the callback of work that could be cancelled.
    pub fn go_on(&self, done: f64) -> std::ops::ControlFlow<()> {
        self.update(done);
        std::ops::ControlFlow::Continue(())
    }

    /// Reports the part of the work that is done, from 0 to 1.
    pub fn update(&self, done: f64) {
        let elapsed = self.start.elapsed().as_secs_f64();
        if elapsed < SETTLING_TIME || done <= self.inherited {
            return;
        }

        let seconds_left = elapsed * (1.0 - done) / (done - self.inherited);
        let mut shown = self.shown();

        // Once there is a bar, it tells the time left, and a warning would break its line.
        if shown.bar.is_none() && !shown.warned {
            shown.warned = self.warn_if_long(seconds_left);
        }

        let status = format!("{:.1}%, about {} left", 100.0 * done, duration(seconds_left));
        self.show(&mut shown, done, status);
    }

    /// Shows that work goes on, whose length is not known.
    pub(crate) fn tick(&self) {
        let elapsed = self.start.elapsed().as_secs_f64();

        if elapsed >= SETTLING_TIME {
            self.show(&mut self.shown(), 0.0, format!("{} so far", duration(elapsed)));
        }
    }

    fn show(&self, shown: &mut Shown, done: f64, status: String) {
        let elapsed = self.start.elapsed().as_secs_f64();
        let wait = shown.logged_at.clamp(FIRST_LOG_LINE, LOG_INTERVAL);

        if std::io::stderr().is_terminal() {
            let bar = shown.bar.get_or_insert_with(|| self.new_bar());
            bar.set_position((BAR_STEPS as f64 * done) as u64);
            bar.set_message(status);
        } else if elapsed >= shown.logged_at + wait {
            shown.logged_at = elapsed;
            say(format_args!("{}: {status}", self.label));
        }
    }

    fn shown(&self) -> MutexGuard<'_, Shown> {
        self.shown.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn new_bar(&self) -> ProgressBar {
        let style =
            ProgressStyle::with_template("{prefix} {bar:30} {msg}").expect("the template is valid");
        ProgressBar::new(BAR_STEPS).with_style(style).with_prefix(self.label.clone())
    }

    /// Says so if `seconds` is an hour or more, and returns whether it did.
    fn warn_if_long(&self, seconds: f64) -> bool {
        let is_long = seconds >= HOUR;
        if is_long {
            say(format_args!("warning: {} will take roughly {}", self.label, duration(seconds)));
        }
        is_long
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Ok(Shown { bar: Some(bar), .. }) = self.shown.get_mut() {
            bar.finish_and_clear();
        }
    }
}

/// A rough length of time, such as "3 hours".
pub fn duration(seconds: f64) -> String {
    for (length, name) in [(YEAR, "years"), (DAY, "days"), (HOUR, "hours"), (MINUTE, "minutes")] {
        // From 1.5 up a count rounds to 2 or more, which suits the plural.
        if seconds >= 1.5 * length {
            return rounded_count(seconds / length, name);
        }
    }
    rounded_count(seconds, "s")
}

fn rounded_count(count: f64, unit: &str) -> String {
    if count >= 1e6 { format!("{count:.0e} {unit}") } else { format!("{count:.0} {unit}") }
}
