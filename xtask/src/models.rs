//! The three models of the paper's Section 4, with the repository's copy of the Boston data.

use anyhow::Result;
use mcqmc::{
    paper::models,
    regression::{Prior, Regression},
};

pub use mcqmc::paper::models::{
    BURN_IN, COVARIANCE, boston_parameter, boston_row, gaussian, queue,
};

const BOSTON_CSV: &str = include_str!("../../fixtures/boston.csv");

/// The raw columns of each tract.
pub fn boston_tracts() -> Result<Vec<[f64; 14]>> {
    let mut reader = csv::Reader::from_reader(BOSTON_CSV.as_bytes());

    Ok(reader.deserialize().collect::<Result<_, _>>()?)
}

/// The Boston regression under any prior.
pub fn boston_under(prior: &Prior) -> Result<Regression> {
    Ok(models::boston_under(&boston_tracts()?, prior)?)
}

/// The regression of Section 4.3.
pub fn boston() -> Result<Regression> {
    boston_under(&models::boston_prior()?)
}
