#![doc = include_str!("../README.md")]
//!
//! ## The items
//!
//! Start from [`Field`], [`Poly`] and [`Matrix`].

mod enumerate;
mod error;
mod euclid;
mod exponent;
mod factor;
mod field;
mod group;
mod logarithm;
mod matrix;
mod operators;
pub mod packed;
mod parse;
mod poly;
mod recurrence;
mod residue;
mod sieve;
mod tables;
#[cfg(test)]
mod testing;

pub use enumerate::{irreducible_count, irreducibles, primitives};
pub use error::Error;
pub use field::Field;
pub use group::UnitGroup;
pub use matrix::Matrix;
pub use poly::Poly;
pub use recurrence::berlekamp_massey;
