//! Exact arithmetic over the small finite fields F_b: polynomials, continued fractions,
//! irreducibility, primitivity, discrete logarithms and matrices.
//!
//! Elements are the integers `0..b`, and coefficients run from degree 0 up. [`Field`] says how
//! the integers stand for the elements of an extension field.
//!
//! # Limits
//!
//! The order b is a prime power up to 256. Whatever needs the multiplicative group modulo a
//! polynomial of degree m (orders, primitivity, logarithms) needs b^m ≤ 2^63. Nothing here runs in
//! constant time, so none of it suits cryptography.
//!
//! # Example
//!
//! ```
//! use gf::{Field, Poly};
//!
//! let f4 = Field::new(4)?;
//! let p = Poly::new(f4, [3, 3, 2, 1, 0, 1])?;
//! let q = Poly::new(f4, [2, 3, 3, 3, 3])?;
//! assert!(p.is_primitive()?);
//! assert_eq!(q.largest_partial_quotient(&p)?, 1);
//! assert_eq!(q.log_mod(&p)?, 724);
//! # Ok::<(), gf::Error>(())
//! ```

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
