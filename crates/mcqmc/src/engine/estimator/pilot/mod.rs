//! The pilot: a short run on random numbers that measures how the chain behaves.
//!
//! It first runs ever longer epochs, until one shows no trace of the start and is many times as long
//! as the chain's memory ([`epoch`]). Then it gives pairs of chains the same draws, to see whether
//! and how fast they meet ([`meeting`]), and if they do, whether they also bear the same draws at
//! every step ([`repetition`]). None of its steps goes into an estimate.

mod epoch;
mod meeting;
mod repetition;

pub(super) use epoch::{CHAINS, Trouble};

use super::chains::AnyModel;
use super::progress::Monitor;
use super::runner::Runner;
use crate::RunError;
use crate::engine::uniforms::Purpose;
use epoch::{Epoch, FORGOTTEN, SNAPSHOTS};
use mcqmc_replicates::moments::Scale;
use meeting::Meeting;

/// A fixed start is seldom typical, so this many steps come before the first epoch.
const FIRST_BURN_IN: u64 = 16;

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
    /// Whether the chain contracts whatever its draws are, so that the origin's loop can be closed.
    pub(super) bears_repetition: bool,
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

        let bears_repetition = match meeting.contraction_time() {
            Some(steps) => repetition::comes_to_rest(&mut runner, &scales, seed, steps + 2)?,
            None => false,
        };

        let burn_in = first_burn_in + settling_steps;
        Ok(Self {
            dimension: model.shape().inputs.len(),
            scales,
            burn_in,
            settling_steps,
            memory,
            trouble: mixing.trouble,
            bears_repetition,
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
