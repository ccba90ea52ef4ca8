//! Gibbs sampling of a multivariate normal distribution.

use super::covariance::factor_covariance;
use crate::engine::lanes::LaneChain;
use crate::{Error, Input, Model};
use cud_lanes::{Fused, Lanes};
use fearless_simd::prelude::*;
use fearless_simd::{Level, Simd, dispatch, f64x8};
use mcqmc_error::{all_moderate, in_range};
use nalgebra::DMatrix;

const MAX_DIMENSION: usize = 4096;

/// Systematic-scan Gibbs sampling of a multivariate normal distribution, started at its mean.
///
/// The quantities are the coordinates, unless [`GaussianGibbs::with_moments`] chooses others.
#[derive(Clone, Debug)]
pub struct GaussianGibbs {
    mean: Vec<f64>,
    /// Row k: the regression of coordinate k on the others, and at place k its conditional sd.
    conditionals: Vec<f64>,
    /// For each quantity, the coordinates whose product it is.
    moments: Vec<Vec<usize>>,
}

impl GaussianGibbs {
    /// The sampler for a mean and a covariance matrix, given row after row.
    pub fn new(mean: &[f64], covariance: &[f64]) -> Result<Self, Error> {
        let size = mean.len();
        in_range("the dimension", size as f64, 1.0, MAX_DIMENSION as f64)?;
        all_moderate("a mean", mean)?;

        let precision = factor_covariance(covariance, size)?.inverse();

        Ok(Self {
            mean: mean.to_vec(),
            conditionals: conditionals(&precision),
            moments: (0..size).map(|k| vec![k]).collect(),
        })
    }

    /// Makes the quantities products of coordinates: `[0, 2]` stands for X_0 X_2.
    pub fn with_moments(self, moments: &[&[usize]]) -> Result<Self, Error> {
        let last_coordinate = self.mean.len() as f64 - 1.0;
        for &coordinate in moments.iter().copied().flatten() {
            in_range("a coordinate", coordinate as f64, 0.0, last_coordinate)?;
        }

        let moments = moments.iter().map(|moment| moment.to_vec()).collect();
        Ok(Self { moments, ..self })
    }
}

/// The distribution of each coordinate given the others, row after row.
fn conditionals(precision: &DMatrix<f64>) -> Vec<f64> {
    let size = precision.nrows();
    let mut rows = Vec::with_capacity(size * size);

    for k in 0..size {
        let own = precision[(k, k)];
        for j in 0..size {
            let weight = if j == k { 1.0 / own.sqrt() } else { -precision[(k, j)] / own };
            rows.push(weight);
        }
    }

    rows
}

impl Model for GaussianGibbs {
    /// The coordinates less their means.
    type State = Vec<f64>;

    fn inputs(&self) -> Vec<Input> {
        vec![Input::Normal; self.mean.len()]
    }

    fn quantities(&self) -> usize {
        self.moments.len()
    }

    fn start(&self) -> Vec<f64> {
        vec![0.0; self.mean.len()]
    }

    fn step(&self, state: &mut Vec<f64>, draws: &[f64], values: &mut [f64]) {
        for (k, row) in self.conditionals.chunks_exact(self.mean.len()).enumerate() {
            // The row has the sd at place k, so with the draw there the step is one dot product.
            state[k] = draws[k];
            state[k] = row.iter().zip(&*state).map(|(weight, x)| weight * x).sum();
        }

        for (value, moment) in values.iter_mut().zip(&self.moments) {
            *value = moment.iter().map(|&k| self.mean[k] + state[k]).product();
        }
    }

    fn in_lanes(&self) -> Option<Box<dyn LaneChain + '_>> {
        let state = vec![Lanes::default(); self.mean.len()];

        Some(Box::new(Samplers { model: self, state }))
    }
}

/// Eight chains side by side.
struct Samplers<'a> {
    model: &'a GaussianGibbs,
    /// The coordinates less their means.
    state: Vec<Lanes>,
}

impl Samplers<'_> {
    #[inline(always)]
    fn steps<S: Simd>(&mut self, simd: S, draws: &mut [Lanes], sums: &mut [Lanes]) {
        let size = self.state.len();

        match size {
            2 => self.sweeps_in_registers::<S, 2>(simd, draws),
            3 => self.sweeps_in_registers::<S, 3>(simd, draws),
            4 => self.sweeps_in_registers::<S, 4>(simd, draws),
            _ => sweeps(simd, self.model, &mut self.state, draws),
        }

        for (sum, moment) in sums.iter_mut().zip(&self.model.moments) {
            // The arms do the same, but a number of factors that the compiler knows is unrolled.
            let total = match moment[..] {
                [a] => sum_of_products(simd, draws, size, &[a]),
                [a, b] => sum_of_products(simd, draws, size, &[a, b]),
                [a, b, c] => sum_of_products(simd, draws, size, &[a, b, c]),
                _ => sum_of_products(simd, draws, size, moment),
            };
            sum.add_vector(total);
        }
    }

    /// [`sweeps`] on a copy of the state whose size is known, so that it can stay in registers.
    #[inline(always)]
    fn sweeps_in_registers<S: Simd, const SIZE: usize>(&mut self, simd: S, draws: &mut [Lanes]) {
        let mut state = [Lanes::default(); SIZE];
        state.copy_from_slice(&self.state);
        sweeps(simd, self.model, &mut state, draws);
        self.state.copy_from_slice(&state);
    }
}

