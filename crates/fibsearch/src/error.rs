//! The crate's error type, and the check of sizes that reports through it.

use cud_base::range::{self, OutOfRange};
use std::ops::RangeInclusive;

/// A message names at most this many missing shards.
const MOST_SHARDS_NAMED: usize = 20;

/// Why a search cannot start, resume or be merged.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The arithmetic failed.
    #[error(transparent)]
    Field(#[from] gf::Error),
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
    /// A checkpoint holds something that no search writes.
    #[error("the checkpoint is inconsistent: {0}")]
    Inconsistent(&'static str),
    /// A checkpoint comes from a search with other settings.
    #[error("it belongs to another search: {found}, where {expected} was expected")]
    #[non_exhaustive]
    Mismatch {
        /// The settings wanted.
        expected: String,
        /// The settings found.
        found: String,
    },
    /// A shard has work left.
    #[error("shard {shard}/{shards} is unfinished")]
    #[non_exhaustive]
    Unfinished {
        /// Its index.
        shard: u32,
        /// The number of shards.
        shards: u32,
    },
    /// Some shards were not given.
    #[error("missing {}", list_shards(missing, *shards))]
    #[non_exhaustive]
    Missing {
        /// Their indices.
        missing: Vec<u32>,
        /// The number of shards.
        shards: u32,
    },
    /// The progress callback asked to stop.
    #[error("the work was cancelled")]
    Cancelled,
}

fn list_shards(indices: &[u32], count: u32) -> String {
    let named = indices.iter().take(MOST_SHARDS_NAMED);
    let names: Vec<_> = named.map(|index| format!("shard {index}/{count}")).collect();

    match indices.len() - names.len() {
        0 => names.join(", "),
        rest => format!("{} and {rest} more", names.join(", ")),
    }
}

/// Refuses a size outside its limits.
pub(crate) fn in_range(
    what: &'static str,
    value: u64,
    limits: RangeInclusive<u64>,
) -> Result<(), Error> {
    range::check(what, value, limits).map_err(range_error)
}

fn range_error(OutOfRange { what, value, least, most }: OutOfRange<u64>) -> Error {
    Error::Range { what, value, least, most }
}
