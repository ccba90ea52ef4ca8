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
/// So few took Student's t of 4 degrees for light in one run of 25. This many do not, but they overrate a tail
/// that is only skewed, so their index is believed up to this.
const WIDER_TAIL: usize = 80;
const MOST_OF_WIDER: f64 = 0.3;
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
        let counts = [SHOULDER_PART, TAIL_PART].map(|part| (draws.len() / part).max(LEAST_TAIL));
        let [Some(shoulder), Some(tail)] = counts.map(|count| Hill::of(&mut draws, count)) else {
            return Self::default();
        };
        let wider = Hill::of(&mut draws, WIDER_TAIL).filter(|_| tail.count < WIDER_TAIL);

        let sd = sample::variance(&draws).sqrt();
        let hill = if shoulder.is_heavy(sd) { shoulder } else { tail };
        let index = hill.index.max(wider.map_or(0.0, |wider| wider.index.min(MOST_OF_WIDER)));

        // A run that by luck saw nothing far out has missed the most.
        let expected = hill.threshold * libm::pow(hill.count as f64, index.min(HEAVY));
        let furthest = hill.furthest.abs().max(expected).copysign(hill.furthest);
        Self { index, is_heavy: hill.is_heavy(sd), furthest }
    }

    /// How far out its furthest draw is, or by its shape would be.
    pub(crate) fn reach(&self) -> f64 {
        self.furthest.abs()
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

/// Hill's (1975) estimate of the index, from the `count` draws that are further out than a `threshold`.
#[derive(Clone, Copy)]
struct Hill {
    index: f64,
    count: usize,
    threshold: f64,
    furthest: f64,
    /// All draws over those.
    part: f64,
}

impl Hill {
    /// None if those would be too many to be a tail.
    fn of(draws: &mut [f64], count: usize) -> Option<Self> {
        if draws.len() < 10 * count {
            return None;
        }

        let part = draws.len() as f64 / count as f64;
        let (beyond, threshold, _) = draws.select_nth_unstable_by(count, further_first);
        let threshold = threshold.abs();
        let logs = beyond.iter().map(|draw| libm::log(draw.abs() / threshold));

        let furthest = beyond.iter().copied().min_by(further_first)?;
        Some(Self { index: logs.sum::<f64>() / count as f64, count, threshold, furthest, part })
    }

    fn is_heavy(&self, sd: f64) -> bool {
        // In a short run even the furthest draws are of the shoulder.
        let depth = libm::log((self.part / SHOULDER_PART as f64).max(1.0)) / libm::log(TAIL_DEPTH);
        let limit = HEAVY_SHOULDER + depth.min(1.0) * (HEAVY - HEAVY_SHOULDER);

        // The heaviest tails make the sd itself, so they are measured by the bulk, which is 1 wide.
        let unit = if self.index > HEAVY_SHOULDER { 1.0 } else { sd };
        self.index > limit && self.furthest.abs() > FAR * unit
    }
}

fn further_first(a: &f64, b: &f64) -> std::cmp::Ordering {
    b.abs().total_cmp(&a.abs())
}
