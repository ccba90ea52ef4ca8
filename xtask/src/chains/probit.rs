//! Probit regression by data augmentation (Albert and Chib 1993), under a flat prior.
//!
//! It has an intercept and a slope, and the variable is the slope.

use super::{Exact, Known, Start, normal_cdf, quadrature};
use mcqmc::{Input, quantile};
use nalgebra::{Matrix2, Vector2};

/// The most observations that a step has room for.
const MAX_OBSERVATIONS: usize = 16;
/// The coefficients have no weight to speak of beyond this.
const REACH: f64 = 12.0;

/// The sampler for one set of observations.
pub struct Probit {
    /// Each row of the design, negated where the outcome is 0.
    rows: Vec<Vector2<f64>>,
    /// The lower Cholesky factor of (XᵀX)⁻¹.
    factor: Matrix2<f64>,
}

impl Probit {
    /// For up to 16 values of the regressor, each with its outcome. None if they cannot be fitted.
    fn new(observations: &[(f64, bool)]) -> Option<Self> {
        let signed =
            |&(x, outcome): &(f64, bool)| Vector2::new(1.0, x) * if outcome { 1.0 } else { -1.0 };
        let rows: Vec<_> = observations.iter().map(signed).collect();

        let gram: Matrix2<f64> = rows.iter().map(|row| row * row.transpose()).sum();
        let factor = gram.try_inverse()?.cholesky()?.unpack();
        (rows.len() <= MAX_OBSERVATIONS).then_some(Self { rows, factor })
    }

    /// A trial with two successes in six controls, and five in six treated.
    pub fn small_trial() -> Option<Self> {
        let controls = (0..6).map(|patient| (0.0, patient < 2));
        let treated = (0..6).map(|patient| (1.0, patient < 5));

        Self::new(&controls.chain(treated).collect::<Vec<_>>())
    }

    /// The log-likelihood, summed over the intercept. So smooth an integrand needs only a coarse grid.
    fn log_density(&self, slope: f64) -> f64 {
        let likelihoods = (-100..=100).map(|node| {
            let beta = Vector2::new(REACH * f64::from(node) / 100.0, slope);
            self.rows.iter().map(|row| normal_cdf(row.dot(&beta))).product::<f64>()
        });

        libm::log(likelihoods.sum())
    }
}

impl Known for Probit {
    type State = Vector2<f64>;

    fn inputs(&self) -> Vec<Input> {
        [vec![Input::Uniform; self.rows.len()], vec![Input::Normal; 2]].concat()
    }

    fn start(&self, start: Start) -> Vector2<f64> {
        if start == Start::Bad { Vector2::new(10.0, -20.0) } else { Vector2::zeros() }
    }

    fn step(&self, beta: &mut Vector2<f64>, draws: &[f64]) -> f64 {
        let (uniforms, normals) = draws.split_at(self.rows.len());

        // Each latent variable is its mean less a normal that is truncated at that mean.
        let mut truncated = [0.0; MAX_OBSERVATIONS];
        let mut count = 0;
        for equal_rows in self.rows.chunk_by(|a, b| a == b) {
            let probability = normal_cdf(equal_rows[0].dot(beta));
            for _ in equal_rows {
                truncated[count] = uniforms[count] * probability;
                count += 1;
            }
        }
        quantile::normal_in_place(&mut truncated[..count]);

        let latent_terms =
            self.rows.iter().zip(truncated).map(|(row, z)| row * (row.dot(beta) - z));
        let moment: Vector2<f64> = latent_terms.sum();
        *beta = self.factor * (self.factor.tr_mul(&moment) + Vector2::from_column_slice(normals));
        beta.y
    }

    fn exact(&self) -> Exact {
        quadrature::exact(-REACH..REACH, 2.0, |slope| self.log_density(slope))
    }
}
