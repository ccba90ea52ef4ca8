//! A function with its answers, and the small posteriors that several share.

use crate::exact::log_normal;
use crate::posteriors::Posterior;
use crate::truth::Truth;

pub(crate) struct ExactFunction {
    pub(crate) posterior: Posterior,
    pub(crate) function: Box<Function>,
    pub(crate) truth: Truth,
}

type Function = dyn Fn(&[f64]) -> f64 + Sync;

impl ExactFunction {
    pub(super) fn new(posterior: Posterior, function: fn(&[f64]) -> f64, truth: Truth) -> Self {
        Self { posterior, function: Box::new(function), truth }
    }
}

/// A linear model of 30 rows, by three orthogonal coefficients and the log sd, on the reference prior.
pub(super) fn linear_model(name: &'static str) -> Posterior {
    Posterior::by_differences(name, 4, |x| {
        let squares: f64 = (0..3).map(|at| ((x[at] - ESTIMATES[at]) / ERRORS[at]).powi(2)).sum();

        -30.0 * x[3] - (DEGREES + squares) * (-2.0 * x[3]).exp() / 2.0
    })
}

pub(super) const ESTIMATES: [f64; 3] = [1.0, 0.7, 2.0];
pub(super) const ERRORS: [f64; 3] = [0.3, 0.4, 0.25];
pub(super) const DEGREES: f64 = 27.0;

/// The logarithms of four Poisson rates, with these counts.
pub(super) fn rates(name: &'static str) -> Posterior {
    Posterior::by_differences(name, 4, |x| x.iter().zip(COUNTS).map(|(t, n)| n * t - t.exp()).sum())
}

pub(super) const COUNTS: [f64; 4] = [12.0, 30.0, 7.0, 21.0];

pub(super) fn total(log_rates: &[f64]) -> f64 {
    log_rates.iter().map(|t| t.exp()).sum()
}

/// The standard normal's distribution function.
pub(super) fn normal_below(z: f64) -> f64 {
    libm::erfc(-z / std::f64::consts::SQRT_2) / 2.0
}

pub(super) fn standard_normal(name: &'static str) -> Posterior {
    Posterior::by_differences(name, 4, |x| x.iter().map(|&z| log_normal(z, 1.0)).sum())
}
