//! The first stage of a construction: many random matrices, of which the best few are kept.

use super::{Construction, net};
use crate::{Error, candidate, criterion::rough_criterion, draws::Draws};
use gf::{Matrix, UnitGroup};
use rayon::prelude::*;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Up to this dimension, t-values cost less than a test of the period.
const CHEAP_DIMENSIONS: usize = 6;

/// Trials run in rounds of this many; progress is reported after each.
const ROUND: u64 = 1 << 12;

/// A score drops this many low bits, so that equal sums compare equal, in whatever order they were
/// taken.
const DROPPED_BITS: u32 = 24;

/// Scores are rounded down, so a sum a little above the worst finalist's score may still tie with
/// it. A trial is given up only when its sum is above that score by this factor.
const TIE_MARGIN: f64 = 1.001;

impl Construction {
    /// The qualifying trials with the least rough criterion, best first.
    pub(super) fn best_trials(
        &self,
        progress: impl Fn(f64) -> Result<(), Error>,
    ) -> Result<Vec<Matrix>, Error> {
        let group = UnitGroup::new(self.field, self.degree)?;
        let pool = Pool::new(self.finalists);

        for start in (0..self.trials).step_by(ROUND as usize) {
            let end = self.trials.min(start.saturating_add(ROUND));

            (start..end).into_par_iter().for_each(|number| {
                if let Some(trial) = self.attempt(number, &group, &pool) {
                    pool.offer(trial);
                }
            });
            progress(end as f64 / self.trials as f64)?;
        }

        Ok(pool.into_transitions())
    }

    /// The trial with this number, unless it fails a test or is too poor for the pool. The tests
    /// come in the order of their cost.
    fn attempt(&self, number: u64, group: &UnitGroup, pool: &Pool) -> Option<Trial> {
        let drawn = candidate::draw(self.field, self.degree, &mut Draws::new(self.seed, number));
        if self.compare_with_ceiling(&drawn, CHEAP_DIMENSIONS) == Ceiling::Broken {
            return None;
        }

        let transition = candidate::full_order_multiple(&drawn, group)?;
        let criterion = rough_criterion(&transition, pool.score_to_beat() * TIE_MARGIN)?;

        if self.compare_with_ceiling(&transition, self.ceiling.len()) != Ceiling::Beaten {
            return None;
        }

        Some(Trial { score: rounded_down(criterion), number, transition })
    }

    /// Compares the t-values in the first `dimensions` with the ceiling.
    fn compare_with_ceiling(&self, transition: &Matrix, dimensions: usize) -> Ceiling {
        if self.ceiling.is_empty() {
            return Ceiling::Beaten;
        }

        let Some(net) = net(transition, self.ceiling.len()) else {
            return Ceiling::Broken;
        };
        let mut t_values = net.t_values();

        let mut verdict = Ceiling::Equalled;
        for &bound in self.ceiling.iter().take(dimensions) {
            match t_values.next_at_most(bound) {
                None => return Ceiling::Broken,
                Some(t_value) if t_value < bound => verdict = Ceiling::Beaten,
                Some(_) => {}
            }
        }

        verdict
    }
}

/// How some t-values stand to the ceiling.
#[derive(PartialEq)]
enum Ceiling {
    /// One is above it.
    Broken,
    /// All are on it.
    Equalled,
    /// None is above it and one is below, or there is no ceiling.
    Beaten,
}

fn rounded_down(criterion: f64) -> f64 {
    f64::from_bits(criterion.to_bits() >> DROPPED_BITS << DROPPED_BITS)
}

/// A matrix that qualifies.
struct Trial {
    /// Its rough criterion, rounded down.
    score: f64,
    number: u64,
    transition: Matrix,
}

/// The best trials so far, shared between threads. The order of arrival changes how much work is
/// saved, and nothing else.
struct Pool {
    capacity: usize,
    /// Best first.
    trials: Mutex<Vec<Trial>>,
}

impl Pool {
    fn new(capacity: usize) -> Self {
        Self { capacity, trials: Mutex::default() }
    }

    fn lock(&self) -> MutexGuard<'_, Vec<Trial>> {
        self.trials.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The worst score once the pool is full, and infinity until then.
    fn score_to_beat(&self) -> f64 {
        self.lock().get(self.capacity - 1).map_or(f64::INFINITY, |worst| worst.score)
    }

    fn offer(&self, trial: Trial) {
        let mut trials = self.lock();
        trials.push(trial);
        trials.sort_by(|a, b| a.score.total_cmp(&b.score).then(a.number.cmp(&b.number)));

        // Matrices with the same score are nearly always the same up to a change of digits, so only
        // the earliest of them is kept.
        trials.dedup_by_key(|trial| trial.score);
        trials.truncate(self.capacity);
    }

    fn into_transitions(self) -> Vec<Matrix> {
        self.lock().drain(..).map(|trial| trial.transition).collect()
    }
}
