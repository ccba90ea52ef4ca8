//! The crate's error type.

/// Why an operation over a finite field has no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No supported field has this many elements.
    #[error("the base must be a prime power from 2 to 256, and {0} is not")]
    Order(u32),
    /// A value is not below the order of its field.
    #[error("{value} is not an element of F{order}, whose elements run from 0 to {}", order - 1)]
    #[non_exhaustive]
    Element {
        /// The value given.
        value: u8,
        /// The order of the field.
        order: u32,
    },
    /// Two operands belong to different fields.
    #[error("one operand is over F{0} and the other over F{1}")]
    FieldMismatch(u32, u32),
    /// The divisor is zero.
    #[error("division by the zero polynomial")]
    DivisionByZero,
    /// The polynomial or matrix has no inverse.
    #[error("not invertible")]
    NotInvertible,
    /// The degree is 0, or is not the one that the operation was prepared for.
    #[error("a polynomial of degree {0} cannot serve here")]
    Degree(usize),
    /// b^m is above 2^63.
    #[error("{order}^{degree} is above the limit of 2^63")]
    #[non_exhaustive]
    TooLarge {
        /// b.
        order: u32,
        /// m.
        degree: usize,
    },
    /// A logarithm to base x was asked for, but x does not generate the group.
    #[error("the modulus is not a primitive polynomial")]
    NotPrimitive,
    /// The order of the group has a prime factor too large for a table of baby steps.
    #[error("the logarithm is out of reach: b^m - 1 has the prime factor {0}, above 2^44")]
    HardLogarithm(u64),
    /// A requested length is above its limit.
    #[error("a length of {length} is above the limit of {limit}")]
    #[non_exhaustive]
    TooLong {
        /// The length given.
        length: usize,
        /// The largest length allowed.
        limit: usize,
    },
    /// The dimensions of matrices or vectors do not fit.
    #[error("expected {expected} entries along a side of the matrix, found {found}")]
    #[non_exhaustive]
    Shape {
        /// The length that fits.
        expected: usize,
        /// The length given.
        found: usize,
    },

    /// A text is not a polynomial.
    #[error("character {position} of the polynomial: expected {expected}")]
    #[non_exhaustive]
    Parse {
        /// Counted from 1.
        position: usize,
        /// What could have stood there.
        expected: &'static str,
    },

    /// Every polynomial divides zero.
    #[error("the zero polynomial has no factorisation")]
    ZeroHasNoFactors,
}

/// Refuses a `length` above `limit`.
pub(crate) fn at_most(length: usize, limit: usize) -> Result<(), Error> {
    if length <= limit { Ok(()) } else { Err(Error::TooLong { length, limit }) }
}
