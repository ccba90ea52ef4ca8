#![doc = include_str!("../README.md")]
//!
//! ## The items
//!
//! Start from [`DigitalNet`] and [`NetFile`]. [`NetPoints`] are its points, and [`PolynomialLattice`] searches for one.

mod cost;
mod digits;
mod error;
mod format;
mod lattice;
mod merit;
mod net;
mod points;
mod sequences;
mod t_value;
mod walk;

pub use error::Error;
pub use format::NetFile;
pub use gf;
pub use lattice::PolynomialLattice;
pub use merit::Projection;
pub use net::DigitalNet;
pub use points::{NetPoints, Scramble};
pub use t_value::TValues;

/// The most columns that a generating matrix may have.
pub const MAX_DEGREE: usize = 64;
/// The most rows that a generating matrix may have.
pub const MAX_DIGITS: usize = 1024;
/// The most coordinates that a net may have.
pub const MAX_DIMENSION: usize = 1 << 16;
