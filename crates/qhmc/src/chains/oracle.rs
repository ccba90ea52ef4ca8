//! Running several chains whose gradients are evaluated together.
//!
//! Chains need different numbers of gradients for a step, so they cannot march in step. Each is
//! written as an `async` function that awaits its next gradient. A round polls every chain of a
//! batch until it has posted a point, evaluates all those points in one call, and starts again. No
//! runtime is involved, and a chain's numbers do not depend on which others share its batch.

use crate::failure::{Failure, Stop};
use crate::progress::{self, Monitor};
use crate::{Density, Error};
use qhmc_map::Policy;
use rayon::prelude::*;
use std::cell::RefCell;
use std::task::{Context, Poll, Waker};

/// Gradients are counted, and the caller is asked whether to stop, once in this many rounds.
const ROUNDS_BETWEEN_REPORTS: usize = 8;

/// The points that have been posted in this round, and the answers to those of the last.
#[derive(Default)]
struct Mailbox {
    points: Vec<f64>,
    log_densities: Vec<f64>,
    gradients: Vec<f64>,
}

/// Where a chain gets the density.
#[derive(Clone, Copy)]
pub(crate) struct Oracle<'a>(&'a RefCell<Mailbox>);

impl Oracle<'_> {
    /// The log-density at `point`, with its gradient. It is −∞ wherever anything is not finite.
    pub(crate) async fn evaluate(self, point: &[f64], gradient: &mut [f64]) -> f64 {
        if !cud_lanes::all_finite(point) {
            return f64::NEG_INFINITY;
        }

        let log_density = self.evaluate_as_given(point, gradient).await;
        let is_finite = log_density.is_finite() && cud_lanes::all_finite(gradient);
        if is_finite { log_density } else { f64::NEG_INFINITY }
    }

    /// Whatever the density returns.
    pub(crate) async fn evaluate_as_given(self, point: &[f64], gradient: &mut [f64]) -> f64 {
        let start = self.0.borrow().points.len();
        self.0.borrow_mut().points.extend_from_slice(point);

        next_round().await;

        let mailbox = self.0.borrow();
        gradient.copy_from_slice(&mailbox.gradients[start..][..point.len()]);
        mailbox.log_densities[start / point.len()]
    }
}

/// Is pending once.
fn next_round() -> impl Future<Output = ()> {
    let mut has_waited = false;

    std::future::poll_fn(move |_| {
        if std::mem::replace(&mut has_waited, true) { Poll::Ready(()) } else { Poll::Pending }
    })
}

/// A density, with the progress and the policy of the run that uses it.
pub(crate) struct Engine<'a> {
    pub(crate) density: &'a dyn Density<Error = Failure>,
    pub(crate) monitor: &'a Monitor<'a>,
    pub(crate) policy: Policy,
}

impl Engine<'_> {
    /// All gradients of the run so far.
    pub(crate) fn gradients(&self) -> u64 {
        self.monitor.now().work
    }

    /// Runs `task` on each of `chains`, to its end.
    pub(crate) fn run<C: Send>(
        &self,
        chains: &mut [C],
        task: impl AsyncFn(&mut C, Oracle<'_>) + Sync,
    ) -> Result<(), Stop> {
        let batch_size = self.density.batch_size().max(1);
        if batch_size >= chains.len() {
            return self.run_batch(chains, &task);
        }

        let batches = chains.par_chunks_mut(batch_size).with_max_len(1);
        let results: Vec<_> = batches.map(|batch| self.run_batch(batch, &task)).collect();

        // When one batch fails the others are cancelled, and it is the failure that matters.
        let errors = results.into_iter().filter_map(Result::err);
        errors.min_by_key(|error| matches!(error, Error::Cancelled)).map_or(Ok(()), Err)
    }

    fn run_batch<C>(
        &self,
        chains: &mut [C],
        task: &impl AsyncFn(&mut C, Oracle<'_>),
    ) -> Result<(), Stop> {
        let mailbox = RefCell::default();
        let mut running: Vec<_> =
            chains.iter_mut().map(|chain| Box::pin(task(chain, Oracle(&mailbox)))).collect();

        let mut context = Context::from_waker(Waker::noop());
        let mut gradients = 0;
        for round in 0.. {
            running.retain_mut(|chain| chain.as_mut().poll(&mut context).is_pending());
            if running.is_empty() {
                break;
            }

            gradients += self.answer(&mut mailbox.borrow_mut())?;
            if round % ROUNDS_BETWEEN_REPORTS == 0 {
                progress::count(self.monitor, std::mem::take(&mut gradients))?;
            }
        }

        progress::count(self.monitor, gradients)
    }

    /// Evaluates the posted points, and returns their number.
    fn answer(&self, mailbox: &mut Mailbox) -> Result<u64, Stop> {
        let Mailbox { points, log_densities, gradients } = mailbox;
        log_densities.resize(points.len() / self.density.dimension(), 0.0);
        gradients.resize(points.len(), 0.0);

        if let Err(error) = self.density.evaluate_batch(points, log_densities, gradients) {
            self.monitor.stop();
            return Err(Error::Density(error));
        }

        points.clear();
        Ok(log_densities.len() as u64)
    }
}
