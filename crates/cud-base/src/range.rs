//! The check that a number is within its limits.

use std::ops::RangeInclusive;

/// A number outside its limits. Each crate turns this into the `Range` variant of its own error.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OutOfRange<T> {
    /// Which number.
    pub what: &'static str,
    /// The number given.
    pub value: T,
    /// The smallest value allowed.
    pub least: T,
    /// The largest value allowed.
    pub most: T,
}

/// Refuses a `value` outside `limits`. NaN is outside all limits.
pub fn check<T: PartialOrd + Copy>(
    what: &'static str,
    value: T,
    limits: RangeInclusive<T>,
) -> Result<(), OutOfRange<T>> {
    if limits.contains(&value) {
        return Ok(());
    }

    Err(OutOfRange { what, value, least: *limits.start(), most: *limits.end() })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ends_are_inside_and_nan_is_outside() {
        assert!(check("n", 1, 1..=3).is_ok());
        assert!(check("n", 3, 1..=3).is_ok());
        assert_eq!(
            check("n", 4, 1..=3),
            Err(OutOfRange { what: "n", value: 4, least: 1, most: 3 })
        );
        assert!(check("x", f64::NAN, 0.0..=1.0).is_err());
    }
}
