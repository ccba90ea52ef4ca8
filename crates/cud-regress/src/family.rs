//! The distributions of the response, and what each takes as an observation.

use crate::special::LN_ROOT_2_PI;
use model_matrix::{Formula, Row, SinkError};

/// Above this, whole numbers are no longer told apart.
const MAX_COUNT: f64 = 1e15;
const MAX_WEIGHT: f64 = 1e9;
/// A proportion in single precision is off by this part. No count may be off by more than the second.
const ROUNDING: f64 = 2e-7;
const MOST_ROUNDING: f64 = 1e-3;

/// The distribution of the response, with its link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Family {
    Gaussian,
    Logit,
    Probit,
    Poisson,
    NegativeBinomial,
}

/// What a row adds to the likelihood.
#[derive(Clone, Copy)]
pub(crate) struct Outcome {
    /// A Gaussian response, or else the count times the row's weight.
    pub(crate) value: f64,
    /// The row's weight, times its trials in a binomial family.
    pub(crate) weight: f64,
}

impl Family {
    /// In the order in which they are listed to users.
    pub const ALL: [Self; 5] =
        [Self::Gaussian, Self::Logit, Self::Probit, Self::Poisson, Self::NegativeBinomial];

    /// As users write it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Gaussian => "gaussian",
            Self::Logit => "logit",
            Self::Probit => "probit",
            Self::Poisson => "poisson",
            Self::NegativeBinomial => "negative-binomial",
        }
    }

    pub(crate) fn is_binomial(self) -> bool {
        matches!(self, Self::Logit | Self::Probit)
    }

    /// The formula, with all that a model of this family allows in it.
    pub(crate) fn reading_of(self, formula: &Formula) -> Formula {
        let formula = formula.clone().with_random_slopes();

        if self.is_binomial() { formula.with_binary_response() } else { formula }
    }

    /// The name of its parameter of spread, if it has one.
    pub(crate) fn dispersion(self) -> Option<&'static str> {
        match self {
            Self::Gaussian => Some("tau2"),
            Self::NegativeBinomial => Some("theta"),
            _ => None,
        }
    }

    /// Refuses a response that this family cannot have, and a weight out of range.
    pub(crate) fn outcome(self, row: &Row<'_>) -> Result<Outcome, SinkError> {
        let weight = row.weight();
        if !(0.0..=MAX_WEIGHT).contains(&weight) {
            return Err(format!("a weight must be from 0 to 1e9, not {weight}").into());
        }

        let (value, trials) = match row.failures() {
            Some(failures) => self.successes_and_trials(row.response(), failures)?,
            None => (self.lone_response(row.response(), weight)?, 1.0),
        };
        let value = if self == Self::Gaussian { value } else { weight * value };
        Ok(Outcome { value, weight: weight * trials })
    }

    /// The part of a row's log-likelihood that depends on no parameter. Its outcome must have been taken.
    pub(crate) fn log_constant(self, row: &Row<'_>) -> f64 {
        let log_factorial = |count: f64| libm::lgamma(count.round() + 1.0);
        let response = row.response();

        let of_one = match (self, row.failures()) {
            (Self::Gaussian, _) => -LN_ROOT_2_PI,
            (Self::Poisson | Self::NegativeBinomial, _) => -log_factorial(response),
            (_, Some(failures)) => {
                log_factorial(response + failures)
                    - log_factorial(response)
                    - log_factorial(failures)
            }
            (_, None) => 0.0,
        };
        row.weight() * of_one
    }

    fn successes_and_trials(self, successes: f64, failures: f64) -> Result<(f64, f64), String> {
        if !self.is_binomial() {
            return Err(format!(
                "cbind() is for the families logit and probit, not {}",
                self.name()
            ));
        }

        let trials = successes + failures;
        count(successes, trials).zip(count(failures, trials)).map(|(won, lost)| (won, won + lost)).ok_or_else(|| {
            format!(
                "successes and failures must be whole numbers from 0, not {successes} and {failures}; \
                 for a rounded proportion, make it the response, with its trials as weights"
            )
        })
    }

    fn lone_response(self, value: f64, weight: f64) -> Result<f64, String> {
        let name = self.name();
        let is_proportion = weight != 1.0 && (0.0..=1.0).contains(&value);

        match self {
            Self::Gaussian => Ok(value),
            Self::Logit | Self::Probit if value == 0.0 || value == 1.0 || is_proportion => {
                Ok(value)
            }
            Self::Logit | Self::Probit => Err(format!(
                "a {name} response must be 0 or 1, not {value}; write factor(y) for two other values, or \
                 cbind(successes, failures) for counts, or give a proportion its trials as weights"
            )),
            Self::Poisson | Self::NegativeBinomial => count(value, value).ok_or_else(|| {
                format!("a {name} response must be a whole number from 0, not {value}")
            }),
        }
    }

    /// The expected response for this linear predictor.
    pub(crate) fn mean(self, predictor: f64) -> f64 {
        match self {
            Self::Gaussian => predictor,
            Self::Logit => 1.0 / (1.0 + libm::exp(-predictor)),
            Self::Probit => normal_cdf(predictor),
            Self::Poisson | Self::NegativeBinomial => libm::exp(predictor),
        }
    }
}

pub(crate) fn normal_cdf(z: f64) -> f64 {
    libm::erfc(-z / std::f64::consts::SQRT_2) / 2.0
}

/// The whole number that `value` is, but for the rounding of a product as large as `size`.
fn count(value: f64, size: f64) -> Option<f64> {
    let whole = value.round() + 0.0;
    let tolerance = (ROUNDING * size.abs().max(1.0)).min(MOST_ROUNDING);

    ((value - whole).abs() <= tolerance && (0.0..=MAX_COUNT).contains(&whole)).then_some(whole)
}

impl std::str::FromStr for Family {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found = Self::ALL.into_iter().find(|family| family.name() == name);

        found.ok_or_else(|| {
            format!("the families are {}, not {name:?}", Self::ALL.map(Self::name).join(", "))
        })
    }
}
