//! Bayesian linear regression, y = Xβ + ε with ε ~ N(0, τ²), by Gibbs sampling.
//!
//! [`Observations`] reduces the data to a triangle in one pass, so a step costs the same for any
//! number of rows. A step draws β through the lower Cholesky factor of its conditional covariance,
//! as the paper does, and then τ².
//!
//! ```
//! use mcqmc::regression::{Observations, Prior, Regression};
//! use mcqmc::{Driver, Experiment};
//!
//! let mut data = Observations::new(2)?;
//! for i in 0..40 {
//!     let (x, noise) = (f64::from(i), f64::from(i * i % 5) / 10.0);
//!     data.push(&[1.0, x], 3.0 + 0.5 * x + noise)?;
//! }
//! let experiment = Experiment::new(Driver::named("matrix-f4:6")?).with_burn_in(100);
//! let posterior = Regression::new(&data, &Prior::reference())?.summarise(&experiment)?;
//! let slope = &posterior[1];
//! assert!(slope.lower < 0.5 && 0.5 < slope.upper && slope.mcse < 1e-6);
//! # Ok::<(), mcqmc::Error>(())
//! ```

mod chains;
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
    /// Of shape n1 / 2.
    gamma: Gamma,
    degrees_of_freedom: f64,
    unreachable: f64,
    /// Whether the lanes also report each quantity's squared distance from its offset.
    with_squares: bool,
}

impl Regression {
    /// Prepares the sampler, and refuses a posterior that does not exist or has no mean.
    pub fn new(data: &Observations, prior: &Prior) -> Result<Self, Error> {
        let (triangle, rows, columns) = (data.triangle(), data.rows(), data.columns());
        let normal = prior.whitening(columns)?;
        let spent = if normal.is_some() { 0.0 } else { columns as f64 };
        let degrees_of_freedom = prior.n0 + rows as f64 - spent;
        let needed = ((spent + 2.0 - prior.n0).floor() + 1.0).max(spent).max(1.0) as u64;
        if rows < needed {
            return Err(Error::TooFewRows { rows, needed });
        }
        if normal.is_none()
            && let Some(collinear) = observations::dependence(&triangle, columns)
        {
            return Err(Error::Collinear(collinear));
        }
        if prior.s0 == 0.0 && observations::fits_exactly(&triangle) {
            return Err(Error::ExactFit);
        }
        let n1 = prior.n0 + rows as f64;
        let least_scale = prior.s0 + triangle[(columns, columns)] * triangle[(columns, columns)];
        let modes = modes::find(&triangle, normal.as_ref(), n1, least_scale)
            .ok_or(Error::IllConditioned)?;
        // The square of τ² must stay a normal number too.
        let posterior = Whitened::new(&triangle, normal.as_ref(), modes.variance, least_scale)
            .filter(|found| {
                (1e-140..1e140).contains(&found.variance)
                    && found.centre.iter().all(|value| value.is_finite())
            })
            .ok_or(Error::IllConditioned)?;
        Ok(Self {
            posterior,
            gamma: Gamma::new(n1 / 2.0)?,
            degrees_of_freedom,
            unreachable: modes.unreachable,
            with_squares: false,
        })
    }

    /// The degrees of freedom left for τ². At 4 or fewer its posterior sd is infinite, and no
    /// standard error for it can be trusted.
    pub fn degrees_of_freedom(&self) -> f64 {
        self.degrees_of_freedom
    }

    /// Roughly the posterior odds of a second mode that the chain cannot reach, and 0 if there is none.
    ///
    /// A prior that conflicts with the data can give τ² two modes. The chain starts at the higher
    /// one, and its results leave the other out.
    pub fn unreachable_mass(&self) -> f64 {
        self.unreachable
    }

    fn columns(&self) -> usize {
        self.posterior.centre.len()
    }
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
        (self.columns() + 1) * (1 + usize::from(self.with_squares))
    }

    fn start(&self) -> f64 {
        self.posterior.variance
    }

    fn step(&self, variance: &mut f64, draws: &[f64], values: &mut [f64]) {
        let (posterior, columns) = (&self.posterior, self.columns());
        let ratio = posterior.variance / *variance;
        let covariance =
            (&posterior.prior_precision + &posterior.data_precision * ratio).try_inverse();
        let Some(factor) =
            covariance.and_then(|covariance| covariance.cholesky()).map(|factor| factor.unpack())
        else {
            return values.fill(f64::NAN);
        };
        let normals = DVector::from_column_slice(&draws[..columns]);
        let gamma = &factor * (factor.tr_mul(&posterior.pull) * (ratio - 1.0) + normals);
        let excess = gamma.dot(&(&posterior.data_precision * &gamma - &posterior.pull * 2.0));
        *variance = (posterior.scale + posterior.variance * excess) / (2.0 * draws[columns]);
        values[..columns]
            .copy_from_slice((&posterior.centre + &posterior.basis * gamma).as_slice());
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

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(24))]
        #[test]
        fn both_steps_are_the_papers(
            k in 1usize..9, flat: bool, seed: u64,
            numbers in prop::collection::vec(-2.0..2.0f64, 300 * 9),
        ) {
            let n = 20 + seed as usize % 280;
            let (x, y) = (DMatrix::from_row_slice(n, k, &numbers[..n * k]), DVector::from_row_slice(&numbers[n * k..][..n]));
            let mut data = Observations::new(k).unwrap();
            numbers.chunks(k).zip(&y).for_each(|(row, &y)| data.push(row, y).unwrap());
            let b0 = DVector::from_fn(k, |i, _| i as f64 / 4.0);
            let covariance = DMatrix::from_fn(k, k, |i, j| 0.05 * 0.5f64.powi(i.abs_diff(j) as i32));
            let prior = Prior::reference().with_error_variance(3.0, 0.7).unwrap();
            let prior = if flat { prior } else { prior.with_normal(b0.as_slice(), covariance.as_slice()).unwrap() };
            let model = Regression::new(&data, &prior).unwrap();
            assert_lanes_agree(&model, seed);

            let (tau2, z, gamma) = (2.5, DVector::from_row_slice(&numbers[..k]), 9.0);
            let precision = if flat { DMatrix::zeros(k, k) } else { covariance.try_inverse().unwrap() };
            let b1_covariance = (&precision + x.tr_mul(&x) / tau2).try_inverse().unwrap();
            let beta = &b1_covariance * (precision * b0 + x.tr_mul(&y) / tau2) + b1_covariance.cholesky().unwrap().l() * &z;
            let s1 = 0.7 + (y - x * &beta).norm_squared();
            let mut values = vec![0.0; k + 1];
            model.step(&mut { tau2 }, z.push(gamma).as_slice(), &mut values);
            prop_assert!((DVector::from_vec(values) - beta.push(s1 / 2.0 / gamma)).amax() < 1e-10);
        }
    }
}
