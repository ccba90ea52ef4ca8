//! The distributions of the response, and what each takes as an observation.

use model_matrix::{Row, SinkError};

/// Above this, whole numbers are no longer told apart.
const MAX_COUNT: f64 = 1e15;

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

/// A response, and for a binomial family its number of trials. Otherwise `trials` is 1.
#[derive(Clone, Copy)]
pub(crate) struct Outcome {
    pub(crate) value: f64,
    pub(crate) trials: f64,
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

    /// The name of its parameter of spread, if it has one.
    pub(crate) fn dispersion(self) -> Option<&'static str> {
        match self {
            Self::Gaussian => Some("tau2"),
            Self::NegativeBinomial => Some("theta"),
            _ => None,
        }
    }

    /// Refuses a response that this family cannot have.
    pub(crate) fn outcome(self, row: &Row<'_>) -> Result<Outcome, SinkError> {
        let value = row.response();
        let is_count = |value: f64| value.fract() == 0.0 && (0.0..=MAX_COUNT).contains(&value);
        let name = self.name();

        let problem = match row.failures() {
            Some(_) if !self.is_binomial() => {
                format!("cbind() is for the families logit and probit, not {name}")
            }
            Some(failures) if is_count(value) && is_count(failures) => {
                return Ok(Outcome { value, trials: value + failures });
            }
            Some(failures) => format!(
                "successes and failures must be whole numbers from 0, not {value} and {failures}"
            ),
            None if self.is_binomial() && value != 0.0 && value != 1.0 => format!(
                "a {name} response must be 0 or 1, not {value}; write factor(y) for two other values, or \
                 cbind(successes, failures) for counts"
            ),
            None if self != Self::Gaussian && !is_count(value) => {
                format!("a {name} response must be a whole number from 0, not {value}")
            }
            None => return Ok(Outcome { value, trials: 1.0 }),
        };
        Err(problem.into())
    }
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
