//! C's `%10.8f`, many times faster.
//!
//! The eight decimals of a value in [0, 1) are the digits of the integer nearest to value × 10^8.
//! That product is itself rounded, but it is within 2^-27 of the truth, so only a near tie can
//! round the wrong way. Near ties go to Rust's exact formatter, and so do the values that round up
//! to 1. Together they are about two in a million.

/// "0.", eight digits and a newline.
const LINE_BYTES: usize = 11;

/// 10^8, which moves eight decimals before the point.
const SCALE: u32 = 100_000_000;

/// From 2^52 up, doubles are one apart. So adding this to a small number rounds it to the nearest
/// integer, and leaves that integer in the low bits of the sum.
const ROUNDER: f64 = (1u64 << 52) as f64;

/// A product that is closer than this to an integer is no near tie: the gap to 1/2 is over 2^-27.
const SAFE_DISTANCE: f64 = 0.499_999;

/// Appends each value of [0, 1) with eight decimals and a newline.
pub fn push_lines(values: &[f64], text: &mut Vec<u8>) {
    // The last byte of each line keeps the newline that it is filled with here.
    let start = text.len();
    text.resize(start + LINE_BYTES * values.len(), b'\n');
    let (lines, _) = text[start..].as_chunks_mut::<LINE_BYTES>();

    for (line, &value) in lines.iter_mut().zip(values) {
        let scaled = value * f64::from(SCALE);
        let rounded = (scaled + ROUNDER).to_bits() as u32;
        let distance = (scaled - f64::from(rounded)).abs();

        if distance < SAFE_DISTANCE && rounded < SCALE {
            line[..2].copy_from_slice(b"0.");
            line[2..10].copy_from_slice(&eight_digits(rounded));
        } else {
            line[..10].copy_from_slice(format!("{value:10.8}").as_bytes());
        }
    }
}

/// The ASCII digits of a number below 10^8, with leading zeros.
///
/// One `u64` serves as a row of lanes, with the leading digits in the lowest lane. Each step splits
/// all lanes in two at once:
///
/// ```text
/// halves     1234     5678        2 lanes of 32 bits
/// quarters   12  34   56  78      4 lanes of 16 bits
/// digits     1 2 3 4  5 6 7 8     8 lanes of 8 bits
/// ```
///
/// A division would mix the lanes, so we multiply by a reciprocal and shift. No product outgrows
/// its lane. A mask then clears the bits that the shift brought down from the lane above.
#[inline]
fn eight_digits(number: u32) -> [u8; 8] {
    /// 2^20 / 100, rounded up. It divides exactly below 10^4.
    const HUNDREDTH: u64 = 10_486;
    const HUNDREDTH_SHIFT: u32 = 20;
    /// Seven bits of each half, which hold a quotient below 100.
    const HUNDREDS_MASK: u64 = 0x0000_007f_0000_007f;

    /// 2^10 / 10, rounded up. It divides exactly below 100.
    const TENTH: u64 = 103;
    const TENTH_SHIFT: u32 = 10;
    /// Four bits of each quarter, which hold a quotient below 10.
    const TENS_MASK: u64 = 0x000f_000f_000f_000f;

    const ASCII_ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);

    let halves = u64::from(number / 10_000) | (u64::from(number % 10_000) << 32);

    let hundreds = ((halves * HUNDREDTH) >> HUNDREDTH_SHIFT) & HUNDREDS_MASK;
    let below_hundred = halves - 100 * hundreds;
    let quarters = hundreds | (below_hundred << 16);

    let tens = ((quarters * TENTH) >> TENTH_SHIFT) & TENS_MASK;
    let units = quarters - 10 * tens;
    let digits = tens | (units << 8);

    (digits | ASCII_ZEROS).to_le_bytes()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(20_000))]

        #[test]
        fn agrees_with_exact_formatting(
            value in 0.0..1.0f64,
            numerator in 0u32..512,
            decimals in 0u32..100_000_000,
        ) {
            // An odd multiple of 1/512 has nine decimals, of which the last is 5.
            let tie = f64::from(numerator) / 512.0;
            let near_tie = (f64::from(decimals) + 0.5) / 1e8;
            let rounds_to_one = 1.0 - 1e-9;
            let values = [value, tie, near_tie, rounds_to_one];

            let mut text = Vec::new();
            super::push_lines(&values, &mut text);

            let expected = values.map(|value| format!("{value:10.8}\n")).concat();
            prop_assert_eq!(String::from_utf8(text).unwrap(), expected);
        }
    }
}
