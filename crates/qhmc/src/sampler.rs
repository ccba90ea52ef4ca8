//! The stages of a run, in order.

use crate::angles::Windowed;
use crate::chains::oracle::Engine;
use crate::failure::{Failure, Guarded, Stop};
use crate::planner::Planner;
use crate::progress::{Monitor, Stage};
use crate::settings::Sampler;
use crate::warm_start::WarmStart;
use crate::warm_up::hessian::{self, Attempt};
use crate::warm_up::settled::Settled;
use crate::warm_up::{Start, WarmUp, long};
use crate::{Density, Error, Fit, Progress, Warning, verdict};
use mcqmc_replicates::rounds;
use qhmc_map::Options;
use std::ops::ControlFlow;
use std::sync::Arc;

/// The warm-up gets at most this many gradients, and this part of the budget.
const WARM_UP_GRADIENTS: u64 = 400_000;
const WARM_UP_SHARE: u64 = 2;
/// That from the Hessian gets this part of that, since the others may have to follow it. But it always gets what it
/// usually needs, since they cost more: a budget of 100 once made a run three times as long.
const HESSIAN_SHARE: u64 = 4;
const LEAST_HESSIAN_GRADIENTS: u64 = 8000;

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
        let policy = self.policy;
        if self.angles.is_empty() {
            return self.sample(&Engine { density, monitor: &monitor, policy }, start);
        }

        // The first run has no seed of the user's, so that a warm start meets the same windows.
        let mut windowed =
            Windowed { density, centres: self.angles.iter().map(|&at| (at, start[at])).collect() };
        let first = Sampler {
            dispersion: self.dispersion,
            ..Sampler::new().with_steps(64).with_plain_averages()
        };
        let first =
            first.sample(&Engine { density: &windowed, monitor: &monitor, policy }, start)?;

        windowed.centre_on(&first);
        let mut start = start.to_vec();
        for &(coordinate, centre) in &windowed.centres {
            start[coordinate] = centre;
        }
        self.sample(&Engine { density: &windowed, monitor: &monitor, policy }, &start)
    }

    fn sample<'a>(&'a self, engine: &'a Engine<'a>, start: &'a [f64]) -> Result<Fit, Stop> {
        let Some(earlier) = &self.warm_start else { return self.afresh(engine, start, None) };

        if earlier.has_same_density(engine)? {
            return self.replicate(engine, Arc::clone(&earlier.warm_up));
        }
        let for_other_data = Sampler { warm_start: None, ..self.clone() };
        for_other_data.afresh(engine, start, Some(&earlier.warm_up))
    }

    /// Tries each way to a map in turn. The `earlier` warm-up was for other data.
    fn afresh<'a>(
        &'a self,
        engine: &'a Engine<'a>,
        start: &'a [f64],
        earlier: Option<&WarmUp>,
    ) -> Result<Fit, Stop> {
        let start = Start { point: start, dispersion: self.dispersion };
        let budget = WARM_UP_GRADIENTS.min(self.budget / WARM_UP_SHARE);

        let outline = earlier.map(|earlier| earlier.outline.as_ref());
        let attempt = match outline {
            _ if !self.policy.tries_hessian => Attempt::default(),
            _ if self.is_standard => hessian::of_standard(engine, self.seed)?,
            // The Hessian did not serve the earlier data either.
            Some(None) => Attempt::default(),
            _ => {
                let own_budget = (budget / HESSIAN_SHARE).max(LEAST_HESSIAN_GRADIENTS);
                hessian::run(engine, start, outline.flatten(), self.seed, own_budget)?
            }
        };
        let with_clues = |warm_up| WarmUp { clues: attempt.clues.clone(), ..warm_up };
        if let Some(fit) = self.unless_map_fails(engine, attempt.warm_up.map(with_clues))? {
            return Ok(fit);
        }

        let settled = Settled::new(engine, start, &attempt.states, self.seed, budget)?;
        if self.policy.tries_mean_hessian {
            let warm_up = settled.polished(self.seed)?.map(with_clues);
            if let Some(fit) = self.unless_map_fails(engine, warm_up)? {
                return Ok(fit);
            }
        }

        let options = Options { policy: self.policy, is_thorough: self.is_thorough() };
        self.replicate(engine, Arc::new(with_clues(long::run(settled, options, self.seed)?)))
    }

    /// None if there is no warm-up, or if the run wants a better map, or one might spare it a warning.
    fn unless_map_fails<'a>(
        &'a self,
        engine: &'a Engine<'a>,
        warm_up: Option<WarmUp>,
    ) -> Result<Option<Fit>, Stop> {
        let warm_up = warm_up.filter(|warm_up| !self.wants_better_map(&warm_up.learned));
        let fit = warm_up.map(|warm_up| self.replicate(engine, Arc::new(warm_up))).transpose()?;

        Ok(fit.filter(|fit| !fit.warnings.iter().any(Warning::blames_the_map)))
    }

    fn replicate<'a>(&'a self, engine: &'a Engine<'a>, warm_up: Arc<WarmUp>) -> Result<Fit, Stop> {
        let warm_up_gradients = engine.gradients();

        let own_values = engine.density.quantities(&warm_up.states[0]).map_err(Error::Density)?;
        let own_width = own_values.map_or(0, |values| values.len());
        let planner = Planner { settings: self, engine, warm_up: &warm_up, own_width };

        let round =
            rounds::run(&planner, planner.first_plan()?, self.replicates, planner.target())?;
        let warm_start = WarmStart { warm_up: Arc::clone(&warm_up), steps: round.plan.steps };
        verdict::fit(&planner, round, warm_start, warm_up_gradients)
    }
}
