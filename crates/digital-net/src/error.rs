//! The crate's error type.

cud_base::error_with_range! {
    /// Why a net cannot be built, read or written.
    #[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
    #[non_exhaustive]
    pub enum Error {
        /// The arithmetic failed.
        #[error(transparent)]
        Field(#[from] gf::Error),
        /// The matrices of a net differ in field or shape.
        #[error("the generating matrices differ in field or shape")]
        Mismatch,
        /// A projection names a coordinate that the net lacks.
        #[error("the net has no coordinate {0}; they count from 0")]
        Coordinate(usize),
        /// Only a net of characteristic 2 has a base-2 form.
        #[error("a net over F{0} has no base-2 form")]
        NotBinary(u32),
        /// Direction numbers describe a sequence, so the caller has to choose a degree.
        #[error("direction numbers do not fix the number of points, so a degree is needed")]
        DegreeNeeded,
        /// A smaller degree was asked of a lattice rule that holds no smaller rule.
        #[error("a polynomial lattice rule has a smaller degree only if its modulus is a power of z")]
        NotEmbedded,
        /// A file does not follow its format.
        #[error("line {line}: {problem}")]
        #[non_exhaustive]
        Parse {
            /// The line, counted from 1.
            line: usize,
            /// What is wrong there.
            problem: String,
        },
        /// The progress callback asked to stop.
        #[error("the work was cancelled")]
        Cancelled,

        /// A coordinate's weight is negative or not finite. Coordinates count from 0.
        #[error("the weight of coordinate {0} must be finite and not negative; they count from 0")]
        Weight(usize),

        /// A figure of merit is past what an `f64` holds.
        #[error("the figure of merit overflows; take fewer coordinates, or smaller weights")]
        Overflow,

        /// Interlacing would leave some coordinates over.
        #[error("{dimension} coordinates cannot be interlaced {factor} at a time")]
        #[non_exhaustive]
        Interlacing {
            /// Those of the net.
            dimension: usize,
            /// How many were to make one.
            factor: usize,
        },
    }
}

/// Refuses a size that is not from 1 to `limit`.
pub(crate) fn check_size(what: &'static str, value: usize, limit: usize) -> Result<(), Error> {
    in_range(what, value as u64, 1, limit as u64)
}
