//! Posteriors with marginals that are known far more precisely than any run finds them.

pub(crate) mod design;
pub(crate) mod functions;
pub(crate) mod held_out;

use crate::posteriors::Posterior;
use crate::truth::{Truth, log_integral};
use qhmc::Density;

/// How a coordinate is reported.
type Scale = fn(f64) -> f64;
const SAME: Scale = |t| t;
const POSITIVE: Scale = f64::exp;
const SHARE: Scale = |t| 1.0 / (1.0 + (-t).exp());

pub(crate) struct Exact {
    pub(crate) posterior: Posterior,
    /// Its quantities.
    pub(crate) marginals: Vec<Marginal>,
}

pub(crate) struct Marginal {
    coordinate: usize,
    scale: Scale,
    pub(crate) truth: Truth,
}

fn marginal(coordinate: usize, scale: Scale, log_density: impl Fn(f64) -> f64) -> Marginal {
    Marginal { coordinate, scale, truth: Truth::of(log_density, scale) }
}

/// Of the first two coordinates, from their joint log-density.
fn pair(scales: [Scale; 2], log_density: impl Fn(f64, f64) -> f64) -> Vec<Marginal> {
    vec![
        marginal(0, scales[0], |a| log_integral(|b| log_density(a, b))),
        marginal(1, scales[1], |b| log_integral(|a| log_density(a, b))),
    ]
}

impl Exact {
    fn of_one(posterior: Posterior, scale: Scale) -> Self {
        let marginals = vec![marginal(0, scale, |t| posterior.log_density(&[t], &mut [0.0]))];

        Self { posterior, marginals }
    }

    fn of_two(posterior: Posterior, scales: [Scale; 2]) -> Self {
        let marginals = pair(scales, |a, b| posterior.log_density(&[a, b], &mut [0.0; 2]));

        Self { posterior, marginals }
    }
}

impl Density for Exact {
    type Error = std::convert::Infallible;

    fn dimension(&self) -> usize {
        self.posterior.dimension
    }

    fn evaluate(&self, point: &[f64], gradient: &mut [f64]) -> Result<f64, Self::Error> {
        self.posterior.evaluate(point, gradient)
    }

    fn quantities(&self, points: &[f64]) -> Result<Option<Vec<f64>>, Self::Error> {
        let rows = points.chunks_exact(self.dimension());
        let values =
            rows.flat_map(|x| self.marginals.iter().map(|one| (one.scale)(x[one.coordinate])));

        Ok(Some(values.collect()))
    }
}

/// What one group adds to the gradient in the log sd, the mean and its own effect, which is `z` sds from
/// the mean. The `pull` is the slope of its likelihood.
fn slopes_of_group(is_centred: bool, z: f64, sd: f64, pull: f64) -> [f64; 3] {
    if is_centred {
        [z * z - 1.0, z / sd, pull - z / sd]
    } else {
        [pull * sd * z, pull, pull * sd - z]
    }
}

/// Of a beta variable's log odds.
fn log_beta(t: f64, successes: f64, failures: f64) -> f64 {
    -successes * (-t).exp().ln_1p() - failures * t.exp().ln_1p()
}

fn log_normal(residual: f64, sd: f64) -> f64 {
    -(residual / sd).powi(2) / 2.0 - sd.ln()
}
