//! What eight rows add to the log-likelihood, in each family.

use super::rows::Block;
use crate::special::{LN_ROOT_2_PI, Mills, by_sign, ln};
use cud_lanes::Lanes;

/// Of the linear predictor, in the differences that give a row's information.
const DIFFERENCE: f64 = 1e-3;

/// A log-likelihood, and its derivatives.
pub(super) struct Terms {
    pub(super) value: Lanes,
    pub(super) by_predictor: Lanes,
    pub(super) by_log_dispersion: Lanes,
}

pub(super) trait Kernel {
    fn terms(&self, block: &Block, predictor: Lanes) -> Terms;

    /// About minus the second derivative in the predictor. It is never negative.
    fn information(&self, block: &Block, predictor: Lanes) -> Lanes {
        let slope = |shift: f64| self.terms(block, predictor + shift).by_predictor;
        let found = (slope(-DIFFERENCE) - slope(DIFFERENCE)) / (2.0 * DIFFERENCE);

        by_sign(found, found, Lanes::ZERO)
    }
}

impl Terms {
    #[inline(always)]
    fn without_dispersion(value: Lanes, by_predictor: Lanes) -> Self {
        Self { value, by_predictor, by_log_dispersion: Lanes::ZERO }
    }
}

/// ln(1 + e^x) and its derivative, for any x.
#[inline(always)]
fn softplus(x: Lanes) -> (Lanes, Lanes) {
    let small = by_sign(x, -x, x).exp();
    let sum = small + 1.0;

    (by_sign(x, x, Lanes::ZERO) + ln(sum), by_sign(x, Lanes::splat(1.0), small) / sum)
}

pub(super) struct Gaussian {
    pub(super) log_sd: f64,
    pub(super) per_sd: f64,
}

impl Kernel for Gaussian {
    #[inline(always)]
    fn terms(&self, block: &Block, predictor: Lanes) -> Terms {
        let residual = (block.response - predictor) * self.per_sd;
        let weighted = residual * block.weight;
        let square = weighted * residual;

        Terms {
            value: square * -0.5 - block.weight * self.log_sd,
            by_predictor: weighted * self.per_sd,
            by_log_dispersion: square - block.weight,
        }
    }

    fn information(&self, block: &Block, _: Lanes) -> Lanes {
        block.weight * (self.per_sd * self.per_sd)
    }
}

pub(super) struct Logit;

impl Kernel for Logit {
    #[inline(always)]
    fn terms(&self, block: &Block, predictor: Lanes) -> Terms {
        let (log_sum, probability) = softplus(predictor);

        Terms::without_dispersion(
            block.response * predictor - block.weight * log_sum,
            block.response - block.weight * probability,
        )
    }
}

pub(super) struct Probit<'a>(pub(super) &'a Mills);

impl Kernel for Probit<'_> {
    /// The rarer outcome has the probability φ(a) × Mills' ratio, whose logarithm never underflows.
    #[inline(always)]
    fn terms(&self, block: &Block, predictor: Lanes) -> Terms {
        let failures = block.weight - block.response;
        let usual = by_sign(predictor, block.response, failures);
        let rare = by_sign(predictor, failures, block.response);

        let distance = by_sign(predictor, predictor, -predictor);
        let log_density = distance * distance * -0.5 - LN_ROOT_2_PI;
        let density = log_density.exp();
        let ratio = self.0.at(distance);
        let usual_probability = Lanes::splat(1.0) - density * ratio;

        let by_distance = usual * density / usual_probability - rare / ratio;
        Terms::without_dispersion(
            usual * ln(usual_probability) + rare * (log_density + ln(ratio)),
            by_sign(predictor, by_distance, -by_distance),
        )
    }
}

pub(super) struct Poisson;

impl Kernel for Poisson {
    #[inline(always)]
    fn terms(&self, block: &Block, predictor: Lanes) -> Terms {
        let mean = predictor.exp() * block.weight;

        Terms::without_dispersion(block.response * predictor - mean, block.response - mean)
    }
}

/// The variance is mean + mean² / size.
pub(super) struct NegativeBinomial {
    pub(super) log_size: f64,
    pub(super) size: f64,
}

impl Kernel for NegativeBinomial {
    /// But for the gamma terms, it is a logit of y successes in y + size trials.
    #[inline(always)]
    fn terms(&self, block: &Block, predictor: Lanes) -> Terms {
        let log_odds = predictor - self.log_size;
        let (log_sum, probability) = softplus(log_odds);
        let size = block.weight * self.size;
        let by_predictor = block.response - (block.response + size) * probability;

        Terms {
            value: block.response * log_odds - (block.response + size) * log_sum,
            by_predictor,
            by_log_dispersion: -by_predictor - size * log_sum,
        }
    }
}
