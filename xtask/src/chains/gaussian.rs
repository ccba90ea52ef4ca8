//! Linear chains, whose stationary distributions are normal.

use super::{Exact, Known, Start, normal_cdf};
use mcqmc::Input;

/// The cut, in sds.
const CUT: f64 = 1.5;
const BAD_START: f64 = 100.0;

pub(super) fn centred_normal(variance: f64) -> Exact {
    Exact { mean: 0.0, mean_square: variance, cut: CUT * variance.sqrt(), tail: normal_cdf(-CUT) }
}

pub(super) fn first_value(start: Start) -> f64 {
    if start == Start::Bad { BAD_START } else { 0.0 }
}

/// x → ρx + z, for this ρ.
pub struct Autoregression(pub f64);

impl Known for Autoregression {
    type State = f64;

    fn inputs(&self) -> Vec<Input> {
        vec![Input::Normal]
    }

    fn start(&self, start: Start) -> f64 {
        first_value(start)
    }

    fn step(&self, x: &mut f64, draws: &[f64]) -> f64 {
        *x = self.0 * *x + draws[0];
        *x
    }

    fn exact(&self) -> Exact {
        centred_normal(1.0 / (1.0 - self.0 * self.0))
    }
}

/// Gibbs sampling of two standard normals with this correlation.
pub struct CorrelatedGibbs(pub f64);

impl Known for CorrelatedGibbs {
    type State = f64;

    fn inputs(&self) -> Vec<Input> {
        vec![Input::Normal; 2]
    }

    fn start(&self, start: Start) -> f64 {
        first_value(start)
    }

    fn step(&self, x: &mut f64, draws: &[f64]) -> f64 {
        let correlation = self.0;
        let conditional_sd = (1.0 - correlation * correlation).sqrt();

        let y = correlation * *x + conditional_sd * draws[0];
        *x = correlation * y + conditional_sd * draws[1];
        *x
    }

    fn exact(&self) -> Exact {
        centred_normal(1.0)
    }
}
