//! Pairs of chains on the same draws, and how fast they meet.
//!
//! A smooth Gibbs sampler contracts: the distance shrinks by about the same factor at every step.
//! A queue meets in a jump, when both chains empty, and a random walk may never meet. Only the first
//! kind is a smooth function of its last few points, whatever they are.

use super::epoch::CHAINS;
use crate::RunError;
use crate::engine::estimator::runner::{Runner, Steps};
use crate::engine::uniforms::{Purpose, Uniforms};
use mcqmc_replicates::moments::Scale;

/// Chains this close, in sds, have met.
const MET: f64 = 1e-9;
/// Chains that are this close when patience ends are near enough to close the loops on.
const NEAR: f64 = 1e-3;
/// A pair that falls from at least this far apart to no distance at all has met in a jump.
const JUMP: f64 = 1e-6;

/// The steps for which to watch: a small part of the run, but several memories.
pub(super) fn patience(memory: u64, run_steps: u64) -> u64 {
    (run_steps / 32).clamp(8 * memory, 32 * memory).max(16)
}

#[derive(Default)]
pub(super) struct Meeting {
    /// After each step, the greatest distance of any pair in any quantity.
    distances: Vec<f64>,
    /// The number of pairs that met in a jump.
    jumps: usize,
}

impl Meeting {
    /// Runs the pairs until all have met, for at most `patience` steps.
    pub(super) fn watch<E>(
        runner: &mut Runner<'_, E>,
        scales: &[Scale],
        seed: u64,
        patience: u64,
    ) -> Result<Self, RunError<E>> {
        let mut sources: Vec<Uniforms> = runner
            .group_starts()
            .map(|first| Uniforms::random(Purpose::Meeting, seed, (first..).map(|chain| chain / 2)))
            .collect();

        let mut meeting = Self::default();
        let mut last = [0.0; CHAINS / 2];
        while !meeting.has_met() && (meeting.distances.len() as u64) < patience {
            runner.advance(&mut sources, 1, &mut |steps| {
                let now: [f64; CHAINS / 2] =
                    std::array::from_fn(|pair| distance(steps, scales, pair));

                let pairs = last.iter().zip(now);
                meeting.jumps += pairs.filter(|&(&last, now)| last > JUMP && now == 0.0).count();
                meeting.distances.push(now.into_iter().fold(0.0, f64::max));
                last = now;
            })?;
        }

        Ok(meeting)
    }

    fn has_met(&self) -> bool {
        self.distances.last().is_some_and(|&distance| distance <= MET)
    }

    /// The steps that were watched, if the pairs drew together smoothly in them.
    pub(super) fn contraction_time(&self) -> Option<u64> {
        let is_near = self.distances.last().is_some_and(|&distance| distance <= NEAR);

        (is_near && self.jumps == 0).then_some(self.distances.len() as u64)
    }

    /// How far apart two chains are after `steps` steps on the same draws, if they contract.
    pub(super) fn distance_after(&self, steps: u64) -> Option<f64> {
        let watched = self.contraction_time()?;

        Some(self.distances[steps.min(watched - 1) as usize])
    }
}

/// The greatest distance between the two chains of a pair in any quantity, in sds.
fn distance(steps: &Steps<'_>, scales: &[Scale], pair: usize) -> f64 {
    let distances = scales.iter().enumerate().map(|(quantity, scale)| {
        let gap = steps.value(0, 2 * pair, quantity) - steps.value(0, 2 * pair + 1, quantity);
        gap.abs() / scale.spread
    });

    distances.fold(0.0, f64::max)
}
