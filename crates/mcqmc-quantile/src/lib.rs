//! Normal, exponential and gamma quantiles, with a relative error below 1e-12 far into the tails.
//!
//! Very uniform points keep their evenness only under inversion, so every draw of a chain comes from
//! here. Eight values go at once, and every instruction set gives the same bits.
//!
//! Depend on `mcqmc`, whose module `quantile` re-exports what is public here.
//!
//! ```
//! let mut values = [0.025, 0.5, 0.975];
//! mcqmc_quantile::normal_in_place(&mut values);
//!
//! assert!((values[2] - 1.959963984540054).abs() < 1e-13);
//! ```

#![allow(missing_docs)]

mod exponential;
mod functions;
mod gamma;
mod incomplete_gamma;
mod input;
mod logarithm;
mod normal;
mod random;
mod rows;
mod series;

pub use functions::{exponential, exponential_in_place, normal, normal_in_place};
pub use gamma::Gamma;
pub use input::Input;

#[doc(hidden)]
pub use {functions::DRAW_ERROR, random::Random, rows::transform};
