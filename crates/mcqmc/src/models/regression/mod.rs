//! Bayesian linear regression, y = Xβ + ε with ε ~ N(0, τ²), by Gibbs sampling.
//!
//! [`Observations`] reduces the data to a triangle in one pass, so a step costs the same for any
//! number of rows. A step draws β through the lower Cholesky factor of its conditional covariance,
//! as the paper does, and then τ².
//!
//! ```
//! use mcqmc::regression::{Observations, Prior, Regression};
//! use mcqmc::Estimator;
//!
//! let mut data = Observations::new(2)?;
//! for i in 0..40 {
//!     let (x, noise) = (f64::from(i), f64::from(i * i % 5) / 10.0);
//!     data.push(&[1.0, x], 3.0 + 0.5 * x + noise)?;
//! }
//! let report = Regression::new(&data, &Prior::reference())?.estimate(&Estimator::new())?;
//! let slope = &report.quantities[1];
//! assert!(slope.quantiles[0].value < 0.5 && 0.5 < slope.quantiles[2].value);
//! assert!(slope.mean.standard_error < 1e-7);
//! # Ok::<(), mcqmc::Error>(())
//! ```

mod chains;
mod dependence;
mod means;
mod modes;
mod observations;
mod prior;
mod summary;
mod whitened;

pub use observations::Observations;
pub use prior::Prior;
pub use summary::Summary;

use crate::{Error, Input, Model, engine::lanes::LaneChain, quantile::Gamma};
use nalgebra::DVector;
use whitened::Whitened;

/// The Gibbs sampler for one data set and prior. Its quantities are each coefficient, then τ².
#[derive(Clone, Debug)]
pub struct Regression {
    posterior: Whitened,
    /// How far rounding may have moved each coefficient's centre.
    rounding: DVector<f64>,
    /// Of shape n1 / 2.
    gamma: Gamma,
    degrees_of_freedom: f64,
    /// See [`Regression::unreachable_mass`].
    unreachable: f64,
    /// See [`Regression::collinear_columns`].
    collinear: Option<Vec<usize>>,
    /// Whether the lanes also report each quantity's squared distance from its offset.
    with_squares: bool,
}

impl Regression {
    /// Prepares the sampler, and refuses a posterior that does not exist or has no mean.
    pub fn new(data: &Observations, prior: &Prior) -> Result<Self, Error> {
        let triangle = data.triangle();
        let rows = data.weight;
        let columns = data.columns();
        let prior_rows = prior.rows(columns)?;
        let is_flat = prior_rows.is_none();

        // Under a flat prior, each coefficient uses up one degree of freedom.
        let spent = if is_flat { columns as f64 } else { 0.0 };
        check_rows(rows, spent, prior.n0)?;

        let collinear = dependence::collinear_columns(&triangle);
        if is_flat && let Some(collinear) = collinear {
            return Err(Error::Collinear(collinear));
        }
        if prior.s0 == 0.0 && dependence::fits_exactly(&triangle) {
            return Err(Error::ExactFit);
        }

        // The last entry of the triangle is, up to its sign, the length of the least residual.
        let residual = triangle[(columns, columns)];
        let least_scale = prior.s0 + residual * residual;
        let n1 = prior.n0 + rows;

        let modes = modes::find(&triangle, prior_rows.as_ref(), n1, least_scale)
            .ok_or(Error::IllConditioned)?;
        let posterior = Whitened::new(&triangle, prior_rows.as_ref(), modes.variance, least_scale)
            .ok_or(Error::IllConditioned)?;

        Ok(Self {
            rounding: whitened::rounding_errors(&triangle, &posterior),
            posterior,
            gamma: Gamma::new(n1 / 2.0)?,
            degrees_of_freedom: n1 - spent,
            unreachable: modes.unreachable,
            collinear,
            with_squares: false,
        })
    }

    /// The degrees of freedom left for τ². At 4 or fewer its posterior sd is infinite, and no
    /// standard error for it can be trusted.
    pub fn degrees_of_freedom(&self) -> f64 {
        self.degrees_of_freedom
    }

