#![doc = include_str!("../README.md")]
//!
//! ## The items
//!
//! Start from [`Field`], [`Poly`] and [`Matrix`].

mod enumerate;
mod error;
mod euclid;
mod exponent;
mod field;
mod group;
mod logarithm;
mod matrix;
pub mod packed;
mod poly;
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
