//! The stages of a run, in order.

use crate::angles::Windowed;
use crate::chains::oracle::Engine;
use crate::failure::{Failure, Guarded, Stop};
use crate::planner::Planner;
use crate::progress::{Monitor, Stage};
use crate::settings::Sampler;
use crate::warm_start::WarmStart;
use crate::warm_up::Start;
use crate::{Density, Error, Fit, Progress, Warning, tuning, verdict, warm_up};
use mcqmc_replicates::rounds;
use qhmc_map::Options;
use std::ops::ControlFlow;
use std::sync::Arc;

/// The warm-up gets at most this many gradients, and this part of the budget.
const WARM_UP_GRADIENTS: u64 = 400_000;
const WARM_UP_SHARE: u64 = 2;
/// The short one gets this part of that, since the other may have to follow it.
const SHORT_WARM_UP_SHARE: u64 = 4;

impl Sampler {
    /// Samples `density`. The chains begin within 2 of `start` in each coordinate.
    pub fn run<D: Density>(&self, density: &D, start: &[f64]) -> Result<Fit, Error<D::Error>> {
        self.run_with_progress(density, start, |_| ControlFlow::Continue(()))
    }

    /// As [`Sampler::run`]. `progress` is called often, from any thread, and ends the run with
    /// [`Error::Cancelled`] if it breaks.
    pub fn run_with_progress<D: Density>(
        &self,
        density: &D,
        start: &[f64],
        progress: impl Fn(Progress) -> ControlFlow<()> + Sync,
    ) -> Result<Fit, Error<D::Error>> {
        let guarded = Guarded::new(density);

        self.run_guarded(&guarded, start, &progress).map_err(|stop| guarded.reveal(stop))
    }

    fn run_guarded(
        &self,
        density: &dyn Density<Error = Failure>,
        start: &[f64],
        progress: &(dyn Fn(Progress) -> ControlFlow<()> + Sync),
    ) -> Result<Fit, Stop> {
        self.check(density.dimension(), start)?;

        let callback = |position| progress(Progress::at(position));
        let monitor = Monitor::new(Stage::WarmUp, &callback);
        if self.angles.is_empty() {
            return self.sample(&Engine { density, monitor: &monitor }, start);
        }

        // The first run has no seed of the user's, so that a warm start meets the same windows.
        let mut windowed =
            Windowed { density, centres: self.angles.iter().map(|&at| (at, start[at])).collect() };
        let first = Sampler {
            dispersion: self.dispersion,
            ..Sampler::new().with_steps(64).with_plain_averages()
        };
        let first = first.sample(&Engine { density: &windowed, monitor: &monitor }, start)?;

        windowed.centre_on(&first);
        let mut start = start.to_vec();
        for &(coordinate, centre) in &windowed.centres {
            start[coordinate] = centre;
        }
        self.sample(&Engine { density: &windowed, monitor: &monitor }, &start)
    }

    fn sample<'a>(&'a self, engine: &'a Engine<'a>, start: &[f64]) -> Result<Fit, Stop> {
        if let Some(earlier) = &self.warm_start {
            earlier.check(engine)?;
            return self.replicate(engine, earlier.clone());
        }

        let start = Start { point: start, dispersion: self.dispersion };
        if let Some(warm_start) = self.short_warm_up(engine, start)? {
            let fit = self.replicate(engine, warm_start)?;
            if !fit.warnings.iter().any(Warning::blames_the_map) {
                return Ok(fit);
            }
        }

        engine.monitor.begin(Stage::WarmUp, f64::INFINITY);
        self.replicate(engine, self.warm_up(engine, start)?)
    }

    fn replicate<'a>(&'a self, engine: &'a Engine<'a>, warm_start: WarmStart) -> Result<Fit, Stop> {
        let WarmStart { ref warm_up, tuned, .. } = warm_start;
        let warm_up_gradients = engine.gradients();

        let own_values = engine.density.quantities(&warm_up.states[0]).map_err(Error::Density)?;
        let own_width = own_values.map_or(0, |values| values.len());
        let planner = Planner { settings: self, engine, warm_up, tuned, own_width };

        let round =
            rounds::run(&planner, planner.first_plan()?, self.replicates, planner.target())?;
        verdict::fit(&planner, round, warm_start.clone(), warm_up_gradients)
    }

    /// None if the posterior does not suit it.
    fn short_warm_up<'a>(
        &self,
        engine: &'a Engine<'a>,
        start: Start<'_>,
    ) -> Result<Option<WarmStart>, Stop> {
        if !self.suits_short_warm_up(start.point.len()) {
            return Ok(None);
        }

        let budget = self.budget / (WARM_UP_SHARE * SHORT_WARM_UP_SHARE);
        let Some(warm_up) = warm_up::hessian::run(engine, start, self.seed, budget)? else {
            return Ok(None);
        };

        let tuned = tuning::run(engine, &warm_up, self.seed)?;
        Ok(tuned.map(|_| WarmStart { warm_up: Arc::new(warm_up), tuned, steps: 0 }))
    }

    fn warm_up<'a>(&self, engine: &'a Engine<'a>, start: Start<'a>) -> Result<WarmStart, Stop> {
        let options = Options {
            linear_only: self.linear_only,
            is_thorough: self.is_thorough(),
            is_standard: self.is_standard,
        };
        let budget = WARM_UP_GRADIENTS.min(self.budget / WARM_UP_SHARE);
        let warm_up = warm_up::run(engine, start, options, self.seed, budget)?;

        // One map serves one mode, so chains that disagree go on as they are.
        let has_map = warm_up.disagreement().is_none();
        let tuned = if has_map { tuning::run(engine, &warm_up, self.seed)? } else { None };
        Ok(WarmStart { warm_up: Arc::new(warm_up), tuned, steps: 0 })
    }
}
