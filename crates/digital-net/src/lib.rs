//! Digital nets over any small finite field: their points, their exact t-values, and the files in
//! which people publish them.
//!
//! # Limits
//!
//! A net has at most [`MAX_DEGREE`] columns and [`MAX_DIMENSION`] coordinates. An exact t-value
//! takes about C(m − t + s − 1, s − 1) steps, so deep nets in many dimensions are out of reach;
//! [`DigitalNet::t_value_cost`] tells beforehand.
//!
//! # Example
//!
//! ```
//! use digital_net::DigitalNet;
//! use digital_net::gf::{Field, Poly};
//!
//! let f4 = Field::new(4)?;
//! let p = Poly::new(f4, [3, 3, 2, 1, 0, 1])?;
//! let q = Poly::new(f4, [2, 3, 3, 3, 3])?;
//! let net = DigitalNet::korobov(&p, &q, 6, 16)?;
//! assert_eq!(net.t_values().collect::<Vec<_>>(), [0, 0, 0, 1, 1, 2]);
//! assert_eq!(net.projection(&[1, 2, 3])?.t_value(), 0);
//! assert_eq!(net.points()?.count(), 1024);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cost;
mod digits;
mod error;
mod format;
mod net;
mod t_value;
mod walk;

pub use error::Error;
pub use format::NetFile;
pub use gf;
pub use net::DigitalNet;
pub use t_value::TValues;

/// The most columns that a generating matrix may have.
pub const MAX_DEGREE: usize = 64;
/// The most rows that a generating matrix may have.
pub const MAX_DIGITS: usize = 1024;
/// The most coordinates that a net may have.
pub const MAX_DIMENSION: usize = 1 << 16;
