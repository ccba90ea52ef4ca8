//! F2 and F4 in one word, where addition is XOR.

use super::{Packing, sealed::Sealed};
use crate::Field;

/// 64 digits of F2.
#[derive(Clone, Copy)]
pub struct Bits(pub(super) Field);

/// 32 digits of F4.
#[derive(Clone, Copy)]
pub struct BitPairs(pub(super) Field);

impl Sealed for Bits {}
impl Sealed for BitPairs {}

/// The methods that depend only on the width of a digit.
macro_rules! word_methods {
    ($width:literal) => {
        type Vector = u64;
        /// Each bit of the pivot's position, and the multiple that has just that bit there.
        type Pivot = [(u64, u64); $width];
        const ZERO: u64 = 0;

        #[inline(always)]
        fn field(self) -> Field {
            self.0
        }
        #[inline(always)]
        fn pack(self, digits: &[u8]) -> u64 {
            digits.iter().rev().fold(0, |word, &digit| word << $width | u64::from(digit))
        }
        #[inline(always)]
        fn digit(self, vector: u64, position: usize) -> u8 {
            (vector >> ($width * position)) as u8 & ((1 << $width) - 1)
        }
        #[inline(always)]
        fn add(self, a: u64, b: u64) -> u64 {
            a ^ b
        }
        #[inline(always)]
        fn shift_up(self, vector: u64) -> u64 {
            vector << $width
        }
        #[inline(always)]
        fn eliminate(self, vector: u64, pivot: &Self::Pivot) -> u64 {
            pivot.iter().fold(vector, |sum, &(bit, term)| sum ^ if_set(vector, bit, term))
        }
        #[inline(always)]
        fn index(self, vector: u64) -> u64 {
            vector
        }
    };
}

/// `term` if `word` has `bit`, and otherwise zero.
#[inline(always)]
fn if_set(word: u64, bit: u64, term: u64) -> u64 {
    std::hint::select_unpredictable(word & bit != 0, term, 0)
}

impl Packing for Bits {
    word_methods!(1);
    type Multiples = u64;

    #[inline(always)]
    fn multiples(self, vector: u64) -> u64 {
        vector
    }
    #[inline(always)]
    fn multiple(self, multiples: &u64, factor: u8) -> u64 {
        if_set(factor.into(), 1, *multiples)
    }
    #[inline(always)]
    fn pivot(self, vector: u64) -> Self::Pivot {
        [(vector & vector.wrapping_neg(), vector)]
    }
}

const LOW_BITS: u64 = 0x5555_5555_5555_5555;

/// α (l + hα) = h + (l + h)α, in each digit.
#[inline(always)]
fn times_alpha(vector: u64) -> u64 {
    let (low, high) = (vector & LOW_BITS, vector >> 1 & LOW_BITS);
    high | (low ^ high) << 1
}

impl Packing for BitPairs {
    word_methods!(2);
    /// The vector times 1 and times α.
    type Multiples = [u64; 2];

    #[inline(always)]
    fn multiples(self, vector: u64) -> [u64; 2] {
        [vector, times_alpha(vector)]
    }
    #[inline(always)]
    fn multiple(self, multiples: &[u64; 2], factor: u8) -> u64 {
        if_set(factor.into(), 1, multiples[0]) ^ if_set(factor.into(), 2, multiples[1])
    }
    #[inline(always)]
    fn pivot(self, vector: u64) -> Self::Pivot {
        let shift = vector.trailing_zeros() & 62;
        let digit = (vector >> shift) as u8 & 3;
        // The inverse in F4 swaps 2 and 3.
        let [one, alpha] = self.multiples(self.scale(vector, digit ^ digit >> 1));
        [(1 << shift, one), (2 << shift, alpha)]
    }
}
