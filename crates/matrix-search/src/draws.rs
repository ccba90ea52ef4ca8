//! Random field elements. A seed's generator depends on the order in which they are drawn.

use gf::Field;
use rand_xoshiro::{Xoshiro256PlusPlus, rand_core::Rng};

/// Field elements at random, from one of many independent streams of a seed.
pub(crate) struct Draws {
    rng: Xoshiro256PlusPlus,
}

impl Draws {
    pub(crate) fn new(seed: u64, stream: u64) -> Self {
        Self { rng: cud_base::seed::stream(seed, stream) }
    }

    pub(crate) fn element(&mut self, field: Field) -> u8 {
        self.below(field.order())
    }

    pub(crate) fn non_zero_element(&mut self, field: Field) -> u8 {
        1 + self.below(field.order() - 1)
    }

    pub(crate) fn elements(&mut self, field: Field, count: usize) -> Vec<u8> {
        (0..count).map(|_| self.element(field)).collect()
    }

    /// Reads 32 bits as a fraction of 2^32 and takes that part of `bound`, which needs no division.
    fn below(&mut self, bound: u32) -> u8 {
        let fraction = self.rng.next_u64() >> 32;
        ((fraction * u64::from(bound)) >> 32) as u8
    }
}