    /// Roughly the posterior odds of a second mode that the chain cannot reach, or 0 without one.
    ///
    /// A prior that conflicts with the data can give τ² two modes. The chain starts at the higher
    /// one, and its results leave the other out.
    pub fn unreachable_mass(&self) -> f64 {
        self.unreachable
    }

    /// The first set of linearly dependent columns, counted from 0, if there is one.
    ///
    /// Only the prior settles the fit there. Under a flat prior, such data are refused.
    pub fn collinear_columns(&self) -> Option<&[usize]> {
        self.collinear.as_deref()
    }

    fn columns(&self) -> usize {
        self.posterior.centre.len()
    }
}

/// Refuses too few rows. A posterior mean of τ² takes more than 2 degrees of freedom.
///
/// `spent` is the number of them that the coefficients use up.
fn check_rows(rows: f64, spent: f64, n0: f64) -> Result<(), Error> {
    let for_the_mean = (spent + 2.0 - n0).floor() + 1.0;
    let needed = for_the_mean.max(spent).max(1.0) as u64;

    if rows < needed as f64 {
        return Err(Error::too_few_rows(rows as u64, needed));
    }

    Ok(())
}

impl Model for Regression {
    /// τ².
    type State = f64;

    fn inputs(&self) -> Vec<Input> {
        let mut inputs = vec![Input::Normal; self.columns()];
        inputs.push(Input::Gamma(self.gamma.clone()));
        inputs
    }

    fn quantities(&self) -> usize {
        let parameters = self.columns() + 1;

        if self.with_squares { 2 * parameters } else { parameters }
    }

    fn start(&self) -> f64 {
        self.posterior.variance
    }

    fn step(&self, variance: &mut f64, draws: &[f64], values: &mut [f64]) {
        let posterior = &self.posterior;
        let columns = self.columns();
        let normals = DVector::from_column_slice(&draws[..columns]);
        let gamma_draw = draws[columns];

        let ratio = posterior.variance / *variance;
        let precision = &posterior.prior_precision + &posterior.data_precision * ratio;
        let Some(cholesky) = precision.try_inverse().and_then(|inverse| inverse.cholesky()) else {
            values.fill(f64::NAN);
            return;
        };

        // γ, given τ². Its covariance is the factor times its transpose.
        let factor = cholesky.unpack();
        let coordinates = &factor * (factor.tr_mul(&posterior.pull) * (ratio - 1.0) + normals);

        // τ², given γ.
        let multipliers = &posterior.data_precision * &coordinates - &posterior.pull * 2.0;
        let s1 = posterior.scale + posterior.variance * coordinates.dot(&multipliers);
        *variance = s1 / (2.0 * gamma_draw);

        let coefficients = &posterior.centre + &posterior.basis * coordinates;
        values[..columns].copy_from_slice(coefficients.as_slice());
        values[columns] = *variance;
    }

