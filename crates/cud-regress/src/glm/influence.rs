//! Whether a default prior has decided an estimate.
//!
//! If the prior were raised to a power, the posterior mean of any f would change at the rate
//! Cov(f, log prior) (Kallioinen, Paananen, Bürkner and Vehtari, 2024). So the draws tell how far the
//! prior has moved a parameter, and what part of its precision the prior has supplied.

use super::Glm;
use crate::moments::mean_and_sd;

/// A coefficient or theta is decided by a shift of this many sds, or by this part of its precision.
const DECISIVE: f64 = 0.5;
/// With few groups the prior always trims the tail of an sd, so there it takes more.
const DECISIVE_FOR_SD: f64 = 1.0;
/// At most about this many draws are looked at.
const MOST_DRAWS: usize = 1 << 14;
/// A warning names this many parameters.
const NAMED: usize = 5;

struct Draw<'a> {
    weight: f64,
    spreads: Vec<f64>,
    quantities: &'a [f64],
}

/// The rates at which the prior's power changes one parameter.
struct Influence {
    /// In sds.
    shift: f64,
    precision_share: f64,
}

impl Glm {
    /// A warning for each part of the default prior that decides some parameter of `names`.
    pub(crate) fn decisive_priors(&self, fit: &qhmc::Fit, names: &[String]) -> Vec<String> {
        let draws = self.weighted_draws(fit);

        let mut warnings = Vec::from_iter(self.decided_coefficients(&draws, names));
        warnings.extend(self.decided_sds(&draws, names));
        warnings.extend(self.decided_size(&draws, names));
        warnings
    }

    fn decided_coefficients(&self, draws: &[Draw<'_>], names: &[String]) -> Option<String> {
        if self.has_unlimited_coefficients {
            return None;
        }
        let coefficients = &self.posterior.coefficients;
        let fixed = self.posterior.rows().fixed;

        let log_priors =
            centred(draws, |draw| coefficients.log_default_of_raw(&draw.quantities[..fixed]));
        let is_decided = |&at: &usize| {
            let Influence { shift, precision_share } = influence(draws, at, &log_priors);
            shift.abs() > DECISIVE || precision_share > DECISIVE
        };
        let decided: Vec<usize> = (0..fixed).filter(is_decided).collect();

        // One coefficient's default can hold back another that has a prior of its own.
        let mut candidates = decided.iter().rev().copied().chain(0..fixed);
        let example = candidates.find(|&at| coefficients.precisions[at] > 0.0)?;

        let advice = "the data say little there, or the effect is huge; simplify the model, take \
                      the logarithm of a skewed column";
        warning(&decided, names, advice, &format!("{} ~ normal(0, 1)", names[example]))
    }

    fn decided_sds(&self, draws: &[Draw<'_>], names: &[String]) -> Vec<String> {
        let mut warnings = Vec::new();

        for ((covariance, own), placed) in self.posterior.terms().zip(&self.posterior.rows().terms)
        {
            let log_priors =
                centred(draws, |draw| covariance.log_default(&draw.spreads[own.clone()]));
            let sds = placed.term.sds();
            let decided: Vec<usize> = sds
                .filter(|&at| influence(draws, at, &log_priors).shift.abs() > DECISIVE_FOR_SD)
                .collect();

            let Some(&last) = decided.last() else { continue };
            let advice = "the data set no close limit to it; add groups";
            let example = format!("{} ~ normal(0, 10)", names[last]);
            warnings.extend(warning(&decided, names, advice, &example));
        }
        warnings
    }

    fn decided_size(&self, draws: &[Draw<'_>], names: &[String]) -> Option<String> {
        let dispersion = self.posterior.dispersion.filter(|one| one.is_default_size())?;
        let last = names.len() - 1;

        let log_priors =
            centred(draws, |draw| dispersion.log_prior(libm::log(draw.quantities[last])).value);
        let decided =
            Some(last).filter(|_| influence(draws, last, &log_priors).shift.abs() > DECISIVE);

        let advice = "the counts show little or no overdispersion; take the poisson family";
        warning(decided.as_slice(), names, advice, &format!("{} ~ gamma(2, 0.1)", names[last]))
    }

    fn weighted_draws<'a>(&self, fit: &'a qhmc::Fit) -> Vec<Draw<'a>> {
        let weights = fit.weights().as_slice();
        let points = fit.points().chunks_exact(fit.points().len() / weights.len());
        let values = fit.values().chunks_exact(fit.values().len() / weights.len());

        let all =
            weights.iter().zip(points).zip(values).step_by(weights.len().div_ceil(MOST_DRAWS) | 1);
        all.filter(|((weight, _), _)| **weight > 0.0)
            .map(|((&weight, point), quantities)| Draw {
                weight,
                spreads: self.spread_coordinates(point),
                quantities,
            })
            .collect()
    }
}

/// A function's value at each draw, less its mean.
fn centred(draws: &[Draw<'_>], function: impl Fn(&Draw<'_>) -> f64) -> Vec<f64> {
    let values: Vec<f64> = draws.iter().map(function).collect();
    let (mean, _) =
        mean_and_sd(values.iter().zip(draws).map(|(&value, draw)| (value, draw.weight)));

    values.iter().map(|value| value - mean).collect()
}

/// `log_priors` are [`centred`].
fn influence(draws: &[Draw<'_>], parameter: usize, log_priors: &[f64]) -> Influence {
    let moments = |value: &dyn Fn(&Draw<'_>, f64) -> f64| {
        mean_and_sd(
            draws.iter().zip(log_priors).map(|(draw, &log)| (value(draw, log), draw.weight)),
        )
    };
    let (mean, sd) = moments(&|draw, _| draw.quantities[parameter]);

    let standard = |draw: &Draw<'_>| (draw.quantities[parameter] - mean) / sd;
    Influence {
        shift: moments(&|draw, log| standard(draw) * log).0,
        precision_share: -moments(&|draw, log| standard(draw).powi(2) * log).0,
    }
}

/// None if nothing is `decided`. `example` is a prior that the user could give.
fn warning(decided: &[usize], names: &[String], advice: &str, example: &str) -> Option<String> {
    if decided.is_empty() {
        return None;
    }

    let shown: Vec<&str> = decided.iter().take(NAMED).map(|&at| names[at].as_str()).collect();
    let mut listed = shown.join(", ");
    if decided.len() > NAMED {
        listed += &format!(" and {} more", decided.len() - NAMED);
    }
    Some(format!(
        "the default prior decides the estimate of {listed}: {advice}, or give each a prior of your \
         own, such as '{example}'"
    ))
}
