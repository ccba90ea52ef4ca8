//! Checking and factoring a covariance matrix that a user gives.

use crate::Error;
use mcqmc_error::{all_moderate, has_length};
use nalgebra::{Cholesky, DMatrix, Dyn};

/// Mirrored entries may differ by this much as correlations, which allows for rounding.
const ASYMMETRY: f64 = 1e-12;

/// The Cholesky factor of a covariance matrix given row after row.
pub(super) fn factor_covariance(
    covariance: &[f64],
    size: usize,
) -> Result<Cholesky<f64, Dyn>, Error> {
    has_length("the covariance matrix", covariance.len(), size * size)?;
    all_moderate("a covariance", covariance)?;

    // The factorisation reads only one triangle, so it would not notice that the other differs.
    let matrix = DMatrix::from_row_slice(size, size, covariance);
    let is_symmetric = (0..size).all(|i| (0..i).all(|j| is_mirrored(&matrix, i, j)));
    if !is_symmetric {
        return Err(Error::Covariance);
    }

    matrix.cholesky().ok_or(Error::Covariance)
}

fn is_mirrored(matrix: &DMatrix<f64>, i: usize, j: usize) -> bool {
    let difference = (matrix[(i, j)] - matrix[(j, i)]).abs();
    let scale = (matrix[(i, i)] * matrix[(j, j)]).sqrt();

    difference <= ASYMMETRY * scale
}
