//! −ln x for positive normal x, with a relative error below 4e-14.
//!
//! x = 2^k m with m in [1/√2, √2), and ln m = 2 artanh s for s = (m − 1)/(m + 1). As s² < 0.0295,
//! a short polynomial in s² gives that.
//!
//! Finding s ends in a slow division. So a batch begins its logarithms some way ahead of those that
//! it finishes.

use crate::series::{TWO_TO_52, evaluate};
use cud_lanes::{Fused, Lanes};
use fearless_simd::prelude::*;
use fearless_simd::{Simd, f64x8, u64x8};
use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

/// The bits of an `f64` below its exponent.
const FRACTION_BITS: u32 = 52;
const FRACTION_MASK: u64 = (1 << FRACTION_BITS) - 1;
const EXPONENT_BIAS: f64 = 1023.0;

/// Logarithms are begun this many pairs of lanes before they are finished.
const LEAD: usize = 2;

/// 2 artanh(s) / s, in powers of s².
const POLYNOMIAL: [f64; 6] = shortened_series();

/// A logarithm whose polynomial is still to be evaluated.
#[derive(Clone, Copy)]
pub(crate) struct Begun<S: Simd> {
    /// −k ln 2.
    pub(crate) rough: f64x8<S>,
    pub(crate) minus_s: f64x8<S>,
}

impl<S: Simd> Begun<S> {
    /// Begins −ln x.
    #[inline(always)]
    pub(crate) fn of(x: f64x8<S>) -> Self {
        let bits = offset_bits(x);
        let m = f64x8::from_bits((bits & FRACTION_MASK) + FRAC_1_SQRT_2.to_bits());

        Self { rough: rough(bits), minus_s: (f64x8::splat(x.token(), 1.0) - m) / (m + 1.0) }
    }

    /// Begins −ln(1 − u), without losing the digits of a small u.
    #[inline(always)]
    pub(crate) fn of_complement(u: f64x8<S>) -> Self {
        let simd = u.token();
        let one = f64x8::splat(simd, 1.0);
        let bits = offset_bits(one - u);

        // 1 − m = 1 − (1 − u) 2^−k. The exponent of 2^−k mirrors that of 2^k in that of 1.
        let mirror = u64x8::splat(simd, 2 * 1f64.to_bits());
        let scale = f64x8::from_bits(mirror - (bits & !FRACTION_MASK));
        let shortfall = u.fused(scale, one - scale);

        Self { rough: rough(bits), minus_s: shortfall / (f64x8::splat(simd, 2.0) - shortfall) }
    }

    #[inline(always)]
    pub(crate) fn finish(self) -> f64x8<S> {
        let [factor] = evaluate(&POLYNOMIAL, [self.minus_s * self.minus_s]);

        factor.fused(self.minus_s, self.rough)
    }
}

/// Quantiles are taken this many lanes at a time.
pub(crate) const BATCH: usize = 32;

/// What a batch keeps from one loop for the next.
#[derive(Default)]
pub(crate) struct Room {
    pub(crate) logarithms: [Lanes; BATCH],
    pub(crate) quotients: [Lanes; BATCH],
}

/// Replaces each of an even number of lanes by the logarithm that `begin` begins from its place and
/// its value. `room` is at least as long.
#[inline(always)]
pub(crate) fn in_place<S: Simd>(
    simd: S,
    lanes: &mut [Lanes],
    room: &mut [Lanes],
    mut begin: impl FnMut(usize, f64x8<S>) -> Begun<S>,
) {
    let (pairs, _) = lanes.as_chunks_mut::<2>();
    let minus_s = &mut room.as_chunks_mut::<2>().0[..pairs.len()];

    for ahead in 0..pairs.len() + LEAD {
        if ahead < pairs.len() {
            for i in 0..2 {
                let begun = begin(2 * ahead + i, pairs[ahead][i].load(simd));
                pairs[ahead][i].store(begun.rough);
                minus_s[ahead][i].store(begun.minus_s);
            }
        }

        if let Some(at) = ahead.checked_sub(LEAD) {
            finish_pair(simd, &mut pairs[at], &minus_s[at]);
        }
    }
}

/// [`Begun::finish`] on two lanes in step.
#[inline(always)]
fn finish_pair<S: Simd>(simd: S, rough: &mut [Lanes; 2], [first, second]: &[Lanes; 2]) {
    let minus_s = [first.load(simd), second.load(simd)];
    let factors = evaluate(&POLYNOMIAL, [minus_s[0] * minus_s[0], minus_s[1] * minus_s[1]]);

    for i in 0..2 {
        rough[i].store(factors[i].fused(minus_s[i], rough[i].load(simd)));
    }
}

/// This sum moves 1/√2 onto 1, so that the exponent steps up at √2 in place of 2. The exponent is
/// then k, and the fraction is how far the bits of m are above those of 1/√2.
#[inline(always)]
fn offset_bits<S: Simd>(x: f64x8<S>) -> u64x8<S> {
    x.to_bits() + (1f64.to_bits() - FRAC_1_SQRT_2.to_bits())
}

#[inline(always)]
fn rough<S: Simd>(bits: u64x8<S>) -> f64x8<S> {
    let biased_k = bits >> FRACTION_BITS;
    let k = f64x8::from_bits(biased_k | TWO_TO_52.to_bits()) - (TWO_TO_52 + EXPONENT_BIAS);

    k * -LN_2
}

/// The series Σ 2tⁿ / (2n + 1), shortened by Chebyshev's economisation.
///
/// Each highest term in turn is cancelled by a multiple of the Chebyshev polynomial of its degree,
/// on the range of t = s². No polynomial with that highest term is smaller there.
const fn shortened_series<const KEPT: usize>() -> [f64; KEPT] {
    const FULL: usize = 12;
    const GREATEST_SQUARE: f64 = 0.029_44;

    let mut series = [0.0; FULL];
    let mut n = 0;
    while n < FULL {
        series[n] = 2.0 / (2 * n + 1) as f64;
        n += 1;
    }

    while n > KEPT {
        n -= 1;

        // Each coefficient of that polynomial follows from the one above it.
        let mut term = series[n];
        let mut power = n;
        while power > 0 {
            let above = (2 * power * (2 * power - 1)) as f64;
            let below = (4 * (n + power - 1) * (n - power + 1)) as f64;
            term *= -GREATEST_SQUARE * above / below;
            power -= 1;
            series[power] -= term;
        }
    }

    *series.first_chunk().expect("fewer terms are kept than there are")
}
