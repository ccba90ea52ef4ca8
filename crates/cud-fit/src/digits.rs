//! How much of an estimate is worth printing.

/// The significant digits of `value` down to the second one of its `error`. None if it has no error to go by.
pub fn meaningful_digits(value: f64, error: f64) -> Option<usize> {
    let place = |number: f64| number.abs().log10().floor();
    let digits = place(value) - place(error) + 2.0;

    digits.is_finite().then_some(digits.clamp(1.0, 15.0) as usize)
}

#[cfg(test)]
mod tests {
    use super::meaningful_digits;

    #[test]
    fn the_last_digit_is_the_errors_second() {
        assert_eq!(meaningful_digits(-8.816_414, 0.003_1), Some(5));
        assert_eq!(meaningful_digits(0.000_2, 0.5), Some(1));
        assert_eq!(meaningful_digits(1.0, 0.0), None);
        assert_eq!(meaningful_digits(f64::NAN, 1.0), None);
    }
}
