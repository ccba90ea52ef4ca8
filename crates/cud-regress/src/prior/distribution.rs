//! The distributions that a user can give a parameter, with Stan's names and order of arguments.

use super::digits::short;
use crate::family::normal_cdf;
use crate::special::LN_ROOT_2_PI;
use statrs::function::beta::{beta_reg, ln_beta};
use std::fmt;

const KNOWN: &str = "normal(mean, sd), student_t(df, location, scale), cauchy(location, scale), \
                     exponential(rate), gamma(shape, rate), inv_gamma(shape, scale), lognormal(meanlog, sdlog) and lkj(eta)";

/// On a bounded parameter it is cut off at the bounds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Distribution {
    Normal {
        mean: f64,
        sd: f64,
    },
    Student {
        df: f64,
        location: f64,
        scale: f64,
    },
    Exponential {
        mean: f64,
    },
    Gamma {
        shape: f64,
        rate: f64,
    },
    InverseGamma {
        shape: f64,
        scale: f64,
    },
    LogNormal {
        meanlog: f64,
        sdlog: f64,
    },
    /// Of the one correlation of two effects.
    Lkj {
        eta: f64,
    },
}

/// A log-density up to a constant, and its derivative.
#[derive(Clone, Copy)]
pub(crate) struct Tangent {
    pub(crate) value: f64,
    pub(crate) slope: f64,
}

/// A number, with the name that may stand before it.
pub(super) struct Argument<'a> {
    pub(super) name: &'a str,
    pub(super) value: f64,
}