    fn in_lanes(&self) -> Option<Box<dyn LaneChain + '_>> {
        Some(Box::new(chains::Chains::new(&self.posterior)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::experiment::tests::assert_lanes_agree;
    use nalgebra::DMatrix;
    use proptest::prelude::*;

    const N0: f64 = 3.0;
    const S0: f64 = 0.7;

    /// A regression in the paper's own terms.
    struct Problem {
        x: DMatrix<f64>,
        y: DVector<f64>,
        prior_mean: DVector<f64>,
        /// `None` for a flat prior.
        prior_covariance: Option<DMatrix<f64>>,
    }

    impl Problem {
        /// `numbers` holds the design, row after row, and then the responses.
        fn new(rows: usize, columns: usize, flat: bool, numbers: &[f64]) -> Self {
            let (design, responses) = numbers.split_at(rows * columns);
            let covariance =
                DMatrix::from_fn(columns, columns, |i, j| 0.05 * 0.5f64.powi(i.abs_diff(j) as i32));

            Self {
                x: DMatrix::from_row_slice(rows, columns, design),
                y: DVector::from_row_slice(&responses[..rows]),
                prior_mean: DVector::from_fn(columns, |i, _| i as f64 / 4.0),
                prior_covariance: if flat { None } else { Some(covariance) },
            }
        }

        fn model(&self) -> Regression {
            let mut data = Observations::new(self.x.ncols()).unwrap();
            for (row, &response) in self.x.row_iter().zip(&self.y) {
                data.push(row.transpose().as_slice(), response).unwrap();
            }

            let mut prior = Prior::reference().with_error_variance(N0, S0).unwrap();
            if let Some(covariance) = &self.prior_covariance {
                prior =
                    prior.with_normal(self.prior_mean.as_slice(), covariance.as_slice()).unwrap();
            }

            Regression::new(&data, &prior).unwrap()
        }

        /// β and then the next τ², by the paper's formulas.
        fn step(&self, variance: f64, normals: &DVector<f64>, gamma_draw: f64) -> DVector<f64> {
            let Self { x, y, prior_mean, prior_covariance } = self;
            let prior_precision = match prior_covariance {
                Some(covariance) => covariance.clone().try_inverse().unwrap(),
                None => DMatrix::zeros(x.ncols(), x.ncols()),
            };

            let covariance = (&prior_precision + x.tr_mul(x) / variance).try_inverse().unwrap();
            let mean = &covariance * (prior_precision * prior_mean + x.tr_mul(y) / variance);
            let beta = mean + covariance.cholesky().unwrap().l() * normals;

            let s1 = S0 + (y - x * &beta).norm_squared();
            beta.push(s1 / 2.0 / gamma_draw)
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(24))]
        #[test]
        fn both_steps_are_the_papers(
            columns in 1usize..9,
            flat: bool,
            seed: u64,
            numbers in prop::collection::vec(-2.0..2.0f64, 300 * 9),
        ) {
            let rows = 20 + seed as usize % 280;
            let problem = Problem::new(rows, columns, flat, &numbers);
            let model = problem.model();
            assert_lanes_agree(&model, seed);

            let mut variance = 2.5;
            let normals = DVector::from_row_slice(&numbers[..columns]);
            let gamma_draw = 9.0;
            let expected = problem.step(variance, &normals, gamma_draw);

            let mut found = DVector::zeros(columns + 1);
            model.step(&mut variance, normals.push(gamma_draw).as_slice(), found.as_mut_slice());
            prop_assert!((found - expected).amax() < 1e-10);
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(40))]
        /// The range has priors that the series serves in no lane, in some, and in all.
        #[test]
        fn the_lanes_agree_under_priors_of_every_strength(
            columns in 1usize..9,
            log_variance in -1.0..5.0f64,
            seed: u64,
            numbers in prop::collection::vec(-2.0..2.0f64, 40 * 9),
        ) {
            let mut problem = Problem::new(40, columns, false, &numbers);
            problem.prior_mean *= 30.0;
            problem.prior_covariance = problem.prior_covariance.map(|narrow| narrow * 20.0 * 10f64.powf(log_variance));

            assert_lanes_agree(&problem.model(), seed);
        }
    }

    /// Twenty rows whose columns are 1, x and the given function of x.
    fn with_third_column(third: fn(f64) -> f64) -> Observations {
        let mut data = Observations::new(3).unwrap();
        for i in 0..20 {
            let x = f64::from(i);
            data.push(&[1.0, x, third(x)], f64::from(i * i % 7)).unwrap();
        }

        data
    }

    #[test]
    fn collinear_columns_are_kept_under_a_normal_prior_and_refused_under_a_flat_one() {
        let flat = Prior::reference();
        let normal = Prior::reference().with_independent_normal(0.0, 100.0).unwrap();

        let collinear = with_third_column(|x| 2.0 * x);
        let model = Regression::new(&collinear, &normal).unwrap();
        assert_eq!(model.collinear_columns(), Some(&[1, 2][..]));
        assert_eq!(Regression::new(&collinear, &flat).unwrap_err(), Error::Collinear(vec![1, 2]));

        let independent = with_third_column(|x| x * x);
        for prior in [flat, normal] {
            assert_eq!(Regression::new(&independent, &prior).unwrap().collinear_columns(), None);
        }
    }
}
