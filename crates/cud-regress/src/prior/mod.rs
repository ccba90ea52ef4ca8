//! What the user has said about the prior.

mod digits;
mod distribution;
mod named;

pub(crate) use digits::short;
pub(crate) use distribution::{Distribution, Tangent};
pub use named::NamedPrior;

use crate::{Error, Family, Layout};
use mcqmc::regression::Prior;

/// None leaves a part of the prior at its default.
#[derive(Clone, Debug, Default)]
pub struct PriorSettings {
    /// Of every coefficient. It needs a variance.
    pub mean: Option<f64>,
    /// Of every coefficient.
    pub variance: Option<f64>,
    /// With `s0`, the error variance is IG(n0/2, s0/2).
    pub n0: Option<f64>,
    /// See `n0`.
    pub s0: Option<f64>,
    /// The mean of the exponential prior of each sd, in the terms that have an intercept.
    pub group_scale: Option<f64>,
    /// Each comes before the settings above.
    pub named: Vec<NamedPrior>,
    /// Whether to find the evidence, which is the likelihood's mean under this prior.
    pub wants_evidence: bool,
}

impl PriorSettings {
    /// Refuses a value out of range, and a setting that the family has no use for.
    pub fn check(&self, family: Family) -> Result<(), Error> {
        self.for_gibbs()?;

        let problem = if self.mean.is_some() && self.variance.is_none() {
            "a prior mean needs a prior variance"
        } else if self.sets_error_variance() && family != Family::Gaussian {
            "n0 and s0 are about the error variance, which only the gaussian family has"
        } else if self.group_scale.is_some_and(|scale| !(1e-100..=1e100).contains(&scale)) {
            "the group scale must be from 1e-100 to 1e100"
        } else {
            return Ok(());
        };
        Err(Error::Prior(problem.to_owned()))
    }

    /// For each parameter, the prior that the user has given it. Those of n0, s0 and the group scale are not among them.
    pub(crate) fn given(&self, layout: &Layout) -> Result<Vec<Option<Distribution>>, Error> {
        let mut given = named::by_parameter(&self.named, layout)?;

        if self.sets_error_variance() && given.last().is_some_and(Option::is_some) {
            return Err(Error::Prior(
                "tau2 has two priors: its own, and that of n0 and s0".to_owned(),
            ));
        }

        if let Some(variance) = self.variance {
            let normal =
                Distribution::Normal { mean: self.mean.unwrap_or(0.0), sd: variance.sqrt() };
            for prior in &mut given[..layout.coefficients] {
                prior.get_or_insert(normal);
            }
        }

        if self.group_scale.is_some() && !layout.terms.iter().any(|term| layout.has_intercept(term))
        {
            return Err(Error::Prior("a group scale needs a term such as (1 | g)".to_owned()));
        }
        Ok(given)
    }

    pub(crate) fn sets_error_variance(&self) -> bool {
        self.n0.is_some() || self.s0.is_some()
    }

    pub(crate) fn for_gibbs(&self) -> Result<Prior, Error> {
        let prior = Prior::reference()
            .with_error_variance(self.n0.unwrap_or(0.0), self.s0.unwrap_or(0.0))?;
        let Some(variance) = self.variance else { return Ok(prior) };

        Ok(prior.with_independent_normal(self.mean.unwrap_or(0.0), variance)?)
    }

    /// The line for the coefficients, if their prior is given.
    pub(crate) fn describe_coefficients(&self) -> Option<String> {
        let sd = short(self.variance?.sqrt());

        Some(format!(
            "each coefficient ~ normal(mean {}, sd {sd})",
            short(self.mean.unwrap_or(0.0))
        ))
    }

    pub(crate) fn describe_error_variance(&self) -> String {
        match (self.n0.unwrap_or(0.0), self.s0.unwrap_or(0.0)) {
            (0.0, 0.0) => "log(tau2) ~ flat".to_owned(),
            (n0, s0) => format!(
                "tau2 ~ inverse gamma(shape {}, scale {})",
                short(n0 / 2.0),
                short(s0 / 2.0)
            ),
        }
    }
}
