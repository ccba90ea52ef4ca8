//! Progress for work in several stages, some of which cannot say how far they are.

use crate::progress::Progress;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

const TICK: Duration = Duration::from_millis(250);
/// A stage that has not moved for this long shows the time that it has taken.
const SILENCE: Duration = Duration::from_secs(1);

/// A bar of its own for each stage, and for each pass of one stage. A thread keeps it alive.
pub struct Stages {
    current: Arc<Mutex<Pass>>,
    /// Dropping the sender ends the thread.
    ticker: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
}

struct Pass {
    label: &'static str,
    progress: Progress,
    done: f64,
    moved_at: Instant,
}

impl Pass {
    fn new(label: &'static str) -> Self {
        Self { label, progress: Progress::new(label), done: 0.0, moved_at: Instant::now() }
    }
}

impl Stages {
    /// For work that starts now, with this stage.
    pub fn new(label: &'static str) -> Self {
        let current = Arc::new(Mutex::new(Pass::new(label)));
        let (sender, receiver) = mpsc::channel();

        let watched = Arc::clone(&current);
        let ticker = std::thread::Builder::new().spawn(move || {
            while receiver.recv_timeout(TICK) == Err(mpsc::RecvTimeoutError::Timeout) {
                let pass = locked(&watched);
                if pass.moved_at.elapsed() >= SILENCE {
                    pass.progress.tick();
                }
            }
        });
        Self { current, ticker: ticker.ok().map(|thread| (sender, thread)) }
    }

    /// Reports the part of a stage that is done, or 0 if that is not known. A pass begins when it falls.
    pub fn update(&self, label: &'static str, done: f64) {
        let mut pass = locked(&self.current);
        if label != pass.label || done < pass.done {
            *pass = Pass::new(label);
        }

        if done > pass.done {
            pass.done = done;
            pass.moved_at = Instant::now();
            pass.progress.update(done);
        }
    }
}

impl Drop for Stages {
    fn drop(&mut self) {
        if let Some((sender, thread)) = self.ticker.take() {
            drop(sender);
            _ = thread.join();
        }
    }
}

fn locked(pass: &Mutex<Pass>) -> MutexGuard<'_, Pass> {
    pass.lock().unwrap_or_else(PoisonError::into_inner)
}
