use super::{Packing, sealed::Sealed};
use crate::Field;

const ONES: u128 = u128::MAX / 15;

/// 32 digits of F3, F5 or F7, four bits each.
#[derive(Clone, Copy)]
pub struct Nibbles {
    field: Field,
    prime: u64,
}

impl Nibbles {
    pub(super) fn new(field: Field) -> Self {
        Self { field, prime: field.order().into() }
    }

    /// Digits are below p ≤ 7, so a sum is at most 12 and stays in its nibble. Adding 8 − p sets
    /// bit 3 exactly where the sum has reached p, and cannot carry either.
    #[inline(always)]
    fn add_half(self, a: u64, b: u64) -> u64 {
        let sum = a + b;
        let reached = (sum + (8 - self.prime) * ONES as u64) >> 3 & ONES as u64;
        sum - reached * self.prime
    }

    /// Joins neighbouring digits, then neighbouring pairs, and so on.
    #[inline(always)]
    fn index_half(self, mut word: u64) -> u64 {
        let mut weight = self.prime;
        for width in [4, 8, 16, 32] {
            let mask = u64::MAX / ((1 << width) + 1);
            word = (word & mask) + (word >> width & mask) * weight;
            weight *= weight;
        }
        word
    }
}

impl Sealed for Nibbles {}

impl Packing for Nibbles {
    type Vector = u128;
    type Multiples = [u128; 8];
    /// The pivot's position, and the multiples of the pivot scaled to have −1 there.
    type Pivot = (usize, [u128; 8]);
    const ZERO: u128 = 0;

    #[inline(always)]
    fn field(self) -> Field {
        self.field
    }
    #[inline(always)]
    fn pack(self, digits: &[u8]) -> u128 {
        digits.iter().rev().fold(0, |word, &digit| word << 4 | u128::from(digit))
    }
    #[inline(always)]
    fn digit(self, vector: u128, position: usize) -> u8 {
        (vector >> (4 * position)) as u8 & 7
    }
    #[inline(always)]
    fn add(self, a: u128, b: u128) -> u128 {
        let high = self.add_half((a >> 64) as u64, (b >> 64) as u64);
        u128::from(high) << 64 | u128::from(self.add_half(a as u64, b as u64))
    }
    #[inline(always)]
    fn shift_up(self, vector: u128) -> u128 {
        vector << 4
    }
    #[inline(always)]
    fn index(self, vector: u128) -> u64 {
        match (vector >> 64) as u64 {
            0 => self.index_half(vector as u64),
            high => self.index_half(vector as u64) + self.index_half(high) * self.prime.pow(16),
        }
    }
    #[inline(always)]
    fn multiples(self, vector: u128) -> [u128; 8] {
        let mut multiples = [0, vector, 0, 0, 0, 0, 0, 0];
        for factor in 2..(self.prime as usize).min(8) {
            multiples[factor] = self.add(multiples[factor - 1], vector);
        }
        multiples
    }
    #[inline(always)]
    fn multiple(self, multiples: &[u128; 8], factor: u8) -> u128 {
        multiples[usize::from(factor & 7)]
    }
    #[inline(always)]
    fn pivot(self, vector: u128) -> Self::Pivot {
        let position = vector.trailing_zeros() as usize / 4;
        let factor = self.field.neg(self.field.inv_or_zero(self.digit(vector, position)));
        (position, self.multiples(self.scale(vector, factor)))
    }
    #[inline(always)]
    fn eliminate(self, vector: u128, (position, multiples): &Self::Pivot) -> u128 {
        self.add(vector, self.multiple(multiples, self.digit(vector, *position)))
    }
}
