//! The baselines for `chains`: the paper's samplers in plain scalar code.

use anyhow::Result;
use mcqmc::{Input, Model, quantile::Gamma};
use nalgebra::{Matrix3, SMatrix, SVector};
use statrs::distribution::{ContinuousCDF, Normal};
use tausworthe::Points;
use xtask::models;

const POINTS_IN_A_BLOCK: usize = 64;

/// One replicate of a scalar chain, on the same bulk points as the lanes get. Returns the sum of
/// each quantity.
pub(crate) fn scalar_run<const INPUTS: usize, const QUANTITIES: usize>(
    points: &Points,
    mut step: impl FnMut(&[f64; INPUTS]) -> [f64; QUANTITIES],
) -> [f64; QUANTITIES] {
    let mut points = points.clone();
    let mut block = [[0.0; INPUTS]; POINTS_IN_A_BLOCK];
    let mut sums = [0.0; QUANTITIES];

    loop {
        let count = points.fill(block.as_flattened_mut());
        if count == 0 {
            return sums;
        }

        for point in &block[..count] {
            let values = step(point);
            for (sum, value) in sums.iter_mut().zip(&values) {
                *sum += value;
            }
        }
    }
}

/// The paper's Gaussian sampler as a user would write it.
pub(crate) struct OwnGibbs {
    /// Row k gives the new x_k. It has the conditional standard deviation at k, and elsewhere the
    /// weights of the other coordinates in the conditional mean.
    weights: [[f64; 3]; 3],
}

impl OwnGibbs {
    pub(crate) const QUANTITIES: usize = 7;

    pub(crate) fn new() -> Self {
        let covariance = Matrix3::from_row_slice(&models::COVARIANCE);
        let precision = covariance.try_inverse().expect("Σ is positive definite");

        let mut weights = [[0.0; 3]; 3];
        for (k, row) in weights.iter_mut().enumerate() {
            let diagonal = precision[(k, k)];
            *row = std::array::from_fn(|j| -precision[(k, j)] / diagonal);
            row[k] = diagonal.sqrt().recip();
        }
        Self { weights }
    }
}

impl Model for OwnGibbs {
    type State = [f64; 3];

    fn inputs(&self) -> Vec<Input> {
        vec![Input::Normal; 3]
    }

    fn quantities(&self) -> usize {
        Self::QUANTITIES
    }

    fn start(&self) -> [f64; 3] {
        [0.0; 3]
    }

    fn step(&self, x: &mut [f64; 3], draws: &[f64], values: &mut [f64]) {
        for (k, row) in self.weights.iter().enumerate() {
            // The draw stands in for the old x_k, so that one product gives mean plus noise.
            x[k] = draws[k];
            x[k] = row[0] * x[0] + row[1] * x[1] + row[2] * x[2];
        }

        let [a, b, c] = *x;
        values.copy_from_slice(&[a, b, c, a * b, a * c, b * c, a * b * c]);
    }
}

const COEFFICIENTS: usize = 14;
/// The coefficients, and then the error variance τ².
const PARAMETERS: usize = COEFFICIENTS + 1;

// The prior of `models::boston`: each coefficient is N(0, 100), and τ² is IG(n0/2, s0/2).
const PRIOR_VARIANCE: f64 = 100.0;
const N0: f64 = 5.0;
const S0: f64 = 0.01;

const STARTING_VARIANCE: f64 = 0.03;

type Matrix = SMatrix<f64, COEFFICIENTS, COEFFICIENTS>;
type Vector = SVector<f64, COEFFICIENTS>;

/// The paper's formulas on XᵀX and Xᵀy, with fixed-size matrices.
///
/// The coefficients are held in reverse order. That way, one factorisation of the precision gives
/// the lower factor of its inverse, the paper's B1.
pub(crate) struct ScalarBoston {
    /// XᵀX.
    gram: Matrix,
    /// Xᵀy.
    moment: Vector,
    /// yᵀy.
    squares: f64,
    normal: Normal,
    /// This quantile is ours, since that of statrs alone would take 60 µs.
    gamma: Gamma,
}

impl ScalarBoston {
    pub(crate) fn new() -> Result<Self> {
        let rows: Vec<_> = models::boston_tracts()?.iter().map(models::boston_row).collect();
        let gamma = Gamma::new((N0 + rows.len() as f64) / 2.0)?;

        let mut gram = Matrix::zeros();
        let mut moment = Vector::zeros();
        let mut squares = 0.0;
        for (row, response) in rows {
            let row = Vector::from_fn(|i, _| row[reversed(i)]);
            gram += row * row.transpose();
            moment += row * response;
            squares += response * response;
        }

        Ok(Self { gram, moment, squares, normal: Normal::standard(), gamma })
    }

    /// The sum of each parameter over one replicate.
    pub(crate) fn run(&self, points: &Points) -> [f64; PARAMETERS] {
        let mut variance = STARTING_VARIANCE;
        scalar_run(points, |uniforms| {
            let beta = self.draw_coefficients(variance, uniforms);
            variance = self.draw_variance(&beta, uniforms[COEFFICIENTS]);
            std::array::from_fn(|i| if i < COEFFICIENTS { beta[reversed(i)] } else { variance })
        })
    }

    /// With the precision L Lᵀ and normal draws z, β = L⁻ᵀ (L⁻¹ Xᵀy / τ² + z).
    #[inline(always)]
    fn draw_coefficients(&self, variance: f64, uniforms: &[f64; PARAMETERS]) -> Vector {
        let precision = self.gram / variance + Matrix::identity() / PRIOR_VARIANCE;
        let cholesky = precision.cholesky().expect("the precision is positive definite");
        let factor = cholesky.unpack_dirty();

        let draws = Vector::from_fn(|i, _| self.normal.inverse_cdf(uniforms[reversed(i)]));
        let centre = factor.solve_lower_triangular_unchecked(&(self.moment / variance));
        factor.tr_solve_lower_triangular_unchecked(&(centre + draws))
    }

    #[inline(always)]
    fn draw_variance(&self, beta: &Vector, uniform: f64) -> f64 {
        // s0 + |y − Xβ|², with the square expanded.
        let sum_of_squares = S0 + self.squares + beta.dot(&(self.gram * beta - self.moment * 2.0));
        sum_of_squares / 2.0 / self.gamma.quantile(uniform)
    }
}

fn reversed(coefficient: usize) -> usize {
    COEFFICIENTS - 1 - coefficient
}
