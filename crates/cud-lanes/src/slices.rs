//! The small loops over vectors that the samplers are made of.

use crate::lanes::{LANES, Lanes};

#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let (a_chunks, a_rest) = a.as_chunks::<LANES>();
    let (b_chunks, b_rest) = b.as_chunks::<LANES>();

    let mut sums = Lanes::ZERO;
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        sums += Lanes(*a) * Lanes(*b);
    }

    sums.sum() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// In the order of [`dot`].
#[inline(always)]
pub fn sum(values: &[f64]) -> f64 {
    let (chunks, rest) = values.as_chunks::<LANES>();

    let mut sums = Lanes::ZERO;
    for chunk in chunks {
        sums += Lanes(*chunk);
    }

    sums.sum() + rest.iter().sum::<f64>()
}

/// `target` += `factor` × `source`.
#[inline(always)]
pub fn add_multiple(target: &mut [f64], factor: f64, source: &[f64]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target += factor * source;
    }
}

pub fn all_finite(values: &[f64]) -> bool {
    // Without an early exit, the loop is vectorised.
    values.iter().fold(true, |all, value| all & value.is_finite())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(5000))]
        #[test]
        fn dot_agrees_with_a_plain_sum(pairs in prop::collection::vec((-1.0..1.0, -1.0..1.0), 0..40)) {
            let plain: f64 = pairs.iter().map(|(a, b): &(f64, f64)| a * b).sum();
            let (a, b): (Vec<f64>, Vec<f64>) = pairs.into_iter().unzip();

            prop_assert!((super::dot(&a, &b) - plain).abs() < 1e-14);
        }
    }
}
