//! A Stan program as a density for the sampler, with the names of its variables.
//!
//! A `Model` is a program with its data. It comes from a library that BridgeStan compiled, or from
//! `Stanli`, whose one library translates and runs any program. A `Posterior` adds the choice of
//! variables to report.
//!
//! This crate serves the workspace alone, and any release may change it.

mod bridge;
mod error;
mod posterior;
mod stanli;
mod variables;

#[doc(hidden)]
pub use {bridge::Model, error::Error, posterior::Posterior, stanli::Stanli};
