//! What several crates of the workspace need, written once.
//!
//! This crate serves the workspace alone, and any release may change it.

#[doc(hidden)]
pub mod divisor;
#[doc(hidden)]
pub mod monitor;
#[doc(hidden)]
pub mod range;
#[doc(hidden)]
pub mod seed;
#[doc(hidden)]
pub mod simd;
#[doc(hidden)]
pub mod whole;
