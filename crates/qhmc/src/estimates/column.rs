//! One quantity over all replicates: its mean, sd and quantiles, and the weight of its tail.

use super::Expectation;
use super::r_hat::{self, Spread};
use mcqmc::Statistic;

/// The relative error of the draws and the map, which every replicate shares.
const ROUNDING: f64 = 1e-12;
/// What none of R replicates showed has a probability below this over R, 95% of the time.
const RULE_OF_THREE: f64 = 3.0;
/// A quantity that stays within this many sds has no heavy tail, which saves looking.
const NEAR: f64 = 12.0;
/// The tail is judged by this part of the points, but by no fewer than this many.
const TAIL_PART: usize = 1000;
const LEAST_TAIL: usize = 32;
/// A tail's index is about this for an exponential one. From 1/2 on there is no variance.
const LIGHT: f64 = 0.15;
const HEAVY: f64 = 0.45;
/// Chains may fail to reach the far end of a very heavy tail. So this larger part is judged too,
/// where light tails still look heavier than they are.
const SHOULDER_PART: usize = 50;
const HEAVY_SHOULDER: f64 = 0.7;

#[derive(Default)]
struct Tail {
    /// Hill's estimate of 1/α, for a tail that falls as x^−α.
    index: f64,
    /// The furthest point, from the mean and with its sign.
    furthest: f64,
}

/// The weighted means of one replicate, for each quantity, about an origin.
pub(super) struct Sums {
    total_weight: f64,
    means: Vec<f64>,
    squares: Vec<f64>,
    /// The greatest distance from the origin.
    reaches: Vec<f64>,
}

impl Sums {
    pub(super) fn new(values: &[f64], weights: &[f64], origins: &[f64]) -> Self {
        let width = origins.len();
        let total_weight: f64 = weights.iter().sum();
        let mut means = vec![0.0; width];
        let mut squares = vec![0.0; width];
        let mut reaches = vec![0.0; width];

        for (row, weight) in values.chunks_exact(width).zip(weights) {
            let weight = weight / total_weight;
            for i in 0..width {
                let distance = row[i] - origins[i];
                means[i] += weight * distance;
                squares[i] += weight * distance * distance;
                reaches[i] = if distance.abs() > reaches[i] { distance.abs() } else { reaches[i] };
            }
        }

        Self { total_weight, means, squares, reaches }
    }
}

pub(crate) struct Column<'a> {
    index: usize,
    /// Of every quantity, with a row for each point.
    values: &'a [f64],
    weights: &'a [f64],
    sums: &'a [Sums],
}

/// One point, in the order of its value.
struct Ranked {
    value: f64,
    replicate: u32,
    /// Its share of its replicate.
    weight: f64,
}

impl<'a> Column<'a> {
    pub(super) fn new(
        index: usize,
        values: &'a [f64],
        weights: &'a [f64],
        sums: &'a [Sums],
    ) -> Self {
        Self { index, values, weights, sums }
    }

    /// None if a value is not finite.
    pub(crate) fn expectation(&self) -> Option<Expectation> {
        let origin = self.values[self.index];
        let means: Vec<f64> = self.sums.iter().map(|sums| sums.means[self.index]).collect();
        let excess = Statistic::from_replicates(&means).ok()?;

        let within = self
            .sums
            .iter()
            .zip(&means)
            .map(|(sums, &mean)| Spread { mean, variance: sums.squares[self.index] - mean * mean });
        let within: Vec<Spread> = within.collect();
        let about_all = within.iter().map(|own| own.variance + (own.mean - excess.value).powi(2));
        let sd = Statistic::from_replicates(&about_all.collect::<Vec<_>>()).ok()?.sqrt();

        let shared_error =
            ROUNDING * sd.value + 2.0 * f64::EPSILON * origin.abs() + self.unseen_jump();
        let mut mean = excess.widened(shared_error);
        for end in [&mut mean.value, &mut mean.lower, &mut mean.upper] {
            *end += origin;
        }

        // Beyond the furthest point of a long tail lies more, which all replicates have missed.
        let is_long = self.reach() > NEAR * sd.value;
        let tail = if is_long { self.tail(TAIL_PART, mean.value) } else { Tail::default() };
        let has_heavy_shoulder =
            is_long && self.tail(SHOULDER_PART, mean.value).index > HEAVY_SHOULDER;
        let unseen =
            tail.furthest * self.unseen_step() * (tail.index / LIGHT - 1.0).clamp(0.0, 1.0);
        mean.lower += unseen.min(0.0);
        mean.upper += unseen.max(0.0);

        let found = Expectation {
            mean,
            sd: sd.widened(shared_error),
            effective_draws: (sd.value / mean.standard_error).powi(2),
            r_hat: r_hat::of_chains(&within),
            heavy_tailed: tail.index > HEAVY || has_heavy_shoulder,
        };

        // Rounding noise may have any shape, and shows nothing about the chains.
        Some(if found.is_constant() {
            Expectation { r_hat: 1.0, heavy_tailed: false, ..found }
        } else {
            found
        })
    }

