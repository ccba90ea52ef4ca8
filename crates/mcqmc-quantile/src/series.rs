//! Polynomials: fitting them and evaluating them.
//!
//! Only exactly rounded operations and the `libm` crate are used, so every machine gets the same
//! bits.

use cud_lanes::{Fused, LANES};
use fearless_simd::prelude::*;
use fearless_simd::{Simd, f64x8};
use std::f64::consts::PI;

/// For a whole number n below this, the `f64` 2^52 + n has n itself as its low bits. That converts
/// between whole numbers and floats at every SIMD level.
pub(crate) const TWO_TO_52: f64 = (1u64 << 52) as f64;

/// The polynomial, from degree 0 up, that equals `f` at the Chebyshev nodes of [−1, 1].
///
/// It is a sum of the Chebyshev polynomials T_0 to T_(N−1), whose weights are a cosine transform
/// of the values at the nodes.
pub(crate) fn interpolate<const N: usize>(f: impl Fn(f64) -> f64) -> [f64; N] {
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

/// Horner's rule on several vectors in step, so that the processor has work while each one waits.
#[inline(always)]
pub(crate) fn evaluate<S: Simd, const COUNT: usize>(
    coefficients: &[f64],
    x: [f64x8<S>; COUNT],
) -> [f64x8<S>; COUNT] {
    let (&highest, lower) = coefficients.split_last().expect("a polynomial has a term");
    let mut values = [f64x8::splat(x[0].token(), highest); COUNT];

    for &coefficient in lower.iter().rev() {
        for i in 0..COUNT {
            values[i] = values[i].fused(x[i], coefficient);
        }
    }

    values
}

/// A long polynomial on one vector. Its even and odd terms go in step, which halves the wait.
#[inline(always)]
pub(crate) fn evaluate_alone<S: Simd>(coefficients: &[f64], x: f64x8<S>) -> f64x8<S> {
    let square = x * x;
    let mut even = f64x8::splat(x.token(), 0.0);
    let mut odd = even;

    let (pairs, []) = coefficients.as_chunks() else { unreachable!("the terms come in pairs") };
    for &[even_coefficient, odd_coefficient] in pairs.iter().rev() {
        even = even.fused(square, even_coefficient);
        odd = odd.fused(square, odd_coefficient);
    }

    odd.fused(x, even)
}

/// Replaces the lanes of `fast` that are not in `served` by `slow` of the same lane of `u`.
/// `served` has one bit for each lane.
#[cold]
pub(crate) fn patch(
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
