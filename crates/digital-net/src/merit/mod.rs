//! Figures of merit beside the t-value. For each of them, lower is better.

mod averages;
mod ranks;

pub(crate) use averages::{check_weights, p2_kernel};
pub use ranks::Projection;
