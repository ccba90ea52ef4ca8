use crate::{Error, WORD_BITS, error::check_dimension, word_range};
use fearless_simd::{Level, dispatch};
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

    /// The shift by a given point of [0, 1)^s.
    pub fn new(field: Field, point: &[f64]) -> Result<Self, Error> {
        check_dimension(point.len())?;
        if let Some(bad) = point.iter().position(|z| !(0.0..1.0).contains(z)) {
            return Err(Error::ShiftValue(bad));
        }
        let range = word_range(field);
        Ok(Self {
            field,
            words: point.iter().map(|z| ((z * range as f64) as u64).min(range - 1)).collect(),
        })
    }

    /// The point that is added. It is exact when b is a power of 2.
    pub fn point(&self) -> Vec<f64> {
        self.words.iter().map(|&word| word as f64 / word_range(self.field) as f64).collect()
    }
}

/// Turns words into values.
#[derive(Clone, Copy)]
pub(crate) struct Converter {
    field: Field,
    level: Level,
    range: u64,
}

/// 1 + `word` / 2^52, exactly.
#[inline(always)]
fn one_plus(word: u64) -> f64 {
    f64::from_bits(1f64.to_bits() | word)
}

impl Converter {
    pub(crate) fn new(field: Field, level: Level) -> Self {
        Self { field, level, range: word_range(field) }
    }

    pub(crate) fn unshifted(self, words: &[u64], out: &mut [f64]) {
        let pairs = out.iter_mut().zip(words);
        if self.range.is_power_of_two() {
            dispatch!(self.level, _ => for (out, &word) in pairs { *out = one_plus(word) - 1.0 });
        } else {
            pairs.for_each(|(out, &word)| *out = word as f64 / self.range as f64);
        }
    }

    pub(crate) fn shifted(self, words: &[u64], shifts: &[u64], out: &mut [f64]) {
        let triples = out.iter_mut().zip(words).zip(shifts);
        if self.range.is_power_of_two() {
            const ALMOST_ONE: f64 = 1.0 - f64::EPSILON / 2.0;
            dispatch!(self.level, _ => for ((out, word), shift) in triples { *out = one_plus(word ^ shift) - ALMOST_ONE });
        } else {
            triples.for_each(|((out, &word), &shift)| *out = self.shifted_by_digits(word, shift));
        }
    }

    /// Addition in F_b is addition without carry in its characteristic.
    pub(crate) fn shifted_by_digits(self, word: u64, shift: u64) -> f64 {
        let prime = u64::from(self.field.characteristic());
        let units = std::iter::successors(Some(1), |unit| Some(unit * prime))
            .take_while(|&unit| unit < self.range);
        let sum: u64 = units.map(|unit| (word / unit + shift / unit) % prime * unit).sum();
        (sum as f64 + 0.5) / self.range as f64
    }
}
