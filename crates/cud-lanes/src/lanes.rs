//! The type itself, and its arithmetic.

use crate::exp::exp;
use fearless_simd::{Simd, f64x8, prelude::*};
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

pub const LANES: usize = 8;

/// Eight numbers on one cache line.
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

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> f64x8<S> {
        f64x8::load_array_ref(simd, &self.0)
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, value: f64x8<S>) {
        value.store_array(&mut self.0);
    }

    /// `+=` inside a kernel that works on vectors.
    #[inline(always)]
    pub fn add_vector<S: Simd>(&mut self, value: f64x8<S>) {
        self.store(self.load(value.token()) + value);
    }

    /// Adds `factor` × `other`, with one rounding.
    #[inline(always)]
    pub fn add_product(&mut self, other: Self, factor: f64) {
        for lane in 0..LANES {
            self.0[lane] = other.0[lane].mul_add(factor, self.0[lane]);
        }
    }

    #[inline(always)]
    pub fn sqrt(mut self) -> Self {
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
