//! The weight of a quantity's tail, which decides whether the spread of replicates can be believed.

use crate::moments::Moments;
use crate::sample;

/// A tail's index is about this for an exponential one. From 1/2 on there is no variance.
const LIGHT: f64 = 0.15;
const HEAVY: f64 = 0.44;
/// Fewer replicates than this say too little about their own tails.
pub(crate) const ENOUGH_REPLICATES: usize = 16;
/// The sd of the logarithm of a replicate's greatest value, for each unit of the index: π/√6.
const LOG_SPREAD: f64 = 1.28;
/// Kept draws are judged by this part of them, but by no fewer than this many.
const TAIL_PART: usize = 1000;
const LEAST_TAIL: usize = 32;
/// Chains may fail to reach the far end of a very heavy tail. So this larger part is judged too,
/// where light tails still look heavier than they are.
const SHOULDER_PART: usize = 50;
const HEAVY_SHOULDER: f64 = 0.7;
/// A tail that ends within this many sds is not heavy, whatever its shape.
const FAR: f64 = 9.0;
/// A part this many times smaller than the shoulder is all tail.
const TAIL_DEPTH: f64 = 5.0;

/// In standard units. The default is a light tail.
#[derive(Clone, Copy, Default)]
pub struct Tail {
    /// 1/α, for a tail that falls as x^−α.
    index: f64,
    is_heavy: bool,
    /// The furthest value, with its sign.
    furthest: f64,
}

impl Tail {
    /// From how much the furthest values of the replicates differ, where no draws were kept.
    pub(crate) fn of_extents(moments: &[Moments]) -> Self {
        if moments.len() < ENOUGH_REPLICATES {
            return Self::default();
        }
        let reaches: Vec<f64> = moments.iter().map(|own| own.extent.furthest()).collect();

        // 1 more, so that a rare event that some replicates lack stays finite.
        let logs: Vec<f64> = reaches.iter().map(|reach| libm::log1p(reach.abs())).collect();
        let index = sample::variance(&logs).sqrt() / LOG_SPREAD;
        Self {
            index,
            is_heavy: index > HEAVY,
            furthest: reaches.into_iter().min_by(further_first).unwrap_or(0.0),
        }
    }

    /// From the furthest of kept draws.
    pub(crate) fn of_draws(mut draws: Vec<f64>) -> Self {
        let shoulder = Self::by_hill(&mut draws, SHOULDER_PART);

        if shoulder.is_heavy { shoulder } else { Self::by_hill(&mut draws, TAIL_PART) }
    }

    /// Hill's (1975) estimate, from the furthest draw in every `part`.
    fn by_hill(draws: &mut [f64], part: usize) -> Self {
        let count = (draws.len() / part).max(LEAST_TAIL);
        if draws.len() < 10 * count {
            return Self::default();
        }

        let part_seen = draws.len() as f64 / count as f64;
        let (beyond, &mut threshold, _) = draws.select_nth_unstable_by(count, further_first);
        let logs = beyond.iter().map(|draw| libm::log((draw / threshold).abs()));
        let index = logs.sum::<f64>() / count as f64;

        // In a short run even the furthest draws are of the shoulder.
        let depth = libm::log((part_seen / SHOULDER_PART as f64).max(1.0)) / libm::log(TAIL_DEPTH);
        let limit = HEAVY_SHOULDER + depth.min(1.0) * (HEAVY - HEAVY_SHOULDER);

        // A run that by luck saw nothing far out has missed the most.
        let seen = beyond.iter().copied().min_by(further_first).unwrap_or(0.0);
        let expected = threshold.abs() * libm::pow(count as f64, index.min(HEAVY));
        let is_heavy = index > limit && seen.abs() > FAR;
        Self { index, is_heavy, furthest: seen.abs().max(expected).copysign(seen) }
    }

    pub(crate) fn is_heavy(&self) -> bool {
        self.is_heavy
    }

    /// Beyond the furthest value of a long tail lies more, which all replicates have missed. This
    /// is what it could add to a mean, for each unit of its probability.
    pub(crate) fn unseen(&self) -> f64 {
        self.furthest * (self.index / LIGHT - 1.0).clamp(0.0, 1.0)
    }

    /// The same for a mean square. Beyond any value, that of a power law grows as 1 / (1 − 2 × its index).
    pub(crate) fn unseen_square(&self) -> f64 {
        let growth = (1.0 - 2.0 * LIGHT) / (1.0 - 2.0 * self.index.min(HEAVY));

        self.furthest * self.unseen() * growth
    }
}

fn further_first(a: &f64, b: &f64) -> std::cmp::Ordering {
    b.abs().total_cmp(&a.abs())
}
