//! From words to values in [0, 1).

use fearless_simd::{Level, dispatch};
use gf::Field;

/// In an odd base a value is rounded, and so is a user's product with a power of b. Three spare bits
/// keep both from carrying it into the next cell.
const ODD_BITS: u32 = 50;
/// A value that is below its fraction by no more than this part still multiplies back to the word.
const HARMLESS_DEFICIT: f64 = f64::EPSILON / 4.0;

pub(super) fn most_plain_digits(field: Field) -> usize {
    digits_within(field, f64::MANTISSA_DIGITS)
}

/// The midpoint takes one bit.
pub(super) fn most_scrambled_digits(field: Field) -> usize {
    digits_within(field, f64::MANTISSA_DIGITS - 1)
}

fn digits_within(field: Field, even_bits: u32) -> usize {
    let bits = if field.characteristic() == 2 { even_bits } else { ODD_BITS };

    (1_u64 << bits).ilog(field.order().into()) as usize
}

#[derive(Clone, Copy)]
pub(super) struct Fractions {
    /// The number of distinct words, and its reciprocal.
    range: f64,
    unit: f64,
    kind: Kind,
}

#[derive(Clone, Copy)]
enum Kind {
    /// The word over the range, which is exact in characteristic 2.
    Exact,
    /// The same in an odd base.
    NeverBelow,
    Midpoint,
}

impl Fractions {
    pub(super) fn new(field: Field, digits: usize, is_scrambled: bool) -> Self {
        let range = u64::from(field.order()).pow(digits as u32) as f64;
        let plain = if field.characteristic() == 2 { Kind::Exact } else { Kind::NeverBelow };

        Self { range, unit: range.recip(), kind: if is_scrambled { Kind::Midpoint } else { plain } }
    }

    #[inline(always)]
    pub(super) fn of(self, word: u64) -> f64 {
        // Words fit an `i64`, which becomes a float in one instruction.
        let word = word as i64 as f64;

        match self.kind {
            Kind::Exact => word * self.unit,
            Kind::Midpoint => (word + 0.5) * self.unit,
            Kind::NeverBelow => {
                let nearest = word / self.range;
                let is_too_low = nearest.mul_add(self.range, -word) < -HARMLESS_DEFICIT * word;
                f64::from_bits(nearest.to_bits() + u64::from(is_too_low))
            }
        }
    }

    pub(super) fn convert(self, level: Level, words: &[u64], out: &mut [f64]) {
        // With the kind known in each arm, the loop is vectorised.
        dispatch!(level, _ => match self.kind {
            Kind::Exact => Self { kind: Kind::Exact, ..self }.convert_inlined(words, out),
            Kind::Midpoint => Self { kind: Kind::Midpoint, ..self }.convert_inlined(words, out),
            Kind::NeverBelow => Self { kind: Kind::NeverBelow, ..self }.convert_inlined(words, out),
        });
    }

    #[inline(always)]
    fn convert_inlined(self, words: &[u64], out: &mut [f64]) {
        for (value, &word) in out.iter_mut().zip(words) {
            *value = self.of(word);
        }
    }
}
