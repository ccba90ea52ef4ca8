//! Whether a chain stays in bounds when the same draws come at every step, as in the origin's loop.
//!
//! A chain whose noise multiplies its state contracts only on average. Under some draws, repeated, it
//! explodes. Those draws may be rarer than the pilot's chains are many, so the draws here are pushed
//! towards the ends of their range.

use super::epoch::CHAINS;
use crate::RunError;
use crate::engine::estimator::runner::Runner;
use crate::engine::uniforms::Purpose;
use mcqmc_replicates::moments::Scale;

/// Each chain is tried on this many sets of draws.
const TRIALS: usize = 2;
/// A chain has come to rest when it moves by no more than this part of its largest move.
const AT_REST: f64 = 0.05;
/// A move of this many sds ends the trial, before anything overflows.
const RUNAWAY: f64 = 1e6;

/// Whether every chain comes to rest within `patience` steps.
pub(super) fn comes_to_rest<E>(
    runner: &mut Runner<'_, E>,
    scales: &[Scale],
    seed: u64,
    patience: u64,
) -> Result<bool, RunError<E>> {
    let mut random = runner.random_numbers(Purpose::Repetition, seed);

    for _ in 0..TRIALS {
        let mut sources = runner.extreme_draws(&mut random);
        let mut chains = vec![Motion::default(); CHAINS];

        for _ in 0..patience {
            runner.advance(&mut sources, 1, &mut |steps| {
                for (chain, motion) in chains.iter_mut().enumerate() {
                    let value = |at: usize| scales[at].standardise(steps.value(0, chain, at));
                    motion.go_to((0..scales.len()).map(value).collect());
                }
            })?;

            if chains.iter().all(Motion::is_at_rest) || chains.iter().any(Motion::has_run_away) {
                break;
            }
        }

        if !chains.iter().all(Motion::is_at_rest) {
            return Ok(false);
        }
    }

    Ok(true)
}

/// How one chain has moved, in sds of the quantity that moves most.
#[derive(Clone, Default)]
struct Motion {
    values: Vec<f64>,
    /// None until there have been two steps.
    last_move: Option<f64>,
    largest_move: f64,
}

impl Motion {
    fn go_to(&mut self, values: Vec<f64>) {
        let moves = self.values.iter().zip(&values).map(|(from, to)| (to - from).abs());

        // A value that is not finite gives NaN, which this order puts above all else.
        self.last_move = moves.max_by(f64::total_cmp);
        self.largest_move = self.largest_move.max(self.last_move.unwrap_or(0.0));
        self.values = values;
    }

    fn is_at_rest(&self) -> bool {
        let is_slow = self.last_move.is_some_and(|last| last <= AT_REST * self.largest_move);

        is_slow && !self.has_run_away()
    }

    fn has_run_away(&self) -> bool {
        self.last_move.is_some_and(|last| last.is_nan() || last > RUNAWAY)
    }
}
