//! The sparse Cholesky factor, for the regression and for the stages of the sampler's map.
//!
//! This crate serves the workspace alone, and any release may change it.

#![allow(missing_docs)]

mod graph;
mod pattern;

#[doc(hidden)]
pub use {graph::Graph, pattern::Pattern};
