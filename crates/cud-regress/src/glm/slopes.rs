//! What the parts of a log-density add their derivatives to.

use nalgebra::DMatrix;

/// The derivatives of a log-density.
pub(super) struct Slopes {
    pub(super) latent: Vec<f64>,
    /// In each term's precision, as a symmetric matrix.
    pub(super) precisions: Vec<DMatrix<f64>>,
    pub(super) log_dispersion: f64,
}
