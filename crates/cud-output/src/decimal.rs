//! C's `%10.8f`, many times faster.

/// Appends each value of [0, 1) with eight decimals and a newline.
pub fn push_lines(values: &[f64], text: &mut Vec<u8>) {
    let start = text.len();
    text.resize(start + 11 * values.len(), b'\n');
    for (line, &value) in text[start..].as_chunks_mut::<11>().0.iter_mut().zip(values) {
        // The product is within 2^-27 of the truth, so only a near tie can round the wrong way.
        let scaled = value * 1e8;
        let shifted = scaled + (1u64 << 52) as f64;
        let rounded = shifted.to_bits() as u32;
        if (scaled - f64::from(rounded)).abs() < 0.499_999 && rounded < 100_000_000 {
            line[..2].copy_from_slice(b"0.");
            line[2..10].copy_from_slice(&eight_digits(rounded));
        } else {
            line[..10].copy_from_slice(format!("{value:10.8}").as_bytes());
        }
    }
}

/// Splits a number below 10^8 into halves, quarters and digits, all parts at once. The multipliers
/// divide exactly by 100 below 10^4, and by 10 below 100.
#[inline]
fn eight_digits(number: u32) -> [u8; 8] {
    let halves = u64::from(number / 10_000) | u64::from(number % 10_000) << 32;
    let hundreds = (halves * 10_486) >> 20 & 0x7f_0000_007f;
    let quarters = hundreds | (halves - 100 * hundreds) << 16;
    let tens = (quarters * 103) >> 10 & 0x000f_000f_000f_000f;
    (tens | (quarters - 10 * tens) << 8 | u64::from_le_bytes([b'0'; 8])).to_le_bytes()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(20_000))]
        #[test]
        fn agrees_with_exact_formatting(value in 0.0..1.0f64, tie in 0u32..512, near in 0u32..100_000_000) {
            let values = [value, f64::from(tie) / 512.0, (f64::from(near) + 0.5) / 1e8, 1.0 - 1e-9];
            let mut text = Vec::new();
            super::push_lines(&values, &mut text);
            prop_assert_eq!(String::from_utf8(text).unwrap(), values.map(|u| format!("{u:10.8}\n")).concat());
        }
    }
}
