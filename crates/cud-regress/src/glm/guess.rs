//! A rough fit, which sets the origin and the units of the sampler's coordinates.
//!
//! Nothing here changes the posterior. A poor guess only makes the warm-up longer.

use super::rows::{Rows, Single, mean_and_sd};
use crate::Family;

/// Near the middle, a logit is this many probits.
const LOGITS_IN_PROBIT: f64 = 1.6;

/// The model that has an intercept alone.
pub(super) struct Guess {
    family: Family,
    pub(super) intercept: f64,
    /// The sd of a Gaussian response, and otherwise 1.
    pub(super) scale: f64,
}

/// The derivative of a log-likelihood in the linear predictor, and the Fisher information there.
#[derive(Clone, Copy, Default)]
pub(super) struct Score {
    slope: f64,
    pub(super) information: f64,
}

impl Guess {
    pub(super) fn new(rows: &Rows, family: Family) -> Self {
        if family == Family::Gaussian {
            let (intercept, scale) =
                mean_and_sd(rows.singles().map(|row| row.response - row.offset));
            return Self { family, intercept, scale };
        }

        // The halves keep it finite when every response is the same.
        let total = rows.singles().map(|row| row.response).sum::<f64>() + 0.5;
        let failures = rows.singles().map(|row| row.trials - row.response).sum::<f64>() + 0.5;
        let link = match family {
            Family::Logit => libm::log(total / failures),
            Family::Probit => libm::log(total / failures) / LOGITS_IN_PROBIT,
            _ => libm::log(total / rows.count as f64),
        };

        let (offset, _) = mean_and_sd(rows.singles().map(|row| row.offset));
        Self { family, intercept: link - offset, scale: 1.0 }
    }

    pub(super) fn score(&self, row: &Single) -> Score {
        let predictor = self.intercept + row.offset;
        let binomial = |steepness: f64| {
            let probability = 1.0 / (1.0 + libm::exp(-steepness * predictor));
            let variance = row.trials * probability * (1.0 - probability);
            (
                steepness * (row.response - row.trials * probability),
                steepness * steepness * variance,
            )
        };

        let mean = libm::exp(predictor.min(100.0));
        let (slope, information) = match self.family {
            Family::Gaussian => {
                ((row.response - predictor) / self.scale.powi(2), self.scale.powi(-2))
            }
            Family::Logit => binomial(1.0),
            Family::Probit => binomial(LOGITS_IN_PROBIT),
            Family::Poisson => (row.response - mean, mean),
            Family::NegativeBinomial => ((row.response - mean) / (1.0 + mean), mean / (1.0 + mean)),
        };
        Score { slope, information }
    }

    /// The total of each group in one grouping.
    pub(super) fn scores(&self, rows: &Rows, grouping: usize) -> Vec<Score> {
        let places = &rows.groupings[grouping];
        let mut totals = vec![Score::default(); places.len()];

        for (number, row) in rows.singles().enumerate() {
            let score = self.score(&row);
            let total = &mut totals[rows.place(number, grouping) - places.start];
            total.slope += score.slope;
            total.information += score.information;
        }
        totals
    }

    /// The sd between groups, from how far their scores vary beyond chance.
    pub(super) fn group_sd(&self, scores: &[Score]) -> f64 {
        let excess: f64 = scores.iter().map(|score| score.slope.powi(2) - score.information).sum();
        let weight: f64 = scores.iter().map(|score| score.information.powi(2)).sum();

        // Even with no excess, the posterior reaches to about its noise.
        let variance = (excess.max(0.0) + (2.0 * weight).sqrt() / 2.0) / weight;
        variance.sqrt().min(2.0 * self.scale).max(1e-6 * self.scale)
    }
}
