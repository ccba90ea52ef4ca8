//! Posteriors that had no part in the sampler's design. The sampler itself checks their gradients.

use qhmc::{Density, Fit, Sampler};
use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, Poisson, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

/// It adds to a gradient that starts at 0.
type Function = dyn Fn(&[f64], &mut [f64]) -> f64 + Sync;

pub(crate) struct Posterior {
    pub(crate) name: &'static str,
    pub(crate) dimension: usize,
    function: Box<Function>,
}

impl Posterior {
    pub(crate) fn new(
        name: &'static str,
        dimension: usize,
        function: impl Fn(&[f64], &mut [f64]) -> f64 + Sync + 'static,
    ) -> Self {
        Self { name, dimension, function: Box::new(function) }
    }

    /// For a few dimensions, in which central differences are cheap.
    pub(crate) fn by_differences(
        name: &'static str,
        dimension: usize,
        log_density: impl Fn(&[f64]) -> f64 + Sync + 'static,
    ) -> Self {
        const STEP: f64 = 1e-6;

        Self::new(name, dimension, move |point, gradient| {
            let moved = |at: usize, step: f64| {
                let mut moved = point.to_vec();
                moved[at] += step;
                log_density(&moved)
            };

            for (at, slope) in gradient.iter_mut().enumerate() {
                *slope = (moved(at, STEP) - moved(at, -STEP)) / (2.0 * STEP);
            }
            log_density(point)
        })
    }

    pub(crate) fn log_density(&self, point: &[f64], gradient: &mut [f64]) -> f64 {
        gradient.fill(0.0);
        (self.function)(point, gradient)
    }

    pub(crate) fn sample(&self, sampler: &Sampler) -> Result<Fit, qhmc::Error> {
        sampler.run(self, &vec![0.0; self.dimension])
    }
}

impl Density for Posterior {
    type Error = std::convert::Infallible;

    fn dimension(&self) -> usize {
        self.dimension
    }

    fn evaluate(&self, point: &[f64], gradient: &mut [f64]) -> Result<f64, Self::Error> {
        Ok(self.log_density(point, gradient))
    }
}

pub(crate) fn held_out() -> Vec<Posterior> {
    vec![logistic(), robust(), puromycin(), pumps(), counts(32), volatility()]
}

/// Simulated data, the same in every run.
pub(crate) struct Simulator(Xoshiro256PlusPlus);

impl Simulator {
    pub(crate) fn new() -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(1))
    }

    pub(crate) fn normal(&mut self) -> f64 {
        StandardNormal.sample(&mut self.0)
    }

    /// An intercept, and then predictors with a correlation of 1/2.
    fn row(&mut self, columns: usize) -> Vec<f64> {
        let shared = self.normal();
        let predictors = (1..columns).map(|_| (shared + self.normal()) / 2f64.sqrt());

        std::iter::once(1.0).chain(predictors).collect()
    }
}

struct Observation {
    x: Vec<f64>,
    y: f64,
}

impl Observation {
    fn predictor(&self, coefficients: &[f64]) -> f64 {
        self.x.iter().zip(coefficients).map(|(x, beta)| x * beta).sum()
    }

    fn add_slope(&self, slope: f64, gradient: &mut [f64]) {
        for (entry, x) in gradient.iter_mut().zip(&self.x) {
            *entry += slope * x;
        }
    }
}

/// Independent N(0, sd²) priors.
pub(crate) fn normal_prior(values: &[f64], gradient: &mut [f64], sd: f64) -> f64 {
    for (entry, value) in gradient.iter_mut().zip(values) {
        *entry -= value / (sd * sd);
    }

    -values.iter().map(|value| (value / sd).powi(2)).sum::<f64>() / 2.0
}

/// A logistic regression of 200 rows and 8 columns.
fn logistic() -> Posterior {
    let mut simulator = Simulator::new();
    let mut data = Vec::new();
    for _ in 0..200 {
        let x = simulator.row(8);
        let odds = (x[1] - x[2] + x[3] / 2.0 - 0.5).exp();
        data.push(Observation { x, y: f64::from(simulator.0.random_bool(odds / (1.0 + odds))) });
    }

    Posterior::new("logistic regression", 8, move |beta, gradient| {
        let mut log_density = normal_prior(beta, gradient, 2.5);
        for row in &data {
            let predictor = row.predictor(beta);
            let odds = predictor.exp();
            log_density += row.y * predictor - odds.ln_1p();
            row.add_slope(row.y - odds / (1.0 + odds), gradient);
        }
        log_density
    })
}

/// A regression of 40 rows with Student's errors of 3 degrees of freedom. The log scale comes last.
fn robust() -> Posterior {
    let mut simulator = Simulator::new();
    let mut data = Vec::new();
    for row in 0..40 {
        let x = simulator.row(4);
        let noise = simulator.normal() * if row % 8 == 0 { 6.0 } else { 1.0 };
        data.push(Observation { y: 1.0 + x[1] - x[2] + noise, x });
    }

    Posterior::new("robust regression", 5, move |point, gradient| {
        let per_scale = (-point[4]).exp();
        let mut log_density = normal_prior(point, gradient, 5.0);
        for row in &data {
            let residual = (row.y - row.predictor(point)) * per_scale;
            let pull = 4.0 * residual / (3.0 + residual * residual);
            log_density -= 2.0 * (3.0 + residual * residual).ln() + point[4];
            row.add_slope(pull * per_scale, gradient);
            gradient[4] += pull * residual - 1.0;
        }
        log_density
    })
}

