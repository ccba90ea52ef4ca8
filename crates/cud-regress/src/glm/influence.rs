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
        let posterior = &self.posterior;
        let fixed = posterior.rows().fixed;
        let of_draws =
            |log_prior: &dyn Fn(&Draw<'_>) -> f64| draws.iter().map(log_prior).collect::<Vec<_>>();
        let mut warnings = Vec::new();

        if !self.has_unlimited_coefficients {
            let log_priors = of_draws(&|draw| {
                posterior.coefficients.log_default_of_raw(&draw.quantities[..fixed])
            });
            let decided = (0..fixed).filter(|&at| {
                let Influence { shift, precision_share } = influence(&draws, at, &log_priors);
                shift.abs() > DECISIVE || precision_share > DECISIVE
            });
            warnings.extend(warning(
                decided,
                names,
                "the data say little there; simplify the model",
                "normal(0, 1)",
            ));
        }

        for ((covariance, own), placed) in posterior.terms().zip(&posterior.rows().terms) {
            let log_priors = of_draws(&|draw| covariance.log_default(&draw.spreads[own.clone()]));
            let sds = placed.term.spreads.clone().take(placed.term.size());
            let decided =
                sds.filter(|&at| influence(&draws, at, &log_priors).shift.abs() > DECISIVE_FOR_SD);
            warnings.extend(warning(
                decided,
                names,
                "the data set no close limit to it; add groups",
                "normal(0, 10)",
            ));
        }

        if let Some(dispersion) = posterior.dispersion.filter(|one| one.is_default_size()) {
            let last = names.len() - 1;
            let log_priors =
                of_draws(&|draw| dispersion.log_prior(libm::log(draw.quantities[last])).value);
            let decided =
                Some(last).filter(|_| influence(&draws, last, &log_priors).shift.abs() > DECISIVE);
            let advice = "the counts show little or no overdispersion; take the poisson family";
            warnings.extend(warning(decided.into_iter(), names, advice, "gamma(2, 0.1)"));
        }
        warnings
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

fn influence(draws: &[Draw<'_>], parameter: usize, log_priors: &[f64]) -> Influence {
    let moments = |value: &dyn Fn(&Draw<'_>, f64) -> f64| {
        mean_and_sd(
            draws.iter().zip(log_priors).map(|(draw, &log)| (value(draw, log), draw.weight)),
        )
    };
    let (mean, sd) = moments(&|draw, _| draw.quantities[parameter]);
    let (mean_log, _) = moments(&|_, log| log);

    let standard = |draw: &Draw<'_>| (draw.quantities[parameter] - mean) / sd;
    Influence {
        shift: moments(&|draw, log| standard(draw) * (log - mean_log)).0,
        precision_share: -moments(&|draw, log| standard(draw).powi(2) * (log - mean_log)).0,
    }
}

fn warning(
    decided: impl Iterator<Item = usize>,
    names: &[String],
    advice: &str,
    example: &str,
) -> Option<String> {
    let decided: Vec<&str> = decided.map(|at| names[at].as_str()).collect();
    let last = decided.last()?;

    let mut listed = decided[..decided.len().min(NAMED)].join(", ");
    if decided.len() > NAMED {
        listed += &format!(" and {} more", decided.len() - NAMED);
    }
    Some(format!(
        "the default prior decides the estimate of {listed}: {advice}, or give a prior of your own, \
         such as '{last} ~ {example}'"
    ))
}
