//! Eight numbers that move together, and the small loops over vectors that the sampler is made of.
//!
//! These are plain loops that the compiler turns into SIMD instructions. Everything is
//! `#[inline(always)]`, so that it is compiled afresh for each instruction set under `dispatch!`.
//! No sum is reordered, and a product is fused only where that is written, so every instruction set gives the same bits.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

pub const LANES: usize = 8;

#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub struct Lanes(pub [f64; LANES]);

impl Lanes {
    pub const ZERO: Self = Self([0.0; LANES]);

    #[inline(always)]
    pub fn splat(value: f64) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        self.0.iter().sum()
    }

    /// Adds `factor` × `other`, with one rounding.
    #[inline(always)]
    pub(crate) fn add_product(&mut self, other: Self, factor: f64) {
        for lane in 0..LANES {
            self.0[lane] = other.0[lane].mul_add(factor, self.0[lane]);
        }
    }

    #[inline(always)]
    pub(crate) fn sqrt(mut self) -> Self {
        for lane in 0..LANES {
            self.0[lane] = self.0[lane].sqrt();
        }
        self
    }

    #[inline(always)]
    pub fn exp(mut self) -> Self {
        for lane in 0..LANES {
            self.0[lane] = exp(self.0[lane]);
        }
        self
    }
}

/// Defines an operator lane by lane, between two `Lanes` and with a number on the right.
macro_rules! operator {
    ($name:ident, $method:ident) => {
        impl $name for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(mut self, other: Self) -> Self {
                for lane in 0..LANES {
                    self.0[lane] = self.0[lane].$method(other.0[lane]);
                }
                self
            }
        }

        impl $name<f64> for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(Self::splat(other))
            }
        }
    };
}

operator!(Add, add);
operator!(Sub, sub);
operator!(Mul, mul);
operator!(Div, div);

impl Neg for Lanes {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self * -1.0
    }
}

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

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

/// `target` += `factor` × `source`.
#[inline(always)]
pub(crate) fn add_multiple(target: &mut [f64], factor: f64, source: &[f64]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target += factor * source;
    }
}

pub(crate) fn all_finite(values: &[f64]) -> bool {
    // Without an early exit, the loop is vectorised.
    values.iter().fold(true, |all, value| all & value.is_finite())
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

        #[test]
        fn dot_agrees_with_a_plain_sum(pairs in prop::collection::vec((-1.0..1.0, -1.0..1.0), 0..40)) {
            let plain: f64 = pairs.iter().map(|(a, b): &(f64, f64)| a * b).sum();
            let (a, b): (Vec<f64>, Vec<f64>) = pairs.into_iter().unzip();

            prop_assert!((super::dot(&a, &b) - plain).abs() < 1e-14);
        }
    }
}
