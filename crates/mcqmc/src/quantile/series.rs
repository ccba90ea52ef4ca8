//! Polynomials: fitting them, evaluating them, and the logarithm made of one.
//!
//! Only exactly rounded operations and the `libm` crate are used, so every machine gets the same bits.

use crate::fused::Fused;
use fearless_simd::{Simd, f64x8, prelude::*, u64x8};
use std::f64::consts::{FRAC_1_SQRT_2, LN_2, PI};

/// The polynomial, from degree 0 up, that equals `f` at the Chebyshev nodes of [−1, 1].
pub(super) fn interpolate<const N: usize>(f: impl Fn(f64) -> f64) -> [f64; N] {
    let cosine = |order: usize, node: usize| {
        libm::cos(PI * (order * (2 * node + 1) % (4 * N)) as f64 / (2 * N) as f64)
    };
    let centre = f(0.0);
    let values: [f64; N] = std::array::from_fn(|node| f(cosine(1, node)) - centre);
    let (mut sum, mut current, mut previous) = ([0.0; N], [0.0; N], [0.0; N]);
    (sum[0], current[0]) = (centre, 1.0);
    for order in 0..N {
        let doubling = if order == 0 { 1.0 } else { 2.0 };
        let weight = doubling / N as f64
            * (0..N).map(|node| values[node] * cosine(order, node)).sum::<f64>();
        sum.iter_mut().zip(current).for_each(|(sum, term)| *sum += weight * term);
        let next = std::array::from_fn(
            |i| if i == 0 { 0.0 } else { doubling * current[i - 1] } - previous[i],
        );
        (previous, current) = (current, next);
    }
    sum
}

/// Horner's rule on the even and the odd terms, which halves the wait. N is even.
#[inline(always)]
pub(super) fn evaluate<S: Simd, const N: usize>(coefficients: &[f64; N], x: f64x8<S>) -> f64x8<S> {
    let square = x * x;
    let (mut even, mut odd) = (
        f64x8::splat(x.token(), coefficients[N - 2]),
        f64x8::splat(x.token(), coefficients[N - 1]),
    );
    for pair in (0..N / 2 - 1).rev() {
        even = even.fused(square, coefficients[2 * pair]);
        odd = odd.fused(square, coefficients[2 * pair + 1]);
    }
    odd.fused(x, even)
}

/// −ln x for positive normal x, with a relative error below 4e-14.
///
/// x = 2^k m with m in [1/√2, √2), and ln m = 2 artanh s for s = (m − 1)/(m + 1). As s² < 0.0295,
/// the ninth term of that series is below 3.4e-14 of the first.
#[inline(always)]
pub(super) fn minus_ln<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    const SERIES: [f64; 8] =
        [2.0, 2.0 / 3.0, 2.0 / 5.0, 2.0 / 7.0, 2.0 / 9.0, 2.0 / 11.0, 2.0 / 13.0, 2.0 / 15.0];
    const TWO_TO_52: f64 = (1u64 << 52) as f64;
    let (simd, low) = (x.token(), FRAC_1_SQRT_2.to_bits());
    let bits = x.to_bits() + u64x8::splat(simd, 1f64.to_bits() - low);
    let exponent = f64x8::from_bits(bits >> 52 | TWO_TO_52.to_bits()) - (TWO_TO_52 + 1023.0);
    let m = f64x8::from_bits((bits & ((1 << 52) - 1)) + low);
    let minus_s = (f64x8::splat(simd, 1.0) - m) / (m + 1.0);
    evaluate(&SERIES, minus_s * minus_s).fused(minus_s, exponent * -LN_2)
}

/// Replaces the lanes of `fast` that are not in `served` by `slow` of the same lane of `u`.
#[cold]
pub(super) fn patch(
    mut fast: [f64; 8],
    u: [f64; 8],
    served: u64,
    slow: fn(f64) -> f64,
) -> [f64; 8] {
    (0..8).filter(|lane| served >> lane & 1 == 0).for_each(|lane| fast[lane] = slow(u[lane]));
    fast
}
