//! The crate's error type, and the check of sizes that reports through it.

use cud_base::range::{self, OutOfRange};
use std::ops::RangeInclusive;

/// Why no generator was constructed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The base is 2.
    #[error(
        "over F2 there is nothing to construct: up to a change of basis only one matrix has t = 0 at \
         s = 3, and its period is 3 (Kajiura, Matsumoto and Suzuki); use a base of 3 or more"
    )]
    BaseTwo,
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
    /// None of the trials qualified.
    #[error("none of {0} trials had full period and good enough t-values; allow more trials")]
    NotFound(u64),
    /// The generator is so uneven that its criterion is not worth summing.
    #[error("a pair or triple of coordinates has too many short dual vectors to list")]
    TooUneven,
    /// The generator could not be built.
    #[error(transparent)]
    Generator(#[from] tausworthe::Error),
    /// The arithmetic failed.
    #[error(transparent)]
    Field(#[from] gf::Error),
    /// The progress callback asked to stop.
    #[error("the work was cancelled")]
    Cancelled,
}

/// Refuses a size outside its limits.
pub(crate) fn in_range(
    what: &'static str,
    value: usize,
    limits: RangeInclusive<usize>,
) -> Result<(), Error> {
    range::check(what, value, limits).map_err(range_error)
}

fn range_error(OutOfRange { what, value, least, most }: OutOfRange<usize>) -> Error {
    Error::Range { what, value: value as u64, least: least as u64, most: most as u64 }
}
