//! The three models of Section 4, with the paper's parameters. The workspace's own tools share them.

use crate::regression::{Observations, Prior, Regression};
use crate::{Error, GaussianGibbs, Queue};

/// Σ of Section 4.1, row after row.
pub const COVARIANCE: [f64; 9] = [1.0, 0.3, -0.2, 0.3, 1.0, 0.5, -0.2, 0.5, 1.0];

/// The name, the coordinates and the true mean of each quantity of Figures 3 to 5.
pub(super) const MOMENTS: [(&str, &[usize], f64); 7] = [
    ("x1", &[0], 0.0),
    ("x2", &[1], 0.0),
    ("x3", &[2], 0.0),
    ("x1x2", &[0, 1], COVARIANCE[1]),
    ("x1x3", &[0, 2], COVARIANCE[2]),
    ("x2x3", &[1, 2], COVARIANCE[5]),
    ("x1x2x3", &[0, 1, 2], 0.0),
];

/// The steps on random numbers before each run of the Boston model.
pub const BURN_IN: u64 = 5000;

/// The intercept and 13 predictors.
pub(super) const BOSTON_COEFFICIENTS: usize = 14;

/// The Gibbs sampler of Section 4.1.
pub fn gaussian() -> GaussianGibbs {
    let moments = MOMENTS.map(|(_name, coordinates, _truth)| coordinates);
    let model = GaussianGibbs::new(&[0.0; 3], &COVARIANCE);

    model.and_then(|model| model.with_moments(&moments)).expect("Σ is a covariance")
}

/// The M/M/1 queue of Section 4.2.
pub fn queue() -> Queue {
    let arrival_rate = 0.5;
    let service_rate = 1.0;

    Queue::new(arrival_rate, service_rate).expect("the queue is stable")
}

/// The intercept and the predictors of one tract, transformed as in the paper, and its response.
pub fn boston_row(tract: &[f64; 14]) -> ([f64; BOSTON_COEFFICIENTS], f64) {
    let [crim, zn, indus, chas, nox, rm, age, dis, rad, tax, ptratio, b, lstat, medv] = *tract;
    let [dis, rad, lstat, medv] = [dis, rad, lstat, medv].map(libm::log);

    ([1.0, crim, zn, indus, chas, nox * nox, rm * rm, age, dis, rad, tax, ptratio, b, lstat], medv)
}

/// The prior of Section 4.3: each coefficient is N(0, 100), and τ² is IG(5/2, 0.01/2).
pub fn boston_prior() -> Result<Prior, Error> {
    Prior::reference().with_independent_normal(0.0, 100.0)?.with_error_variance(5.0, 0.01)
}

/// The regression of Section 4.3, under any prior.
pub fn boston_under(tracts: &[[f64; 14]], prior: &Prior) -> Result<Regression, Error> {
    let mut data = Observations::new(BOSTON_COEFFICIENTS)?;
    for (row, response) in tracts.iter().map(boston_row) {
        data.push(&row, response)?;
    }

    Regression::new(&data, prior)
}

/// The name of a parameter of the Boston model: `beta0` to `beta13`, and `tau2`.
pub fn boston_parameter(index: usize) -> String {
    if index < BOSTON_COEFFICIENTS { format!("beta{index}") } else { "tau2".to_owned() }
}
