//! The prior of the Gaussian's error variance, or of the negative binomial's size.
//!
//! The likelihood takes the *log dispersion*: the logarithm of the error's sd, or of the size.

use super::missing::Missing;
use super::rows::{Rows, Totals};
use crate::prior::{Distribution, Tangent, short};
use crate::{Family, PriorSettings};

/// The size's default prior is flat in the logarithm from about this on, up to about this many times
/// the mean count. There the variance is a tenth above a Poisson's.
const LEAST_SIZE: f64 = 1e-3;
const MOST_SIZE_IN_MEANS: f64 = 10.0;

#[derive(Clone, Copy)]
pub(super) struct Dispersion {
    prior: Prior,
    /// The parameter is the dispersion to this power.
    power: f64,
    /// The log dispersion where its coordinate is 0.
    pub(super) origin: f64,
}

#[derive(Clone, Copy)]
enum Prior {
    Given(Distribution),
    /// IG(n0/2, s0/2) for the variance, which may be improper.
    Conjugate {
        n0: f64,
        s0: f64,
    },
    ExponentialSd {
        mean: f64,
    },
    SizeUpTo(f64),
}

impl Dispersion {
    /// `scale` is that of a Gaussian response.
    pub(super) fn new(
        rows: &Rows,
        family: Family,
        scale: f64,
        given: Option<Distribution>,
        conjugate: Option<&PriorSettings>,
    ) -> Self {
        let given = given.map(Prior::Given);
        if family == Family::Gaussian {
            let conjugate = conjugate.map(|settings| Prior::Conjugate {
                n0: settings.n0.unwrap_or(0.0),
                s0: settings.s0.unwrap_or(0.0),
            });
            let prior = given.or(conjugate).unwrap_or(Prior::ExponentialSd { mean: scale });
            return Self { prior, power: 2.0, origin: libm::log(scale) };
        }

        let Totals { events, weight } = rows.totals();
        let most = MOST_SIZE_IN_MEANS * (events / weight).max(1.0);
        Self { prior: given.unwrap_or(Prior::SizeUpTo(most)), power: 1.0, origin: 0.0 }
    }

    /// tau2 or theta.
    pub(super) fn parameter(self, log_dispersion: f64) -> f64 {
        libm::exp(self.power * log_dispersion)
    }

    /// Of the log dispersion.
    pub(super) fn log_prior(self, log_dispersion: f64) -> Tangent {
        let parameter = self.parameter(log_dispersion);

        let (value, slope) = match self.prior {
            Prior::Given(distribution) => {
                let Tangent { value, slope } = distribution.at(parameter);
                (value + self.power * log_dispersion, self.power * (slope * parameter + 1.0))
            }
            Prior::Conjugate { n0, s0 } => {
                (-n0 * log_dispersion - s0 / parameter / 2.0, s0 / parameter - n0)
            }
            Prior::ExponentialSd { mean } => {
                let ratio = parameter.sqrt() / mean;
                (log_dispersion - ratio, 1.0 - ratio)
            }
            Prior::SizeUpTo(most) => {
                let (from_below, from_above) = (LEAST_SIZE / parameter, parameter / most);
                (-from_below - from_above, from_below - from_above)
            }
        };
        Tangent { value, slope }
    }

    /// `place` is that of its parameter.
    pub(super) fn add_constant(self, place: usize, missing: &mut Missing) {
        let of_parameter =
            |prior: Distribution| libm::log(self.power) - prior.log_integral(0.0, f64::INFINITY);

        missing.logarithm += match self.prior {
            Prior::Given(prior) => of_parameter(prior),
            Prior::Conjugate { n0, s0 } if n0 > 0.0 && s0 > 0.0 => {
                of_parameter(Distribution::InverseGamma { shape: n0 / 2.0, scale: s0 / 2.0 })
            }
            Prior::Conjugate { .. } => {
                missing.improper.push(place);
                libm::log(self.power)
            }
            Prior::ExponentialSd { mean } => -libm::log(mean),
            Prior::SizeUpTo(most) => {
                // The integral is 2 K₀(2√ratio), and these terms of its series leave the ratio's square.
                let ratio = LEAST_SIZE / most;
                let leading = -libm::log(ratio) - 2.0 * std::f64::consts::EULER_GAMMA;
                -libm::log(leading * (1.0 + ratio) + 2.0 * ratio)
            }
        };
    }

    /// Whether an exact fit would leave a Gaussian model without a posterior.
    pub(super) fn lets_errors_vanish(self) -> bool {
        !matches!(self.prior, Prior::Conjugate { s0, .. } if s0 > 0.0)
    }

    pub(super) fn is_default_size(self) -> bool {
        matches!(self.prior, Prior::SizeUpTo(_))
    }

    pub(super) fn describe(self, name: &str, settings: &PriorSettings) -> String {
        match self.prior {
            Prior::Given(distribution) => format!("{name} ~ {distribution}"),
            Prior::Conjugate { .. } => settings.describe_error_variance(),
            Prior::ExponentialSd { mean } => {
                format!("sqrt({name}) ~ exponential(mean {})", short(mean))
            }
            Prior::SizeUpTo(most) => {
                format!(
                    "log({name}) ~ flat, for {name} from about {LEAST_SIZE} to about {}",
                    short(most)
                )
            }
        }
    }
}
