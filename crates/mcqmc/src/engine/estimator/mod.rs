//! The front door: one call that tunes itself, and returns estimates with intervals that cover.
//!
//! A run has three parts. The [`pilot`] measures the chain on random numbers. From that, [`choice`]
//! makes a [`Plan`]. Then [`run`] takes fresh replicates under it on closed loops, and hands their
//! [`tally`] to `mcqmc-replicates`, which gives the [`Report`].

mod chains;
mod choice;
mod pilot;
mod plan;
mod progress;
mod report;
mod run;
mod runner;
mod settings;
mod tally;

pub use plan::Plan;
pub use progress::Progress;
pub use report::{Quantity, Report, Warning};
pub use settings::Estimator;

use crate::{BatchModel, Error, Model, RunError};
use chains::{Adapted, AnyModel, Single};
use progress::Monitor;
use std::ops::ControlFlow;

impl Estimator {
    /// Runs a model, on the current rayon pool.
    pub fn run<M: Model>(&self, model: &M) -> Result<Report, Error> {
        self.run_with_progress(model, |_| ControlFlow::Continue(()))
    }

    /// As [`Estimator::run`]. `progress` is called often, from any thread, and ends the run with
    /// [`Error::Cancelled`] if it breaks.
    pub fn run_with_progress<M: Model>(
        &self,
        model: &M,
        progress: impl Fn(Progress) -> ControlFlow<()> + Sync,
    ) -> Result<Report, Error> {
        self.run_any(&Single::new(model), &progress).map_err(RunError::never_the_models)
    }

    /// Runs a model that takes its replicates in batches, or may fail.
    pub fn run_batch<M: BatchModel>(&self, model: &M) -> Result<Report, RunError<M::Error>> {
        self.run_batch_with_progress(model, |_| ControlFlow::Continue(()))
    }

    /// As [`Estimator::run_batch`], with the callback of [`Estimator::run_with_progress`].
    pub fn run_batch_with_progress<M: BatchModel>(
        &self,
        model: &M,
        progress: impl Fn(Progress) -> ControlFlow<()> + Sync,
    ) -> Result<Report, RunError<M::Error>> {
        self.run_any(&Adapted::new(model), &progress)
    }

    fn run_any<E: Send>(
        &self,
        model: &dyn AnyModel<E>,
        progress: &(dyn Fn(Progress) -> ControlFlow<()> + Sync),
    ) -> Result<Report, RunError<E>> {
        self.check(model.shape())?;

        let callback = |position| progress(Progress::at(position));
        let monitor = Monitor::new(0, &callback);
        let pilot = pilot::Pilot::run(model, &self.pilot_settings()?, &monitor)?;

        run::Run { settings: self, model, pilot: &pilot, monitor: &monitor }.report()
    }
}
