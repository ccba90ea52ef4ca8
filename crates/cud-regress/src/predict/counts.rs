//! The interval of a new count.

use super::interval::Normal;
use statrs::function::{beta::checked_beta_reg, gamma::checked_gamma_ur};

/// The draws are thinned to this many, since each costs an incomplete gamma or beta function.
const KEPT: usize = 512;
/// From this count on, Wilson and Hilferty's normal serves for a Poisson's distribution function.
const LARGE_COUNT: f64 = 1e4;
/// An end is found to a whole number, or to this part of its size.
const RESOLUTION: f64 = 1e-6;
const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;

/// A negative binomial, which for an infinite size is Poisson's.
#[derive(Clone, Copy)]
struct Count {
    mean: f64,
    size: f64,
}

/// An equal mixture that stands for all draws.
pub(super) struct Counts(Vec<Count>);

impl Counts {
    pub(super) fn new(predictors: &[Normal], sizes: &[f64], weights: &[f64]) -> Self {
        // Each draw takes one value of its normal, from an even sequence.
        let count_at = |row: usize| {
            let z = mcqmc_quantile::normal(((row + 1) as f64 * GOLDEN_RATIO).fract());
            Count {
                mean: libm::exp(predictors[row].mean + predictors[row].sd * z),
                size: sizes[row],
            }
        };
        let mut all: Vec<(Count, f64)> =
            (0..weights.len()).map(|row| (count_at(row), weights[row])).collect();
        all.sort_by(|a, b| a.0.mean.total_cmp(&b.0.mean));

        let spacing = weights.iter().sum::<f64>() / KEPT as f64;
        let mut kept = Vec::with_capacity(KEPT);
        let mut below = 0.0;
        for (count, weight) in all {
            below += weight;
            while below > (kept.len() as f64 + 0.5) * spacing {
                kept.push(count);
            }
        }
        Self(kept)
    }

    /// The least count that has `probability` at or below it.
    pub(super) fn quantile(&self, probability: f64) -> f64 {
        let mut low = -1.0;
        let mut high = self.0[self.0.len() / 2].mean.ceil();
        while high.is_finite() && self.up_to(high) < probability {
            low = high;
            high = 2.0 * high + 1.0;
        }

        while high - low > (RESOLUTION * high).max(1.0) {
            let middle = low.midpoint(high).floor();
            if self.up_to(middle) < probability { low = middle } else { high = middle }
        }
        high
    }

    fn up_to(&self, count: f64) -> f64 {
        self.0.iter().map(|one| one.up_to(count)).sum::<f64>() / self.0.len() as f64
    }
}

impl Count {
    fn up_to(self, count: f64) -> f64 {
        let Self { mean, size } = self;
        let shape = count + 1.0;

        // They refuse only a mean that has underflowed or overflowed.
        let at_extreme = f64::from(mean < 1.0);
        if size.is_finite() {
            checked_beta_reg(size, shape, size / (size + mean)).unwrap_or(at_extreme)
        } else if count < LARGE_COUNT {
            checked_gamma_ur(shape, mean).unwrap_or(at_extreme)
        } else {
            let variance = 1.0 / (9.0 * shape);
            crate::family::normal_cdf((1.0 - variance - libm::cbrt(mean / shape)) / variance.sqrt())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ends(mean: f64, size: f64) -> [f64; 2] {
        let counts = Counts::new(&[Normal { mean: mean.ln(), sd: 0.0 }], &[size], &[1.0]);

        [0.025, 0.975].map(|probability| counts.quantile(probability))
    }

    #[test]
    fn the_ends_are_those_of_known_distributions() {
        assert_eq!(ends(10.0, f64::INFINITY), [4.0, 17.0]);
        assert_eq!(ends(1e-3, f64::INFINITY), [0.0, 0.0]);
        // A geometric count is at most k with the probability 1 - 0.9^(k + 1).
        assert_eq!(ends(9.0, 1.0), [0.0, 35.0]);

        let [lower, upper] = ends(1e6, f64::INFINITY);
        assert!((lower - 998_041.0).abs() <= 1.0 && (upper - 1_001_960.0).abs() <= 1.0);
    }
}
