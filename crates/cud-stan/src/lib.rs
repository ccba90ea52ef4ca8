//! A Stan program as a density for the sampler, with the names of its variables.
//!
//! A `Program` is a library that BridgeStan compiled, or a text for `Stanli`, whose one library translates
//! and runs any program. An `Instance` adds checked data, and a `Posterior` the choice of variables to report.
//!
//! This crate serves the workspace alone, and any release may change it.

mod bridge;
mod coordinates;
mod error;
mod instance;
mod posterior;
mod program;
mod remarks;
mod stanli;
mod start;
mod variables;

#[doc(hidden)]
pub use {
    error::Error,
    instance::Instance,
    posterior::Posterior,
    program::{Program, Translator, is_library},
    stanli::Stanli,
};
