//! A hierarchical Poisson–gamma Gibbs sampler, on the data of the BUGS example "Pumps".
//!
//! failures_i ~ Poisson(λ_i t_i), λ_i ~ Gamma(α, β) and β ~ Gamma(γ, δ). The variable is β.

use super::{Exact, Known, Start, quadrature};
use mcqmc::{Error, Input, quantile::Gamma};

const PUMPS: usize = 10;
const FAILURES: [f64; PUMPS] = [5.0, 1.0, 5.0, 14.0, 3.0, 19.0, 1.0, 1.0, 4.0, 22.0];
/// In thousands of hours.
const TIMES: [f64; PUMPS] = [94.32, 15.72, 62.88, 125.76, 5.24, 31.44, 1.048, 1.048, 2.096, 10.48];
const ALPHA: f64 = 1.8;
const GAMMA: f64 = 0.01;
const DELTA: f64 = 1.0;
/// The shape of β given the rates.
const BETA_SHAPE: f64 = GAMMA + PUMPS as f64 * ALPHA;
/// β has no weight to speak of outside this.
const SUPPORT: std::ops::Range<f64> = 0.01..30.0;

/// The sampler, with the quantile functions of its conditionals.
pub struct Pumps(Vec<Input>);

impl Pumps {
    /// Builds the quantile functions.
    pub fn new() -> Result<Self, Error> {
        let mut inputs = Vec::new();
        for shape in FAILURES.map(|failures| ALPHA + failures).into_iter().chain([BETA_SHAPE]) {
            inputs.push(Input::Gamma(Gamma::new(shape)?));
        }

        Ok(Self(inputs))
    }
}

/// Of β, with the rates integrated out.
fn log_density(beta: f64) -> f64 {
    let pumps = FAILURES.iter().zip(TIMES);
    let marginals = pumps.map(|(failures, time)| (ALPHA + failures) * libm::log1p(beta / time));

    (BETA_SHAPE - 1.0) * libm::log(beta) - DELTA * beta - marginals.sum::<f64>()
}

impl Known for Pumps {
    type State = f64;

    fn inputs(&self) -> Vec<Input> {
        self.0.clone()
    }

    fn start(&self, start: Start) -> f64 {
        if start == Start::Bad { 1000.0 } else { 1.0 }
    }

    fn step(&self, beta: &mut f64, draws: &[f64]) -> f64 {
        let rates = TIMES.iter().zip(draws).map(|(time, draw)| draw / (time + *beta));

        *beta = draws[PUMPS] / (DELTA + rates.sum::<f64>());
        *beta
    }

    fn exact(&self) -> Exact {
        quadrature::exact(SUPPORT, 3.5, log_density)
    }
}
