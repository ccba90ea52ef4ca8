//! Corrections whose mean is 0, and how much of them to take.
//!
//! A control variate is fitted to lower the variance of one draw. But the points have already
//! removed a part of that, so the whole correction may do harm. The replicates show what share is best.

use crate::{Statistic, sample};

/// Fewer replicates than this cannot judge a correction.
pub const LEAST_REPLICATES: usize = 8;
/// A correction whose mean is this many errors from 0 rests on an identity that is false here, as
/// where the density jumps or its gradient is inexact.
pub(crate) const IMPLAUSIBLE: f64 = 6.0;
/// At this many it speaks for all quantities, of which there may be thousands: luck gives it once in a million.
const REFUTED: f64 = 8.0;
/// What controls leave grows as a polynomial in the tails, so it comes from draws so rare that most
/// runs lack them. Its error is taken to be this many times what the replicates show.
const STRETCH: f64 = 1.9;

/// For each replicate, a sum over rows of other replicates, with these weights. For any function it
/// is what the controls say of that replicate's error.
#[derive(Clone, Debug, PartialEq)]
pub struct Corrections {
    /// Both have equally many entries for each replicate.
    pub rows: Vec<u32>,
    pub weights: Vec<f64>,
}

/// What to take off one replicate's moments.
#[derive(Clone, Copy)]
pub struct Correction {
    pub mean: f64,
    pub mean_square: f64,
}

impl Correction {
    fn of(values: &[f64], rows: &[u32], weights: &[f64]) -> Self {
        let mut sums = Self { mean: 0.0, mean_square: 0.0 };

        for (&row, weight) in rows.iter().zip(weights) {
            let value = values[row as usize];
            sums.mean += weight * value;
            sums.mean_square += weight * value * value;
        }
        sums
    }
}

impl Corrections {
    /// For each replicate, from a value for each row.
    pub fn of(&self, values: &[f64], replicates: usize) -> Vec<Correction> {
        let count = self.rows.len() / replicates;
        let parts = self.rows.chunks_exact(count).zip(self.weights.chunks_exact(count));

        parts.map(|(rows, weights)| Correction::of(values, rows, weights)).collect()
    }
}

/// The better of the plain mean of some replicates, and their mean with corrections.
pub(crate) struct Controlled {
    pub(crate) replicates: Vec<f64>,
    pub(crate) statistic: Statistic,
    /// The size of the mean correction if no luck could explain it, and otherwise 0.
    pub(crate) refutation: f64,
}

impl Controlled {
    /// The error of the plain mean is multiplied by `stretch`.
    pub(crate) fn new(plain: Vec<f64>, stretch: f64, corrections: &[f64]) -> Self {
        let statistic = Statistic::of_mean(&plain).stretched(stretch);
        let plain = Self { replicates: plain, statistic, refutation: 0.0 };
        if corrections.len() < LEAST_REPLICATES {
            return plain;
        }

        // Either the identity is false or the plain mean is far out, and nothing says which.
        let correction = Statistic::of_mean(corrections);
        if correction.value.abs() > IMPLAUSIBLE * correction.standard_error {
            let apart = correction.value.abs().min(IMPLAUSIBLE * statistic.standard_error);
            let is_refuted = correction.value.abs() > REFUTED * correction.standard_error;
            let refutation = if is_refuted { correction.value.abs() } else { 0.0 };
            return Self { statistic: statistic.widened(apart), refutation, ..plain };
        }

        let replicates = blended(&plain.replicates, corrections);
        let controlled = Statistic::of_mean(&replicates).stretched(STRETCH);
        let is_better = controlled.standard_error < statistic.standard_error;
        if is_better { Self { replicates, statistic: controlled, ..plain } } else { plain }
    }
}

/// Each of `plain` less a share of its correction.
///
/// A replicate's share is the one that serves the others best. So it adds no bias, and the spread
/// of the result includes the cost of choosing.
fn blended(plain: &[f64], corrections: &[f64]) -> Vec<f64> {
    let errors = centred(plain);
    let guesses = centred(corrections);

    let products: f64 = errors.iter().zip(&guesses).map(|(error, guess)| error * guess).sum();
    let squares: f64 = guesses.iter().map(|guess| guess * guess).sum();

    // Leaving a replicate out also moves the means.
    let own = plain.len() as f64 / (plain.len() - 1) as f64;
    let mut blended = plain.to_vec();

    for (at, value) in blended.iter_mut().enumerate() {
        let other_products = products - own * errors[at] * guesses[at];
        let other_squares = squares - own * guesses[at].powi(2);

        let share = other_products / other_squares;
        if share > 0.0 {
            *value -= share.min(1.0) * corrections[at];
        }
    }
    blended
}

fn centred(values: &[f64]) -> Vec<f64> {
    let mean = sample::mean(values);

    values.iter().map(|value| value - mean).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand_mt::Mt;

    /// How often the interval holds 0, and the mean square error over that of the plain mean, where
    /// a replicate's error is a + b / 10 and its correction is `useful` × a + `noise` × c.
    fn trial(useful: f64, noise: f64) -> (f64, f64) {
        const RUNS: u32 = 10_000;
        let mut twister = Mt::new(1);
        let mut normal =
            || mcqmc_quantile::normal((f64::from(twister.next_u32()) + 0.5) / 2f64.powi(32));

        let (mut covered, mut squares) = (0, 0.0);
        for _ in 0..RUNS {
            let parts: [[f64; 3]; 16] = std::array::from_fn(|_| [normal(), normal(), normal()]);
            let plain = parts.map(|[a, b, _]| a + b / 10.0);
            let corrections = parts.map(|[a, _, c]| useful * a + noise * c);

            let found = Controlled::new(plain.to_vec(), 1.0, &corrections).statistic;
            covered += u32::from(found.covers(0.0));
            squares += found.value.powi(2);
        }
        (f64::from(covered) / f64::from(RUNS), squares / f64::from(RUNS) * 16.0 / 1.01)
    }

    #[test]
    fn a_good_control_is_taken_and_a_bad_one_costs_little() {
        for (useful, noise, most_variance) in
            [(1.0, 0.0, 0.012), (1.0, 0.3, 0.12), (0.0, 10.0, 1.12)]
        {
            let (coverage, variance) = trial(useful, noise);

            assert!(coverage > 0.94 && variance < most_variance, "{coverage} and {variance}");
        }
    }

    #[test]
    fn a_correction_that_is_not_near_0_is_refused() {
        let plain: Vec<f64> = (0..16).map(|at| f64::from(at % 4)).collect();
        let corrections =
            |mean: f64| plain.iter().map(|value| value - 1.5 + mean).collect::<Vec<_>>();

        let found = |mean: f64| Controlled::new(plain.clone(), 1.0, &corrections(mean)).statistic;
        assert!((found(0.3).value - 1.2).abs() < 1e-12);
        assert!(found(3.0).value == 1.5 && found(3.0).standard_error > 0.8);
    }
}
