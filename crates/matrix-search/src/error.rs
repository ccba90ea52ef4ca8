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
    /// The degree is 0, or b^m is above 2^52.
    #[error("the degree must be from 1 to {most}, not {degree}")]
    Degree {
        /// The degree given.
        degree: usize,
        /// The largest degree for this base.
        most: usize,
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
}
