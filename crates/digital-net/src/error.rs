/// Why a net cannot be built, read or written.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The arithmetic failed.
    #[error(transparent)]
    Field(#[from] gf::Error),
    /// A size is zero, or above what the crate or the net at hand allows.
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
    /// A file does not follow its format.
    #[error("line {line}: {problem}")]
    #[non_exhaustive]
    Parse {
        /// The line, counted from 1.
        line: usize,
        /// What is wrong there.
        problem: String,
    },
}

pub(crate) fn in_range(what: &'static str, value: usize, limit: usize) -> Result<usize, Error> {
    if (1..=limit).contains(&value) {
        Ok(value)
    } else {
        Err(Error::Range { what, value: value as u64, least: 1, most: limit as u64 })
    }
}