    /// Each replicate's own estimate is the quantile of all, moved by the part of its weight that
    /// lies on the wrong side of it, over the density there.
    pub(super) fn quantiles(&self, probabilities: &[f64]) -> Option<Vec<Statistic>> {
        let ranked = self.ranked()?;
        let replicates = self.sums.len() as f64;
        let cumulative: Vec<f64> = ranked
            .iter()
            .scan(0.0, |sum, point| {
                *sum += point.weight / replicates;
                Some(*sum)
            })
            .collect();
        let rank_of = |probability: f64| {
            cumulative.partition_point(|&sum| sum < probability).min(ranked.len() - 1)
        };

        let quantiles = probabilities.iter().map(|&probability| {
            let reach = probability.min(1.0 - probability) / 5.0;
            let rise = ranked[rank_of(probability + reach)].value
                - ranked[rank_of(probability - reach)].value;
            let slope = rise / (2.0 * reach);

            let rank = rank_of(probability);
            let mut below = vec![0.0; self.sums.len()];
            for point in &ranked[..=rank] {
                below[point.replicate as usize] += point.weight;
            }

            let own =
                below.iter().map(|part| ranked[rank].value + slope * (cumulative[rank] - part));
            let statistic = Statistic::from_replicates(&own.collect::<Vec<_>>()).ok()?;
            Some(statistic.widened(slope * self.unseen_step()))
        });
        quantiles.collect()
    }

    fn own_values(&self) -> impl Iterator<Item = f64> + '_ {
        self.values[self.index..].iter().step_by(self.values.len() / self.weights.len()).copied()
    }

    fn ranked(&self) -> Option<Vec<Ranked>> {
        let rows = self.weights.len() / self.sums.len();
        let mut ranked = Vec::with_capacity(self.weights.len());

        for (row, (value, weight)) in self.own_values().zip(self.weights).enumerate() {
            let weight = weight / self.sums[row / rows].total_weight;
            ranked.push(Ranked { value, replicate: (row / rows) as u32, weight });
        }

        ranked.sort_unstable_by(|a, b| a.value.total_cmp(&b.value));
        ranked.iter().all(|point| point.value.is_finite()).then_some(ranked)
    }

    fn reach(&self) -> f64 {
        self.sums.iter().map(|sums| sums.reaches[self.index]).fold(0.0, f64::max)
    }

    /// The part of all steps that may differ in a replicate that has not been seen.
    fn unseen_step(&self) -> f64 {
        RULE_OF_THREE / self.sums.iter().map(|sums| sums.total_weight).sum::<f64>()
    }

    /// Replicates of an indicator can all count the same, and all be out by a part of one count.
    fn unseen_jump(&self) -> f64 {
        let origin = self.values[self.index];
        let reach = self.reach();

        let has_two_values =
            self.own_values().all(|value| value == origin || (value - origin).abs() == reach);
        if has_two_values { reach * self.unseen_step() } else { 0.0 }
    }

    /// From the distances to `centre` of the points that the chains mostly stood on: the furthest
    /// one in every `part`.
    fn tail(&self, part: usize, centre: f64) -> Tail {
        let weighted = self.own_values().zip(self.weights).filter(|&(_, &weight)| weight > 0.5);
        let mut offsets: Vec<f64> = weighted.map(|(value, _)| value - centre).collect();

        let count = (offsets.len() / part).max(LEAST_TAIL);
        if offsets.len() < 10 * count {
            return Tail::default();
        }

        let further_first = |a: &f64, b: &f64| b.abs().total_cmp(&a.abs());
        let (beyond, &mut threshold, _) = offsets.select_nth_unstable_by(count, further_first);
        let logs = beyond.iter().map(|offset| libm::log((offset / threshold).abs()));

        Tail {
            index: logs.sum::<f64>() / count as f64,
            furthest: beyond.iter().copied().min_by(further_first).unwrap_or(0.0),
        }
    }
}
