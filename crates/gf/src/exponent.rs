//! The order in which square-and-multiply reads an exponent.

/// The bits of `exponent`, from its highest one down. Zero has none.
#[inline]
pub(crate) fn bits_from_top(exponent: u64) -> impl Iterator<Item = bool> {
    let length = u64::BITS - exponent.leading_zeros();
    (0..length).rev().map(move |position| (exponent >> position) & 1 == 1)
}
