//! Adding words in odd characteristic p: digit by digit in base p, without carry.
//!
//! A word is cut into *chunks* of several digits, and a table has the sum of any two chunks.

use crate::word_range;
use gf::Field;
use std::sync::OnceLock;

/// A chunk has at most this many values, unless one digit has more. The table then stays in the
/// first-level cache.
const MOST_CHUNK_VALUES: u64 = 128;

/// The most chunks in a word, which p = 13 has.
const MOST_CHUNKS: usize = 14;

/// For each characteristic, the sum of the chunks a and b at a × their number of values + b.
static SUMS: [OnceLock<Vec<u8>>; 256] = [const { OnceLock::new() }; 256];

/// A word that is ready to be added: for each chunk from the lowest, where its row of sums starts.
pub(crate) type Addend = [u16; MOST_CHUNKS];

/// Addition of the words of one field.
#[derive(Clone, Copy)]
pub(crate) struct Adder {
    /// The number of distinct chunks.
    chunk_values: u64,
    /// 2^64 / `chunk_values`, rounded up. A product with it divides any word exactly.
    reciprocal: u64,
    chunks: usize,
    sums: &'static [u8],
}

impl Adder {
    /// The adder of a field, or `None` in characteristic 2.
    pub(crate) fn new(field: Field) -> Option<Self> {
        let prime = u64::from(field.characteristic());
        if prime == 2 {
            return None;
        }

        let chunk_values = prime.pow(MOST_CHUNK_VALUES.ilog(prime).max(1));
        let sums = SUMS[prime as usize].get_or_init(|| {
            let pairs = 0..chunk_values * chunk_values;
            pairs.map(|at| by_digits(prime, at / chunk_values, at % chunk_values) as u8).collect()
        });

        Some(Self {
            chunk_values,
            reciprocal: u64::MAX / chunk_values + 1,
            chunks: (word_range(field) - 1).ilog(chunk_values) as usize + 1,
            sums,
        })
    }

    pub(crate) fn addend(&self, mut word: u64) -> Addend {
        std::array::from_fn(|_| (self.pop_chunk(&mut word) * self.chunk_values) as u16)
    }

    #[inline(always)]
    pub(crate) fn add(&self, mut word: u64, addend: &Addend) -> u64 {
        let mut total = 0;
        let mut unit = 1;

        for &row in &addend[..self.chunks] {
            let chunk = self.pop_chunk(&mut word);
            total += unit * u64::from(self.sums[usize::from(row) + chunk as usize]);
            unit *= self.chunk_values;
        }

        total
    }

    /// Takes the lowest chunk off `word`.
    #[inline(always)]
    fn pop_chunk(&self, word: &mut u64) -> u64 {
        let quotient = ((u128::from(*word) * u128::from(self.reciprocal)) >> u64::BITS) as u64;
        let chunk = *word - quotient * self.chunk_values;

        *word = quotient;
        chunk
    }
}

/// The sum of two words in any characteristic, one digit at a time.
pub(crate) fn by_digits(prime: u64, a: u64, b: u64) -> u64 {
    let mut sum = 0;
    let mut unit = 1;

    while unit <= a.max(b) {
        sum += (a / unit + b / unit) % prime * unit;
        unit *= prime;
    }

    sum
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(200))]
        #[test]
        fn chunks_add_as_digits_do_in_every_odd_field(a: u64, b: u64) {
            for field in (3..256).step_by(2).filter_map(|order| Field::new(order).ok()) {
                let adder = Adder::new(field).unwrap();
                let range = word_range(field);

                for word in [a % range, range - 1] {
                    let expected = by_digits(field.characteristic().into(), word, b % range);
                    prop_assert_eq!(adder.add(word, &adder.addend(b % range)), expected);
                }
            }
        }
    }
}
