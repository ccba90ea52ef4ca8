//! The error type, and the checks of sizes that lead to it.

use cud_base::range::{self, OutOfRange};

/// Why a generator, or points from it, cannot be made.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The arithmetic failed.
    #[error(transparent)]
    Field(#[from] gf::Error),
    /// The net cannot be built.
    #[error(transparent)]
    Net(#[from] digital_net::Error),
    /// A size is outside its limits.
    #[error("the {what} must be from {least} to {most}, not {value}")]
    #[non_exhaustive]
    Range {
        /// Which size.
        what: &'static str,
        /// The size given.
        value: u64,
        /// The smallest size allowed.
        least: u64,
        /// The largest size allowed.
        most: u64,
    },
    /// The parameters do not give the period b^m − 1.
    #[error("the period is not maximal: {0}")]
    ShortPeriod(&'static str),
    /// The catalogue has no such name.
    #[error("no generator is named {name:?}; the names are {known}")]
    #[non_exhaustive]
    UnknownName {
        /// The name given.
        name: String,
        /// A summary of the names that exist.
        known: String,
    },
    /// A shift has another field or dimension than the points.
    #[error("the shift does not have the field and dimension of the points")]
    ShiftMismatch,
    /// A coordinate of a shift is not in [0, 1).
    #[error("coordinate {0} of the shift is not in [0, 1)")]
    ShiftValue(usize),
    /// A generator file does not follow its format.
    #[error("not a valid generator file: {0}")]
    File(String),
    /// Closed loops were asked of overlapping points.
    #[error("overlapping points cannot drive a chain, so they have no closed loops")]
    ClosedOverlap,
}

/// Refuses a `value` below `least` or above `most`.
pub(crate) fn in_range(what: &'static str, value: u64, least: u64, most: u64) -> Result<(), Error> {
    range::check(what, value, least..=most).map_err(range_error)
}

fn range_error(OutOfRange { what, value, least, most }: OutOfRange<u64>) -> Error {
    Error::Range { what, value, least, most }
}

/// Refuses a dimension that points and shifts cannot have.
pub(crate) fn check_dimension(dimension: usize) -> Result<(), Error> {
    in_range("dimension", dimension as u64, 1, digital_net::MAX_DIMENSION as u64)
}
