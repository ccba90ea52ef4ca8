//! The three models of the paper, each with a plain step and a twin in SIMD lanes.

mod covariance;
pub(crate) mod gaussian;
pub(crate) mod queue;
pub mod regression;
