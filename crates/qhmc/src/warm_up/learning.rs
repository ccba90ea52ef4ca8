//! Letting the stages of the map call the run's density.

use crate::Error;
use crate::chains::oracle::Engine;
use crate::failure::Stop;
use qhmc_laplace::Miss;
use qhmc_map::{Draws, Interrupted, Learned, Learner, Policy, Posterior};
use std::cell::Cell;

/// As [`Learner::learn`], with the run's own errors.
pub(super) fn learn<'a>(
    learner: &mut Learner,
    engine: &'a Engine<'a>,
    draws: &Draws,
    run_gradients: f64,
) -> Result<Learned, Stop> {
    let posterior = OfEngine::new(engine);

    let learned = learner.learn(draws, &posterior, run_gradients);
    learned.map_err(|Interrupted| posterior.why_interrupted())
}

pub(super) struct OfEngine<'a> {
    engine: &'a Engine<'a>,
    /// Why an evaluation was interrupted.
    stop: Cell<Option<Stop>>,
}

impl<'a> OfEngine<'a> {
    pub(super) fn new(engine: &'a Engine<'a>) -> Self {
        Self { engine, stop: Cell::new(None) }
    }

    /// None after a miss, but an interruption ends the run.
    pub(super) fn unless_missed<T>(&self, outcome: Result<T, Miss>) -> Result<Option<T>, Stop> {
        match outcome {
            Err(Miss::Interrupted) => Err(self.why_interrupted()),
            other => Ok(other.ok()),
        }
    }

    fn why_interrupted(&self) -> Stop {
        self.stop.take().unwrap_or(Error::Cancelled)
    }
}

impl Posterior for OfEngine<'_> {
    fn evaluate(
        &self,
        points: &[f64],
        log_densities: &mut [f64],
        gradients: &mut [f64],
    ) -> Result<(), Interrupted> {
        let dimension = self.engine.density.dimension();
        let rows = points.chunks_exact(dimension).zip(gradients.chunks_exact_mut(dimension));
        let mut rows: Vec<_> = rows.zip(log_densities).collect();

        let outcome =
            self.engine.run(&mut rows, async |((point, gradient), log_density), oracle| {
                **log_density = oracle.evaluate(point, gradient).await;
            });
        outcome.map_err(|stop| {
            self.stop.set(Some(stop));
            Interrupted
        })
    }

    fn policy(&self) -> Policy {
        self.engine.policy
    }

    fn keep_going(&self) -> bool {
        self.engine.monitor.count(0)
    }
}