/// Replaces each row of draws by the coordinates that it leads to.
#[inline(always)]
fn sweeps<S: Simd>(simd: S, model: &GaussianGibbs, state: &mut [Lanes], draws: &mut [Lanes]) {
    let size = state.len();
    // Cut to their lengths once, so that the loops need no bounds checks.
    let weights = &model.conditionals[..size * size];
    let mean = &model.mean[..size];

    for row in draws.chunks_exact_mut(size) {
        for k in 0..size {
            let mut x = row[k].load(simd) * weights[k * size + k];

            // The newest coordinate comes last, so that only one operation waits for it.
            for age in 1..size {
                let j = if k + age < size { k + age } else { k + age - size };
                x = state[j].load(simd).fused(weights[k * size + j], x);
            }

            state[k].store(x);
            row[k].store(x + mean[k]);
        }
    }
}

/// The sum, over rows of `size` coordinates, of the product of those that `factors` names.
#[inline(always)]
fn sum_of_products<S: Simd>(simd: S, rows: &[Lanes], size: usize, factors: &[usize]) -> f64x8<S> {
    // Two sums take the rows in turn, so that an addition seldom waits for the last.
    let mut totals = [f64x8::splat(simd, 0.0); 2];

    let mut pairs = rows.chunks_exact(2 * size);
    for pair in &mut pairs {
        let (first, second) = pair.split_at(size);
        totals[0] += product(simd, first, factors);
        totals[1] += product(simd, second, factors);
    }
    if !pairs.remainder().is_empty() {
        totals[0] += product(simd, pairs.remainder(), factors);
    }

    totals[0] + totals[1]
}

#[inline(always)]
fn product<S: Simd>(simd: S, row: &[Lanes], factors: &[usize]) -> f64x8<S> {
    let mut product = f64x8::splat(simd, 1.0);
    for &k in factors {
        product *= row[k].load(simd);
    }

    product
}

impl LaneChain for Samplers<'_> {
    fn advance(&mut self, level: Level, draws: &mut [Lanes], sums: &mut [Lanes]) {
        dispatch!(level, simd => self.steps(simd, draws, sums));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Driver, Experiment, engine::experiment::tests::assert_lanes_agree};
    use proptest::prelude::*;

    /// The covariance matrix whose entry (i, j) is `correlation` to the power |i − j|.
    fn decaying_covariance(size: usize, correlation: f64) -> DMatrix<f64> {
        DMatrix::from_fn(size, size, |i, j| correlation.powi(i.abs_diff(j) as i32))
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(20))]
        #[test]
        fn lanes_agree_with_the_plain_step(
            size in 1usize..7,
            correlation in -0.9..0.9f64,
            seed: u64,
        ) {
            let mean: Vec<f64> = (0..size).map(|k| k as f64 - 1.0).collect();
            let covariance = decaying_covariance(size, correlation);
            let model = GaussianGibbs::new(&mean, covariance.as_slice()).unwrap();

            let last = size - 1;
            let moments: [&[usize]; 4] = [&[last], &[0, last], &[0, 0, last], &[last; 4]];
            assert_lanes_agree(&model.with_moments(&moments).unwrap(), seed);
        }
    }

    #[test]
    fn the_moments_are_those_asked_for() {
        let model = GaussianGibbs::new(&[1.0, -2.0], &[4.0, 0.6, 0.6, 1.0]).unwrap();
        let model = model.with_moments(&[&[0], &[1], &[0, 0], &[0, 1]]).unwrap();

        let estimates = Experiment::new(Driver::named("harase-f4:8").unwrap()).run(&model).unwrap();
        for (estimate, truth) in estimates.iter().zip([1.0, -2.0, 5.0, -1.4]) {
            assert!(estimate.rmse(truth) < 1e-3);
        }
    }

    #[test]
    fn bad_covariances_are_refused() {
        let indefinite = [1.0, 2.0, 2.0, 1.0];
        let asymmetric = [1.0, 0.5, 0.0, 1.0];

        for bad in [indefinite, asymmetric] {
            assert_eq!(GaussianGibbs::new(&[0.0; 2], &bad).unwrap_err(), Error::Covariance);
        }
    }
}
