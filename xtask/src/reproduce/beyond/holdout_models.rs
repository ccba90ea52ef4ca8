//! Problems that had no part in the design of matrix-f4, each with exact answers.

#[allow(dead_code, reason = "the example's own main")]
#[path = "../../../../crates/mcqmc/examples/metropolis.rs"]
mod metropolis;
#[allow(dead_code, reason = "the example's own main")]
#[path = "../../../../crates/mcqmc/examples/poisson_gamma.rs"]
mod poisson_gamma;

use crate::models;
use anyhow::{Context, Result};
use mcqmc::{Experiment, Input, Model, quantile, regression::Prior};
use nalgebra::{DMatrix, DVector, Matrix2, Vector2};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rayon::prelude::*;
use statrs::distribution::{ContinuousCDF, StudentsT};

/// For each quantity, the estimate of each replicate.
type Replicates = Vec<Vec<f64>>;
type Runner = Box<dyn Fn(&Experiment) -> Result<Replicates>>;

pub(super) struct Problem {
    pub(super) name: &'static str,
    pub(super) truths: Vec<f64>,
    pub(super) run: Runner,
}

pub(super) fn all() -> Result<Vec<Problem>> {
    let [variances, tails] = boston_shape()?;
    let banana = of_model("Metropolis–Hastings", metropolis::BANANA, vec![0.0, 0.5]);
    Ok(vec![pumps()?, banana, Probit::problem()?, variances, tails])
}

fn of_model(name: &'static str, model: impl Model + 'static, truths: Vec<f64>) -> Problem {
    let run = move |experiment: &Experiment| {
        Ok(experiment.run(&model)?.iter().map(|estimate| estimate.replicates().to_vec()).collect())
    };
    Problem { name, truths, run: Box::new(run) }
}

/// The weighted means of the values, from each node's log weight and values.
fn quadrature(nodes: impl Iterator<Item = (f64, Vec<f64>)>) -> Vec<f64> {
    let nodes: Vec<_> = nodes.collect();
    let peak = nodes.iter().map(|node| node.0).fold(f64::NEG_INFINITY, f64::max);
    let sum = |of: &dyn Fn(&[f64]) -> f64| {
        nodes.iter().map(|(log, values)| (log - peak).exp() * of(values)).sum::<f64>()
    };
    (0..nodes[0].1.len()).map(|k| sum(&|values| values[k]) / sum(&|_| 1.0)).collect()
}

/// The rates integrate out, which leaves one integral over ln β.
fn pumps() -> Result<Problem> {
    use poisson_gamma::{ALPHA, DELTA, FAILURES, GAMMA, Pumps, TIMES};
    let node = |step: i32| {
        let beta = (f64::from(step) / 100.0).exp();
        let pumps =
            || FAILURES.iter().zip(TIMES).map(|(failures, time)| (ALPHA + failures, time + beta));
        let log = (GAMMA + 10.0 * ALPHA) * beta.ln()
            - DELTA * beta
            - pumps().map(|(shape, rate)| shape * rate.ln()).sum::<f64>();
        (log, pumps().map(|(shape, rate)| shape / rate).chain([beta]).collect())
    };
    Ok(of_model("Poisson–gamma", Pumps::new()?, quadrature((-600..500).map(node))))
}

/// Probit regression by data augmentation, on simulated data and under a flat prior.
struct Probit {
    /// Each row of the design, negated where the outcome is 0.
    rows: Vec<Vector2<f64>>,
    /// The lower Cholesky factor of (XᵀX)⁻¹.
    factor: Matrix2<f64>,
}

fn normal_cdf(z: f64) -> f64 {
    libm::erfc(-z * std::f64::consts::FRAC_1_SQRT_2) / 2.0
}

