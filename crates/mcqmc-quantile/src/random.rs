//! Ordinary random numbers, uniform or normal.

use rand_xoshiro::{Xoshiro256PlusPlus, rand_core::Rng};

pub struct Random(Xoshiro256PlusPlus);

impl Random {
    /// The stream with this `number` under `seed`.
    pub fn new(seed: u64, number: u64) -> Self {
        Self(cud_base::seed::stream(seed, number))
    }

    /// Strictly between 0 and 1.
    pub fn uniform(&mut self) -> f64 {
        const RANGE: f64 = (1u64 << 52) as f64;

        ((self.0.next_u64() >> 12) as f64 + 0.5) / RANGE
    }

    pub fn fill_uniform(&mut self, out: &mut [f64]) {
        out.fill_with(|| self.uniform());
    }

    pub fn normals(&mut self, count: usize) -> Vec<f64> {
        let mut values = vec![0.0; count];
        self.fill_uniform(&mut values);
        crate::normal_in_place(&mut values);
        values
    }
}
