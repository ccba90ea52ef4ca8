//! The exponential function, in a form that the compiler can vectorise.

/// e^x to a few units of rounding, without a branch. Beyond ±700 it stays at its value there.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    // Adding this rounds to a whole number, and leaves that number in the low bits.
    const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
    // ln 2 in two parts, the first so short that its multiples are exact (Cody and Waite).
    const LN_2_HIGH: f64 = 0.693_359_375;
    const LN_2_LOW: f64 = -2.121_944_400_546_905_8e-4;
    // 1/n! for n = 12 down to 0. On |r| ≤ (ln 2)/2 the next term is below 2e-16.
    const SERIES: [f64; 13] = {
        let mut terms = [1.0; 13];
        let mut n = 1;
        while n <= 12 {
            terms[12 - n] = terms[13 - n] / n as f64;
            n += 1;
        }
        terms
    };

    // x = k ln 2 + r.
    let x = x.clamp(-700.0, 700.0);
    let rounded = x * std::f64::consts::LOG2_E + ROUNDER;
    let k = rounded - ROUNDER;
    let r = x - k * LN_2_HIGH - k * LN_2_LOW;

    let mut sum = 0.0;
    for term in SERIES {
        sum = sum * r + term;
    }

    let power_of_2 = f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52);
    sum * power_of_2
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(5000))]
        #[test]
        fn exp_agrees_with_libm(x in prop_oneof![-700.0..700.0, -1.0..1.0]) {
            prop_assert!((super::exp(x) / libm::exp(x) - 1.0).abs() < 1e-15);
        }
    }
}
