//! The three models of the paper's Section 4, with its parameters.

use anyhow::Result;
use mcqmc::{
    GaussianGibbs, Queue,
    regression::{Observations, Prior, Regression},
};

/// Σ of Section 4.1, row after row.
pub const COVARIANCE: [f64; 9] = [1.0, 0.3, -0.2, 0.3, 1.0, 0.5, -0.2, 0.5, 1.0];

/// The name, the coordinates and the true mean of each quantity of Figures 3 to 5.
pub const MOMENTS: [(&str, &[usize], f64); 7] = [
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

/// Section 4.1.
pub fn gaussian() -> Result<GaussianGibbs> {
    Ok(GaussianGibbs::new(&[0.0; 3], &COVARIANCE)?.with_moments(&MOMENTS.map(|moment| moment.1))?)
}

/// Section 4.2.
pub fn queue() -> Result<Queue> {
    Ok(Queue::new(0.5, 1.0)?)
}

/// Each row of the Boston design, with its response.
pub fn boston_rows() -> Result<Vec<([f64; 14], f64)>> {
    let mut reader = csv::Reader::from_reader(include_str!("../../fixtures/boston.csv").as_bytes());
    let transform =
        |[crim, zn, indus, chas, nox, rm, age, dis, rad, tax, ptratio, b, lstat, medv]: [f64;
             14]| {
            let [dis, rad, lstat, medv] = [dis, rad, lstat, medv].map(libm::log);
            (
                [
                    1.0,
                    crim,
                    zn,
                    indus,
                    chas,
                    nox * nox,
                    rm * rm,
                    age,
                    dis,
                    rad,
                    tax,
                    ptratio,
                    b,
                    lstat,
                ],
                medv,
            )
        };
    reader.deserialize().map(|row| Ok(transform(row?))).collect()
}

/// The Boston regression under any prior.
pub fn boston_under(prior: &Prior) -> Result<Regression> {
    let mut data = Observations::new(14)?;
    boston_rows()?.iter().try_for_each(|(row, response)| data.push(row, *response))?;
    Ok(Regression::new(&data, prior)?)
}

/// Section 4.3.
pub fn boston() -> Result<Regression> {
    boston_under(
        &Prior::reference().with_independent_normal(0.0, 100.0)?.with_error_variance(5.0, 0.01)?,
    )
}

/// `beta0` to `beta13`, and `tau2`.
pub fn boston_parameter(index: usize) -> String {
    if index < 14 { format!("beta{index}") } else { "tau2".to_owned() }
}
