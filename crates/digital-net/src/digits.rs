//! Conversions between base-b digits, polynomials and integers.

use gf::{Field, Poly};

/// The most base-b digits that fit 64 bits.
pub(crate) fn word_digits(field: Field) -> usize {
    (1u128 << u64::BITS).ilog(field.order().into()) as usize
}

/// The first `count` coefficients, from degree 0 up, with zeros above the degree.
pub(crate) fn padded_coefficients(poly: &Poly, count: usize) -> Vec<u8> {
    let mut coefficients = poly.coefficients().to_vec();
    coefficients.resize(count, 0);
    coefficients
}

/// The first `count` base-b digits of `value`, from the lowest up.
pub(crate) fn digits_from_lowest(field: Field, value: u64, count: usize) -> Vec<u8> {
    padded_coefficients(&Poly::from_index(field, value.into()), count)
}

/// The integer with these digits, from the highest down.
#[inline]
pub(crate) fn value_from_highest(digits: &[u8], base: u64) -> u64 {
    digits.iter().fold(0, |value, &digit| value * base + u64::from(digit))
}
