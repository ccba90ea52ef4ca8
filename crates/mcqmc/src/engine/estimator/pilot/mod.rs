//! The pilot: a short run on random numbers that measures how the chain behaves.
//!
//! It first runs ever longer epochs, until one shows no trace of the start and is many times as long
//! as the chain's memory ([`epoch`]). Then it gives pairs of chains the same draws, to see whether
//! and how fast they meet ([`meeting`]). None of its steps goes into an estimate.

mod epoch;
mod meeting;

use super::chains::AnyModel;
use super::progress::Monitor;
use super::runner::Runner;
use crate::RunError;
use crate::engine::uniforms::Purpose;
use epoch::{Epoch, FORGOTTEN, SNAPSHOTS};
use meeting::Meeting;

/// The pilot follows this many chains, however many replicates the run has.
pub(super) const CHAINS: usize = 32;
/// A fixed start is seldom typical, so this many steps come before the first epoch.
const FIRST_BURN_IN: u64 = 16;

/// Where a quantity lies and how widely it spreads, roughly.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    /// What the model has subtracted from every value.
    pub(super) offset: f64,
    /// A middle value, less the offset.
    pub(super) centre: f64,
    /// A power of 2 near the sd, so that dividing by it rounds nothing.
    pub(super) spread: f64,
    /// If the quantity takes few values, the usual distance between two of them.
    pub(super) jump: Option<f64>,
}

impl Scale {
    #[inline(always)]
    pub(super) fn standardise(&self, value: f64) -> f64 {
        (value - self.centre) * self.spread.recip()
    }
}

/// Why the pilot gave up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Trouble {
    /// Each chain moves freely in this quantity, but in a region of its own.
    ChainsApart(usize),
    /// This quantity drifts, or stays correlated with its past.
    LongMemory(usize),
}

pub(super) struct Settings {
    pub(super) seed: u64,
    /// A burn-in that the user has asked for.
    pub(super) burn_in: u64,
    /// About how many steps a replicate of the run will have.
    pub(super) run_steps: u64,
    /// The most steps to spend on epochs.
    pub(super) patience: u64,
}

impl Settings {
    /// The steps up to the end of the first epoch.
    pub(super) fn least_steps(&self) -> u64 {
        self.burn_in.max(FIRST_BURN_IN) + SNAPSHOTS as u64
    }
}

/// What the pilot found.
pub(super) struct Pilot {
    /// The number of draws in a step.
    pub(super) dimension: usize,
    pub(super) scales: Vec<Scale>,
    /// The steps after which the start no longer showed.
    pub(super) burn_in: u64,
    /// The part of those that was spent in epochs which failed.
    pub(super) settling_steps: u64,
    /// The steps over which every autocorrelation falls below [`FORGOTTEN`].
    pub(super) memory: u64,
    pub(super) trouble: Option<Trouble>,
    meeting: Meeting,
}

impl Pilot {
    pub(super) fn run<E>(
        model: &dyn AnyModel<E>,
        settings: &Settings,
        monitor: &Monitor<'_>,
    ) -> Result<Self, RunError<E>> {
        let Settings { seed, run_steps, patience, .. } = *settings;
        let mut runner = Runner::start(model, 0..CHAINS, 1, monitor)?;
        let mut sources = runner.random_numbers(Purpose::Pilot, seed);

        let first_burn_in = settings.burn_in.max(FIRST_BURN_IN);
        runner.skip(&mut sources, first_burn_in)?;

        let mut settling_steps = 0;
        let mut stride = 1;
        let (epoch, mixing) = loop {
            let epoch = Epoch::record(&mut runner, &mut sources, stride)?;
            let mixing = epoch.mixing();

            let epoch_steps = SNAPSHOTS as u64 * stride;
            if mixing.trouble.is_none() || settling_steps + 3 * epoch_steps > patience {
                break (epoch, mixing);
            }
            settling_steps += epoch_steps;
            stride *= 2;
        };

        let scales = epoch.scales(&runner);
        let memory = mixing.lag as u64 * stride;
        let meeting = match mixing.trouble {
            None => {
                Meeting::watch(&mut runner, &scales, seed, meeting::patience(memory, run_steps))?
            }
            Some(_) => Meeting::default(),
        };

        let burn_in = first_burn_in + settling_steps;
        Ok(Self {
            dimension: model.shape().inputs.len(),
            scales,
            burn_in,
            settling_steps,
            memory,
            trouble: mixing.trouble,
            meeting,
        })
    }

    /// The steps in which chains on the same draws draw together, if they do so smoothly.
    pub(super) fn contraction_time(&self) -> Option<u64> {
        self.meeting.contraction_time()
    }

    /// The part of its distant past, in sds, that a chain still shows after `steps` steps.
    pub(super) fn remembered_after(&self, steps: u64) -> f64 {
        let by_correlation = libm::pow(FORGOTTEN, steps as f64 / self.memory as f64);

        self.meeting.distance_after(steps).unwrap_or(by_correlation)
    }
}