/// A Michaelis–Menten curve, in the logarithms of its two constants and of the noise. The data are
/// the treated cells of Treloar (1974), as in R's `Puromycin`.
fn puromycin() -> Posterior {
    const CONCENTRATIONS: [f64; 6] = [0.02, 0.06, 0.11, 0.22, 0.56, 1.10];
    const RATES: [f64; 12] =
        [76.0, 47.0, 97.0, 107.0, 123.0, 139.0, 159.0, 152.0, 191.0, 201.0, 207.0, 200.0];

    Posterior::new("Puromycin curve", 3, |point, gradient| {
        let top = 100.0 * point[0].exp();
        let half_way = 0.1 * point[1].exp();
        let sd = 10.0 * point[2].exp();

        let mut log_density = normal_prior(point, gradient, 2.0);
        for (row, rate) in RATES.iter().enumerate() {
            let saturation = CONCENTRATIONS[row / 2] / (half_way + CONCENTRATIONS[row / 2]);
            let residual = (rate - top * saturation) / sd;
            let slope = residual * top * saturation / sd;

            log_density -= residual * residual / 2.0 + point[2];
            gradient[0] += slope;
            gradient[1] -= slope * (1.0 - saturation);
            gradient[2] += residual * residual - 1.0;
        }
        log_density
    })
}

pub(crate) mod pump_data {
    pub(crate) const FAILURES: [f64; 10] = [5.0, 1.0, 5.0, 14.0, 3.0, 19.0, 1.0, 1.0, 4.0, 22.0];
    pub(crate) const TIMES: [f64; 10] =
        [94.32, 15.72, 62.88, 125.76, 5.24, 31.44, 1.048, 1.048, 2.096, 10.48];
    pub(crate) const SHAPE: f64 = 1.8;
}

/// The BUGS example "Pumps": gamma rates of shape 1.8, in the logarithms of their rate and of each.
pub(crate) fn pumps() -> Posterior {
    use pump_data::{FAILURES, SHAPE, TIMES};

    Posterior::new("pumps", 11, |point, gradient| {
        let rate = point[0].exp();
        let mut log_density = (0.01 + 10.0 * SHAPE) * point[0] - rate;
        gradient[0] = 0.01 + 10.0 * SHAPE - rate;

        for pump in 0..10 {
            let own = point[1 + pump].exp();
            log_density += (SHAPE + FAILURES[pump]) * point[1 + pump] - (rate + TIMES[pump]) * own;
            gradient[1 + pump] = SHAPE + FAILURES[pump] - (rate + TIMES[pump]) * own;
            gradient[0] -= rate * own;
        }
        log_density
    })
}

/// Poisson counts of about 10, each with a normal effect. First come the effects' log sd and mean.
pub(crate) fn counts(dimension: usize) -> Posterior {
    let mut simulator = Simulator::new();
    let mut counts: Vec<f64> = Vec::new();
    for _ in 2..dimension {
        let mean = 10.0 * (0.7 * simulator.normal()).exp();
        counts.extend(Poisson::new(mean).map(|poisson| poisson.sample(&mut simulator.0)));
    }

    Posterior::new("Poisson effects", dimension, move |point, gradient| {
        let precision = (-2.0 * point[0]).exp();
        let mut log_density = normal_prior(&point[..2], gradient, 1.0);

        for (i, count) in (2..).zip(&counts) {
            let mean = 10.0 * point[i].exp();
            let offset = point[i] - point[1];
            log_density += count * point[i] - mean - precision * offset * offset / 2.0 - point[0];
            gradient[i] = count - mean - precision * offset;
            gradient[0] += precision * offset * offset - 1.0;
            gradient[1] += precision * offset;
        }
        log_density
    })
}

/// Stochastic volatility over 50 days, not centred. First come the log sd and the level.
fn volatility() -> Posterior {
    const DAYS: usize = 50;
    const PERSISTENCE: f64 = 0.9;

    let mut simulator = Simulator::new();
    let mut state = 0.0;
    let squares: [f64; DAYS] = std::array::from_fn(|_| {
        state = PERSISTENCE * state + 0.5 * simulator.normal();
        f64::exp(state) * simulator.normal().powi(2)
    });

    Posterior::new("stochastic volatility", DAYS + 2, move |point, gradient| {
        let sd = 0.4 * point[0].exp();
        let mut log_density = normal_prior(point, gradient, 1.0);

        let mut slopes = [0.0; DAYS];
        let mut state = 0.0;
        for day in 0..DAYS {
            state = PERSISTENCE * state + sd * point[2 + day];
            let ratio = squares[day] * (-point[1] - state).exp();
            log_density -= (point[1] + state + ratio) / 2.0;
            slopes[day] = (ratio - 1.0) / 2.0;
            gradient[0] += slopes[day] * state;
            gradient[1] += slopes[day];
        }

        let mut later = 0.0;
        for day in (0..DAYS).rev() {
            later = PERSISTENCE * later + slopes[day];
            gradient[2 + day] += sd * later;
        }
        log_density
    })
}
