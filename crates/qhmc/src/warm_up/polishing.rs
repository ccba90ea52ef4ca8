//! Hamiltonian chains in short windows, whose draws mend the map while the step is made as fine as it needs.

use super::crowd::{CHAINS, r_hats};
use super::{Clues, Pace, WarmUp};
use crate::chains::oracle::Engine;
use crate::failure::Stop;
use crate::tuning::{self, Chains, LADDER, Tuned};
use qhmc_laplace::Polisher;
use qhmc_map::{Draws, Learned, Policy};

const KEPT_WINDOWS: usize = 3;
const MOST_WINDOWS: usize = 7;
/// Below this loss a fit would not shorten a step.
const NEGLIGIBLE_LOSS: f64 = 0.004;
/// It has 12 gradients.
const LAST_RUNG: usize = 6;
/// Above this rejection the step is made finer at once, before the map has settled.
const MANY_REJECTIONS: f64 = 0.1;

/// The map has settled when a window takes away less than this much of the loss, and this part of it.
const SMALL_GAIN: f64 = 0.05;
const SMALL_PART: f64 = 0.25;
const SHORT_MEMORY: f64 = 0.6;

/// Retries show that the map gives out somewhere. They may raise the cost of a step by this factor in
/// the last window, and by this in any but the first.
const FEW_RETRIES: f64 = 1.3;
const MANY_RETRIES: f64 = 2.2;

/// None if the chains do not move well.
pub(super) fn run(
    engine: &Engine<'_>,
    mut polisher: Polisher,
    states: &[Vec<f64>],
    seed: u64,
) -> Result<Option<WarmUp>, Stop> {
    let Policy { window_steps, rejection, .. } = engine.policy;
    let mut chains = Chains::new(states, seed);
    let mut draws = Draws::new(states[0].len());
    let mut rung = tuning::first_rung(polisher.learned().loss);

    for window in 1..=MOST_WINDOWS {
        let Learned { map, loss } = polisher.learned();
        let trial = chains.try_step(engine, &map, LADDER[rung], window_steps)?;
        if window > 1 && trial.retries() > MANY_RETRIES {
            return Ok(None);
        }

        let latest = chains.draws();
        draws.push_all(&latest);
        let gain = if loss > NEGLIGIBLE_LOSS { polisher.fit_to_chains(&latest) } else { 0.0 };

        let learned = polisher.learned();
        let has_settled =
            gain < SMALL_GAIN + SMALL_PART * learned.loss && trial.correlation < SHORT_MEMORY;
        let is_coarse = trial.rejection > if has_settled { rejection } else { MANY_REJECTIONS };

        if is_coarse && rung < LAST_RUNG && window < MOST_WINDOWS {
            rung += 1;
        } else if has_settled && moves_well(&trial) || window == MOST_WINDOWS {
            draws.keep_last(KEPT_WINDOWS * CHAINS * window_steps);

            // So few steps cannot tell whether the chains agree. The replicates will.
            let warm_up = WarmUp {
                states: chains.states(),
                r_hats: r_hats(&latest),
                disagreement: None,
                pace: Pace::Hamiltonian(trial),
                outline: None,
                clues: Clues::default(),
                cut_short_at: None,
                learned,
                draws,
            };
            return Ok(moves_well(&trial).then_some(warm_up));
        }
    }
    Ok(None)
}

fn moves_well(trial: &Tuned) -> bool {
    trial.is_usable() && trial.rejection < MANY_REJECTIONS && trial.retries() < FEW_RETRIES
}
