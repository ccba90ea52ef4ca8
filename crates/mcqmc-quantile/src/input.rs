//! The distributions that a step can draw from.

use crate::Gamma;

/// The distribution of one draw of a step. Each is the quantile of one coordinate of the driving
/// point, computed in bulk with SIMD.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Input {
    /// The coordinate itself, strictly between 0 and 1.
    Uniform,
    /// Standard normal.
    Normal,
    /// Exponential with rate 1.
    Exponential,
    /// Gamma with a fixed shape and rate 1.
    Gamma(Gamma),
}
