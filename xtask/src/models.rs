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

/// The intercept and 13 predictors.
const BOSTON_COEFFICIENTS: usize = 14;

/// The coefficients, and then the error variance τ².
pub(crate) const BOSTON_PARAMETERS: usize = BOSTON_COEFFICIENTS + 1;

const BOSTON_CSV: &str = include_str!("../../fixtures/boston.csv");

/// The Gibbs sampler of Section 4.1, which estimates the [`MOMENTS`].
pub fn gaussian() -> Result<GaussianGibbs> {
    let mean = [0.0; 3];
    let moments = MOMENTS.map(|(_name, coordinates, _truth)| coordinates);
    Ok(GaussianGibbs::new(&mean, &COVARIANCE)?.with_moments(&moments)?)
}

/// The M/M/1 queue of Section 4.2.
pub fn queue() -> Result<Queue> {
    let arrival_rate = 0.5;
    let service_rate = 1.0;
    Ok(Queue::new(arrival_rate, service_rate)?)
}

/// One line of the Boston housing data.
#[derive(serde::Deserialize)]
#[serde(rename_all = "UPPERCASE")]
struct Tract {
    crim: f64,
    zn: f64,
    indus: f64,
    chas: f64,
    nox: f64,
    rm: f64,
    age: f64,
    dis: f64,
    rad: f64,
    tax: f64,
    ptratio: f64,
    b: f64,
    lstat: f64,
    medv: f64,
}

impl Tract {
    /// The intercept and the predictors, transformed as in the paper.
    fn design_row(&self) -> [f64; BOSTON_COEFFICIENTS] {
        [
            1.0,
            self.crim,
            self.zn,
            self.indus,
            self.chas,
            self.nox * self.nox,
            self.rm * self.rm,
            self.age,
            libm::log(self.dis),
            libm::log(self.rad),
            self.tax,
            self.ptratio,
            self.b,
            libm::log(self.lstat),
        ]
    }

    fn response(&self) -> f64 {
        libm::log(self.medv)
    }
}

/// Each row of the Boston design, with its response.
pub fn boston_rows() -> Result<Vec<([f64; 14], f64)>> {
    let mut rows = Vec::new();
    for tract in csv::Reader::from_reader(BOSTON_CSV.as_bytes()).deserialize() {
        let tract: Tract = tract?;
        rows.push((tract.design_row(), tract.response()));
    }
    Ok(rows)
}

/// The Boston regression under any prior.
pub fn boston_under(prior: &Prior) -> Result<Regression> {
    let mut data = Observations::new(BOSTON_COEFFICIENTS)?;
    for (row, response) in boston_rows()? {
        data.push(&row, response)?;
    }
    Ok(Regression::new(&data, prior)?)
}

/// The regression of Section 4.3: each coefficient is N(0, 100), and τ² is IG(5/2, 0.01/2).
pub fn boston() -> Result<Regression> {
    let prior =
        Prior::reference().with_independent_normal(0.0, 100.0)?.with_error_variance(5.0, 0.01)?;
    boston_under(&prior)
}

/// The name of a parameter of the Boston model: `beta0` to `beta13`, and `tau2`.
pub fn boston_parameter(index: usize) -> String {
    if index < BOSTON_COEFFICIENTS { format!("beta{index}") } else { "tau2".to_owned() }
}
