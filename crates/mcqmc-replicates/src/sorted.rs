//! Kept draws in order, from which quantiles are counted.

use crate::Statistic;
use crate::quantile::Distribution;

/// All draws of one quantity, from the least.
pub(crate) struct Sorted {
    draws: Vec<Ranked>,
    replicates: usize,
}

struct Ranked {
    value: f64,
    replicate: usize,
    /// Its part of its replicate's weight.
    share: f64,
    /// The part of all weight that is in it and the draws before it.
    up_to: f64,
}

impl Sorted {
    /// The replicates have equally many `values`, and equal total weights.
    pub(crate) fn new(values: &[f64], weights: &[f64], replicates: usize) -> Self {
        let mut order: Vec<(f64, u32)> = values.iter().copied().zip(0..).collect();
        order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));

        let rows = weights.len() / replicates;
        let steps: f64 = weights[..rows].iter().sum();

        let mut up_to = 0.0;
        let draws = order.into_iter().map(|(value, row)| {
            let share = weights[row as usize] / steps;
            up_to += share / replicates as f64;

            Ranked { value, replicate: (row / rows as u32) as usize, share, up_to }
        });
        Self { draws: draws.collect(), replicates }
    }

    fn rank_of(&self, probability: f64) -> usize {
        self.draws.partition_point(|draw| draw.up_to < probability).min(self.draws.len() - 1)
    }
}

impl Distribution for Sorted {
    fn value_at(&self, probability: f64) -> f64 {
        self.draws[self.rank_of(probability)].value
    }

    fn part_below(&self, probability: f64) -> Statistic {
        let mut parts = vec![0.0; self.replicates];
        for draw in &self.draws[..=self.rank_of(probability)] {
            parts[draw.replicate] += draw.share;
        }

        Statistic::of_mean(&parts)
    }
}