impl Probit {
    fn problem() -> Result<Problem> {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        let row = |_| {
            let (x, noise): (f64, f64) = (rng.sample(StandardNormal), rng.sample(StandardNormal));
            Vector2::new(1.0, x) * (0.3 + 0.7 * x + noise).signum()
        };
        let rows: Vec<_> = (0..25).map(row).collect();
        let covariance =
            rows.iter().map(|row| row * row.transpose()).sum::<Matrix2<f64>>().try_inverse();
        let factor =
            covariance.and_then(Matrix2::cholesky).context("the design is singular")?.unpack();
        let grid = (-150..=150).flat_map(|i| {
            (-150..=150).map(move |j| Vector2::new(f64::from(i), f64::from(j)) / 10.0)
        });
        let truths = quadrature(grid.map(|beta| {
            (rows.iter().map(|row| normal_cdf(row.dot(&beta)).ln()).sum(), vec![beta.x, beta.y])
        }));
        Ok(of_model("probit", Self { rows, factor }, truths))
    }
}

impl Model for Probit {
    type State = Vector2<f64>;

    fn inputs(&self) -> Vec<Input> {
        [vec![Input::Uniform; self.rows.len()], vec![Input::Normal; 2]].concat()
    }

    fn quantities(&self) -> usize {
        2
    }

    fn start(&self) -> Vector2<f64> {
        Vector2::zeros()
    }

    fn step(&self, beta: &mut Vector2<f64>, draws: &[f64], values: &mut [f64]) {
        let mut below: Vec<f64> =
            self.rows.iter().zip(draws).map(|(row, u)| u * normal_cdf(row.dot(beta))).collect();
        quantile::normal_in_place(&mut below);
        let sum: Vector2<f64> =
            self.rows.iter().zip(below).map(|(row, z)| row * (row.dot(beta) - z)).sum();
        *beta = self.factor
            * (self.factor.tr_mul(&sum) + Vector2::from_column_slice(&draws[self.rows.len()..]));
        values.copy_from_slice(beta.as_slice());
    }
}

/// Under the reference prior each Boston coefficient is Student's t about its least-squares value,
/// so the mean of its square and the probability of a tail are known.
fn boston_shape() -> Result<[Problem; 2]> {
    const THRESHOLD: f64 = 1.5;
    let rows = models::boston_rows()?;
    let (x, y) = (
        DMatrix::from_fn(rows.len(), 14, |i, j| rows[i].0[j]),
        DVector::from_fn(rows.len(), |i, _| rows[i].1),
    );
    let (q, r) = x.clone().qr().unpack();
    let inverse = r.try_inverse().context("the design is singular")?;
    let (centre, freedom) = (&inverse * q.tr_mul(&y), rows.len() as f64 - 14.0);
    let spread = (y - x * &centre).norm() / freedom.sqrt();
    let scales: Vec<(f64, f64)> =
        (0..14).map(|j| (centre[j], spread * inverse.row(j).norm())).collect();
    let model = models::boston_under(&Prior::reference())?;
    let problem = |name, truth: f64, function: fn(f64) -> f64| {
        let (model, scales) = (model.clone(), scales.clone());
        let run = move |experiment: &Experiment| {
            let replicate = |number: usize| -> Result<[f64; 14]> {
                let mut sums = [0.0; 14];
                experiment.trace(&model, number, |values| {
                    (0..14)
                        .for_each(|j| sums[j] += function((values[j] - scales[j].0) / scales[j].1));
                })?;
                Ok(sums.map(|sum| sum / experiment.steps() as f64))
            };
            let all: Vec<_> = (0..experiment.replicates())
                .into_par_iter()
                .map(replicate)
                .collect::<Result<_>>()?;
            Ok((0..14).map(|j| all.iter().map(|means| means[j]).collect()).collect())
        };
        Problem { name, truths: vec![truth; 14], run: Box::new(run) }
    };
    Ok([
        problem("Boston posterior variances", freedom / (freedom - 2.0), |t| t * t),
        problem(
            "Boston tail probabilities",
            StudentsT::new(0.0, 1.0, freedom)?.sf(THRESHOLD),
            |t| f64::from(t > THRESHOLD),
        ),
    ])
}
