//! Recognising an event as a threshold on one quantity, whose table gives its probability far
//! better than a count.
//!
//! The event is a black box. If the draws at which it holds are all on one side in some tabulated
//! quantity, that quantity alone is moved through the gap, to see where the event flips.

use crate::moments::Extent;
use crate::{Draws, Statistic};

/// A threshold is sought among this many values at once, which narrows it down as many times.
const TRIALS: usize = 256;
const NARROWINGS: usize = 4;
/// At most about this many pairs of an event and a quantity are compared.
const MOST_PAIRS: usize = 100_000;

/// The gap in one quantity between the draws at which an event holds and the others.
struct Gap {
    quantity: usize,
    low: f64,
    high: f64,
    holds_below: bool,
}

impl Draws<'_> {
    /// For each column of `results`, its mean if it is the indicator of such a threshold.
    ///
    /// `function` turns any rows of quantities into rows of results, and made `results` from the draws.
    pub fn thresholds<E>(
        &self,
        results: &[f64],
        mut function: impl FnMut(&[f64]) -> Result<Vec<f64>, E>,
    ) -> Result<Vec<Option<Statistic>>, E> {
        let width = results.len() / self.weights.len();
        let of_results = Draws { values: results, ..*self };

        let mut events: Vec<usize> = (0..width).collect();
        events.retain(|&at| of_results.values_of(at).all(|value| value == 0.0 || value == 1.0));

        let mut found = vec![None; width];
        if events.len() * self.tables.iter().flatten().count() > MOST_PAIRS {
            return Ok(found);
        }

        for event in events {
            let holds: Vec<bool> = of_results.values_of(event).map(|value| value == 1.0).collect();

            found[event] = self.probability(&holds, |rows| {
                Ok(function(rows)?.into_iter().skip(event).step_by(width).collect())
            })?;
        }
        Ok(found)
    }

    /// Of one event, which `indicator` gives for any rows.
    fn probability<E>(
        &self,
        holds: &[bool],
        mut indicator: impl FnMut(&[f64]) -> Result<Vec<f64>, E>,
    ) -> Result<Option<Statistic>, E> {
        for (quantity, table) in self.tables.iter().enumerate() {
            let Some(table) = table else { continue };
            let Some(gap) = self.gap(quantity, holds) else { continue };

            let threshold = self.flip(&gap, &mut indicator)?;
            if let Some(below) =
                threshold.and_then(|threshold| table.below(threshold, self.count()))
            {
                return Ok(Some(if gap.holds_below { below } else { below.complement() }));
            }
        }
        Ok(None)
    }

    /// None as soon as the two sides overlap, which for most quantities takes a few rows.
    fn gap(&self, quantity: usize, holds: &[bool]) -> Option<Gap> {
        let mut inside = Extent::EMPTY;
        let mut outside = Extent::EMPTY;

        for (value, &holds) in self.values_of(quantity).zip(holds) {
            let side = if holds { &mut inside } else { &mut outside };
            side.include(Extent { least: value, greatest: value });

            if inside.greatest >= outside.least && outside.greatest >= inside.least {
                return None;
            }
        }

        let holds_below = inside.greatest < outside.least;
        let [lower, upper] = if holds_below { [inside, outside] } else { [outside, inside] };
        let gap = Gap { quantity, low: lower.greatest, high: upper.least, holds_below };

        (gap.low.is_finite() && gap.high.is_finite()).then_some(gap)
    }

    /// Where the event flips as the one quantity moves, if that is the same for any draw.
    fn flip<E>(
        &self,
        &Gap { quantity, mut low, mut high, .. }: &Gap,
        indicator: &mut impl FnMut(&[f64]) -> Result<Vec<f64>, E>,
    ) -> Result<Option<f64>, E> {
        let width = self.width();
        let rows = evenly_spaced(0.0, (self.weights.len() - 1) as f64).map(|row| row as usize);
        let mut trials = rows.map(|row| &self.values[row * width..][..width]).concat();

        for _ in 0..NARROWINGS {
            let grid = evenly_spaced(low, high);
            for (trial, value) in trials.chunks_exact_mut(width).zip(grid) {
                trial[quantity] = value;
            }

            let found = indicator(&trials)?;
            let flips: Vec<usize> =
                (1..found.len().min(TRIALS)).filter(|&at| found[at] != found[at - 1]).collect();
            let [after] = flips[..] else { return Ok(None) };

            low = grid[after - 1];
            high = grid[after];
        }
        Ok(Some((low + high) / 2.0))
    }
}

fn evenly_spaced(first: f64, last: f64) -> [f64; TRIALS] {
    let step = (last - first) / (TRIALS - 1) as f64;
    let mut values = std::array::from_fn(|at| at as f64 * step + first);

    values[TRIALS - 1] = last;
    values
}
