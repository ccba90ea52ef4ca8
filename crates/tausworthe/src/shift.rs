use crate::{Error, WORD_BITS, error::check_dimension, word_range};
use gf::Field;
use rand_xoshiro::{
    Xoshiro256PlusPlus,
    rand_core::{Rng, SeedableRng},
};

/// A b-adic digital shift: a point that is added to every driving point, digit by digit in F_b.
///
/// It has as many digits as fit 52 bits, however few the generator has. A shifted value is the
/// midpoint of its last digit's interval, so it is strictly between 0 and 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DigitalShift {
    pub(crate) field: Field,
    pub(crate) words: Vec<u64>,
}

impl DigitalShift {
    /// A uniform shift, the same in every release for the same `seed` and `replicate`.
    pub fn random(
        field: Field,
        dimension: usize,
        seed: u64,
        replicate: u64,
    ) -> Result<Self, Error> {
        check_dimension(dimension)?;
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(
            Xoshiro256PlusPlus::seed_from_u64(seed).next_u64() ^ replicate,
        );
        let draws = std::iter::repeat_with(|| rng.next_u64() >> (64 - WORD_BITS));
        Ok(Self {
            field,
            words: draws.filter(|&word| word < word_range(field)).take(dimension).collect(),
        })
    }

    /// The shift by a given point of [0, 1)^s, rounded to the digits that a shift has.
    pub fn new(field: Field, point: &[f64]) -> Result<Self, Error> {
        check_dimension(point.len())?;
        if let Some(bad) = point.iter().position(|z| !(0.0..1.0).contains(z)) {
            return Err(Error::ShiftValue(bad));
        }
        let range = word_range(field);
        Ok(Self {
            field,
            words: point
                .iter()
                .map(|z| ((z * range as f64).round() as u64).min(range - 1))
                .collect(),
        })
    }

    /// The point that is added. It is exact when b is a power of 2.
    pub fn point(&self) -> Vec<f64> {
        self.words.iter().map(|&word| word as f64 / word_range(self.field) as f64).collect()
    }
}
