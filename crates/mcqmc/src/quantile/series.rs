//! Polynomials: fitting them, evaluating them, and the logarithm made of one.
//!
//! Only exactly rounded operations and the `libm` crate are used, so every machine gets the same
//! bits.

use crate::{engine::lanes::LANES, fused::Fused};
use fearless_simd::{Simd, f64x8, prelude::*, u64x8};
use std::f64::consts::{FRAC_1_SQRT_2, LN_2, PI};

/// The bits of an `f64` below its exponent.
const FRACTION_BITS: u32 = 52;
const FRACTION_MASK: u64 = (1 << FRACTION_BITS) - 1;
const EXPONENT_BIAS: f64 = 1023.0;

/// For a whole number n below this, the `f64` 2^52 + n has n itself as its low bits. That converts
/// between whole numbers and floats at every SIMD level.
pub(super) const TWO_TO_52: f64 = (1u64 << FRACTION_BITS) as f64;

/// The series of 2 artanh(s) / s, in powers of s².
const ARTANH_SERIES: [f64; 8] =
    [2.0, 2.0 / 3.0, 2.0 / 5.0, 2.0 / 7.0, 2.0 / 9.0, 2.0 / 11.0, 2.0 / 13.0, 2.0 / 15.0];

/// The polynomial, from degree 0 up, that equals `f` at the Chebyshev nodes of [−1, 1].
///
/// It is a sum of the Chebyshev polynomials T_0 to T_(N−1), whose weights are a cosine transform
/// of the values at the nodes.
pub(super) fn interpolate<const N: usize>(f: impl Fn(f64) -> f64) -> [f64; N] {
    // With the central value taken out, rounding errors are relative to how much `f` varies.
    let centre = f(0.0);
    let values: [f64; N] = std::array::from_fn(|node| f(chebyshev_at::<N>(1, node)) - centre);

    let mut polynomial = [0.0; N];
    polynomial[0] = centre;

    // The coefficients of T_order, and of the one before it.
    let mut current = [0.0; N];
    let mut previous = [0.0; N];
    current[0] = 1.0;

    for order in 0..N {
        // Order 0 has half the weight of the others, and T_1 is x T_0 and not twice that.
        let doubling = if order == 0 { 1.0 } else { 2.0 };

        let projection: f64 =
            (0..N).map(|node| values[node] * chebyshev_at::<N>(order, node)).sum();
        let weight = doubling / N as f64 * projection;
        for (coefficient, term) in polynomial.iter_mut().zip(current) {
            *coefficient += weight * term;
        }

        // T_(n+1) = 2x T_n − T_(n−1).
        let mut next = [0.0; N];
        for degree in 0..N {
            let raised = if degree == 0 { 0.0 } else { doubling * current[degree - 1] };
            next[degree] = raised - previous[degree];
        }
        previous = current;
        current = next;
    }

    polynomial
}

/// T_`order` at one of the N nodes. T_1 is x, so order 1 gives the node itself.
fn chebyshev_at<const N: usize>(order: usize, node: usize) -> f64 {
    // The angle, in units of π / 2N, loses its whole turns while it is still exact.
    let angle = order * (2 * node + 1) % (4 * N);

    libm::cos(PI * angle as f64 / (2 * N) as f64)
}

/// Horner's rule on the even and the odd terms, which halves the wait. N is even.
#[inline(always)]
pub(super) fn evaluate<S: Simd, const N: usize>(coefficients: &[f64; N], x: f64x8<S>) -> f64x8<S> {
    let square = x * x;
    let mut even = f64x8::splat(x.token(), coefficients[N - 2]);
    let mut odd = f64x8::splat(x.token(), coefficients[N - 1]);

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
    let simd = x.token();

    // This sum moves 1/√2 onto 1, so that the exponent steps up at √2 in place of 2. The exponent
    // is then k, and the fraction is how far the bits of m are above those of 1/√2.
    let least_m = FRAC_1_SQRT_2.to_bits();
    let bits = x.to_bits() + u64x8::splat(simd, 1f64.to_bits() - least_m);

    let biased_k = bits >> FRACTION_BITS;
    let k = f64x8::from_bits(biased_k | TWO_TO_52.to_bits()) - (TWO_TO_52 + EXPONENT_BIAS);
    let m = f64x8::from_bits((bits & FRACTION_MASK) + least_m);

    let minus_s = (f64x8::splat(simd, 1.0) - m) / (m + 1.0);
    evaluate(&ARTANH_SERIES, minus_s * minus_s).fused(minus_s, k * -LN_2)
}

/// Replaces the lanes of `fast` that are not in `served` by `slow` of the same lane of `u`.
/// `served` has one bit for each lane.
#[cold]
pub(super) fn patch(
    mut fast: [f64; LANES],
    u: [f64; LANES],
    served: u64,
    slow: fn(f64) -> f64,
) -> [f64; LANES] {
    for lane in 0..LANES {
        let is_served = (served >> lane) & 1 == 1;
        if !is_served {
            fast[lane] = slow(u[lane]);
        }
    }

    fast
}