impl Distribution {
    pub(super) fn new(name: &str, arguments: &[Argument<'_>]) -> Result<Self, String> {
        let is_mean = arguments.first().is_some_and(|first| first.name == "mean");
        let ordered = |names: &[&str]| values(name, arguments, names);

        Ok(match name {
            "normal" => ordered(&["mean", "sd"]).map(|v| Self::Normal { mean: v[0], sd: v[1] })?,
            "student_t" => ordered(&["df", "location", "scale"]).map(|v| Self::Student {
                df: v[0],
                location: v[1],
                scale: v[2],
            })?,
            "cauchy" => ordered(&["location", "scale"]).map(|v| Self::Student {
                df: 1.0,
                location: v[0],
                scale: v[1],
            })?,
            "exponential" if is_mean => {
                ordered(&["mean"]).map(|v| Self::Exponential { mean: v[0] })?
            }
            "exponential" => ordered(&["rate"]).map(|v| Self::Exponential { mean: 1.0 / v[0] })?,
            "gamma" => {
                ordered(&["shape", "rate"]).map(|v| Self::Gamma { shape: v[0], rate: v[1] })?
            }
            "inv_gamma" => ordered(&["shape", "scale"])
                .map(|v| Self::InverseGamma { shape: v[0], scale: v[1] })?,
            "lognormal" => ordered(&["meanlog", "sdlog"])
                .map(|v| Self::LogNormal { meanlog: v[0], sdlog: v[1] })?,
            "lkj" => ordered(&["eta"]).map(|v| Self::Lkj { eta: v[0] })?,
            _ => return Err(format!("the distributions are {KNOWN}, not {name:?}")),
        })
    }

    pub(crate) fn is_positive(self) -> bool {
        !matches!(self, Self::Normal { .. } | Self::Student { .. } | Self::Lkj { .. })
    }

    pub(crate) fn at(self, x: f64) -> Tangent {
        let (value, slope) = match self {
            Self::Normal { mean, sd } => {
                let standard = (x - mean) / sd;
                (-standard * standard / 2.0, -standard / sd)
            }
            Self::Student { df, location, scale } => {
                let square = ((x - location) / scale).powi(2);
                (-(df + 1.0) / 2.0 * libm::log1p(square / df), -(x - location) * self.stiffness(x))
            }
            Self::Exponential { mean } => (-x / mean, -1.0 / mean),
            Self::Gamma { shape, rate } => {
                ((shape - 1.0) * libm::log(x) - rate * x, (shape - 1.0) / x - rate)
            }
            Self::InverseGamma { shape, scale } => {
                (-(shape + 1.0) * libm::log(x) - scale / x, (scale / x - shape - 1.0) / x)
            }
            Self::LogNormal { meanlog, sdlog } => {
                let of_log = Self::Normal { mean: meanlog, sd: sdlog }.at(libm::log(x));
                (of_log.value - libm::log(x), (of_log.slope - 1.0) / x)
            }
            Self::Lkj { eta } => {
                ((eta - 1.0) * libm::log1p(-x * x), -2.0 * (eta - 1.0) * x / (1.0 - x * x))
            }
        };
        Tangent { value, slope }
    }

    /// The logarithm of the integral of the density that [`Distribution::at`] gives. A positive
    /// distribution, or that of a correlation, is taken over all its values.
    pub(crate) fn log_integral(self, from: f64, to: f64) -> f64 {
        // A symmetric distribution is turned so that no difference is of two numbers near 1.
        let log_share = |centre: f64, scale: f64, below: &dyn Fn(f64) -> f64| {
            let [from, to] = [from, to].map(|end| (end - centre) / scale);
            libm::log(if from > 0.0 { below(-from) - below(-to) } else { below(to) - below(from) })
        };

        match self {
            Self::Normal { mean, sd } => {
                libm::log(sd) + LN_ROOT_2_PI + log_share(mean, sd, &normal_cdf)
            }
            Self::Student { df, location, scale } => {
                let whole = libm::log(scale * df.sqrt()) + ln_beta(df / 2.0, 0.5);
                whole + log_share(location, scale, &|t| student_cdf(df, t))
            }
            Self::Exponential { mean } => libm::log(mean),
            Self::Gamma { shape, rate: factor } | Self::InverseGamma { shape, scale: factor } => {
                libm::lgamma(shape) - shape * libm::log(factor)
            }
            Self::LogNormal { sdlog, .. } => libm::log(sdlog) + LN_ROOT_2_PI,
            Self::Lkj { eta } => ln_beta(eta, 0.5),
        }
    }

    /// The precision of the normal with the same centre that pulls as hard at `x`. It is 0 for the
    /// positive distributions.
    pub(crate) fn stiffness(self, x: f64) -> f64 {
        match self {
            Self::Normal { sd, .. } => 1.0 / (sd * sd),
            Self::Student { df, location, scale } => {
                (df + 1.0) / (df * scale * scale + (x - location).powi(2))
            }
            _ => 0.0,
        }
    }
}

fn student_cdf(df: f64, t: f64) -> f64 {
    let tail = beta_reg(df / 2.0, 0.5, df / (df + t * t)) / 2.0;

    if t > 0.0 { 1.0 - tail } else { tail }
}

/// The values of `arguments`, if they have these names or none, and each is in its range.
fn values(
    distribution: &str,
    arguments: &[Argument<'_>],
    names: &[&str],
) -> Result<Vec<f64>, String> {
    let is_misnamed =
        |(given, name): (&Argument<'_>, &&str)| !given.name.is_empty() && given.name != *name;
    if arguments.len() != names.len() || arguments.iter().zip(names).any(is_misnamed) {
        return Err(format!("write {distribution}({})", names.join(", ")));
    }

    for (&Argument { value, .. }, &name) in arguments.iter().zip(names) {
        let is_centre =
            matches!(name, "mean" | "location" | "meanlog") && distribution != "exponential";
        let least = if is_centre { -1e100 } else { 1e-100 };
        if !(least..=1e100).contains(&value) {
            return Err(format!("the {name} must be from {least:e} to 1e100, not {value}"));
        }
    }
    Ok(arguments.iter().map(|argument| argument.value).collect())
}

/// It can be read back.
impl fmt::Display for Distribution {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, arguments) = match *self {
            Self::Normal { mean, sd } => ("normal", vec![("mean", mean), ("sd", sd)]),
            Self::Student { df, location, scale } => {
                ("student_t", vec![("df", df), ("location", location), ("scale", scale)])
            }
            Self::Exponential { mean } => ("exponential", vec![("mean", mean)]),
            Self::Gamma { shape, rate } => ("gamma", vec![("shape", shape), ("rate", rate)]),
            Self::InverseGamma { shape, scale } => {
                ("inv_gamma", vec![("shape", shape), ("scale", scale)])
            }
            Self::LogNormal { meanlog, sdlog } => {
                ("lognormal", vec![("meanlog", meanlog), ("sdlog", sdlog)])
            }
            Self::Lkj { eta } => ("lkj", vec![("eta", eta)]),
        };

        let arguments: Vec<String> =
            arguments.into_iter().map(|(name, value)| format!("{name} {}", short(value))).collect();
        write!(out, "{name}({})", arguments.join(", "))
    }
}
