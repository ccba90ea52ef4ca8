//! The error type, and the checks of sizes that lead to it.

cud_base::error_with_range! {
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
        /// The parameters lack what the period b^m − 1 rests on.
        #[error("{0}")]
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
}

/// Refuses a dimension that points and shifts cannot have.
pub(crate) fn check_dimension(dimension: usize) -> Result<(), Error> {
    in_range("dimension", dimension as u64, 1, digital_net::MAX_DIMENSION as u64)
}
