//! A Gibbs sampler for the eight schools of Rubin (1981).
//!
//! y_j ~ N(θ_j, σ_j²) and θ_j ~ N(μ, τ²), with a flat prior on μ and an inverse gamma on τ². The
//! variable is μ.

use super::{Exact, Known, Start, normal_cdf, quadrature};
use mcqmc::{Error, Input, quantile::Gamma};

const SCHOOLS: usize = 8;
const EFFECTS: [f64; SCHOOLS] = [28.0, 8.0, -3.0, 7.0, -1.0, 1.0, 18.0, 12.0];
const ERRORS: [f64; SCHOOLS] = [15.0, 10.0, 16.0, 11.0, 9.0, 11.0, 10.0, 18.0];
const CUT: f64 = 14.0;
/// ln τ² has no weight to speak of outside this.
const SUPPORT: std::ops::Range<f64> = -10.0..30.0;

/// The sampler, for the prior τ² ~ IG(`shape`, `scale`).
pub struct EightSchools {
    shape: f64,
    scale: f64,
    precision: Gamma,
}

/// What one sweep hands to the next.
pub struct Population {
    mean: f64,
    variance: f64,
}

/// μ given τ², with the θ_j integrated out.
struct GivenVariance {
    mean: f64,
    variance: f64,
    log_likelihood: f64,
}

impl GivenVariance {
    fn new(log_variance: f64) -> Self {
        let weights = ERRORS.map(|error| 1.0 / (error * error + libm::exp(log_variance)));
        let schools = || weights.iter().zip(EFFECTS);

        let variance = 1.0 / weights.iter().sum::<f64>();
        let mean = variance * schools().map(|(weight, effect)| weight * effect).sum::<f64>();
        let terms =
            schools().map(|(&weight, effect)| libm::log(weight) - weight * (effect - mean).powi(2));

        Self { mean, variance, log_likelihood: (libm::log(variance) + terms.sum::<f64>()) / 2.0 }
    }
}

impl EightSchools {
    /// Builds the quantile function of 1 / τ².
    pub fn new(shape: f64, scale: f64) -> Result<Self, Error> {
        Ok(Self { shape, scale, precision: Gamma::new(shape + SCHOOLS as f64 / 2.0)? })
    }

    fn average(&self, function: impl Fn(GivenVariance) -> f64) -> f64 {
        let log_density = |x: f64| {
            GivenVariance::new(x).log_likelihood - self.shape * x - self.scale * libm::exp(-x)
        };

        quadrature::mean(SUPPORT, log_density, |x| function(GivenVariance::new(x)))
    }
}

impl Known for EightSchools {
    type State = Population;

    fn inputs(&self) -> Vec<Input> {
        [vec![Input::Normal; SCHOOLS + 1], vec![Input::Gamma(self.precision.clone())]].concat()
    }

    fn start(&self, start: Start) -> Population {
        Population { mean: if start == Start::Bad { 200.0 } else { 8.0 }, variance: 25.0 }
    }

    fn step(&self, population: &mut Population, draws: &[f64]) -> f64 {
        let effects: [f64; SCHOOLS] = std::array::from_fn(|j| {
            let of_data = 1.0 / (ERRORS[j] * ERRORS[j]);
            let variance = 1.0 / (of_data + 1.0 / population.variance);

            variance * (of_data * EFFECTS[j] + population.mean / population.variance)
                + variance.sqrt() * draws[j]
        });

        let count = SCHOOLS as f64;
        let mean = effects.iter().sum::<f64>() / count
            + (population.variance / count).sqrt() * draws[SCHOOLS];
        let squares: f64 = effects.iter().map(|effect| (effect - mean).powi(2)).sum();

        *population =
            Population { mean, variance: (self.scale + squares / 2.0) / draws[SCHOOLS + 1] };
        mean
    }

    fn exact(&self) -> Exact {
        Exact {
            mean: self.average(|given| given.mean),
            mean_square: self.average(|given| given.mean * given.mean + given.variance),
            cut: CUT,
            tail: self.average(|given| normal_cdf((given.mean - CUT) / given.variance.sqrt())),
        }
    }
}
