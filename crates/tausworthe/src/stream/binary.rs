//! In characteristic 2 a generator is linear over F2 in the n leading bits of its output word.

use crate::{Generator, WORD_BITS, stream::sparse};
use gf::{Field, Matrix};

pub(crate) struct BinaryStep {
    digit_bits: u32,
    output: Matrix,
    /// For each leading bit, the word that follows a state with only that bit set.
    successors: Vec<u64>,
    lags: Vec<usize>,
}

impl BinaryStep {
    pub(crate) fn new(generator: &Generator) -> Option<Self> {
        let (field, degree) = (generator.field(), generator.degree());
        if field.characteristic() != 2 {
            return None;
        }
        let digit_bits = field.order().ilog2();
        let mut step = Self {
            digit_bits,
            output: generator.output().clone(),
            successors: Vec::new(),
            lags: Vec::new(),
        };
        for column in generator.transition().transposed().rows() {
            for bit in (0..digit_bits).rev() {
                let state: Vec<u8> =
                    column.iter().map(|&entry| field.mul(entry, 1 << bit)).collect();
                step.successors.push(step.word_of(&state));
            }
        }
        let bits = degree * digit_bits as usize;
        let leading_bits = |word: &u64| {
            (1..=bits).map(|i| (word >> (WORD_BITS as usize - i)) as u8 & 1).collect::<Vec<_>>()
        };
        let over_f2 =
            Matrix::from_rows(Field::new(2).ok()?, step.successors.iter().map(leading_bits))
                .ok()?;
        // The polynomial is irreducible, so any non-zero vector reveals all of it.
        step.lags = sparse::lags(over_f2.annihilator(&vec![1; bits]).ok()?.index()?);
        Some(step)
    }

    /// Each output word is the XOR of the words that came this many steps before it.
    pub(crate) fn lags(&self) -> &[usize] {
        &self.lags
    }

    /// The words from a state on, by the paper's method: one conditional XOR for each state bit.
    pub(crate) fn words_from(&self, state: &[u8]) -> impl Iterator<Item = u64> + use<'_> {
        std::iter::successors(Some(self.word_of(state)), |word| {
            let terms = self.successors.iter().zip((0..WORD_BITS).rev());
            Some(terms.fold(0, |sum, (successor, bit)| {
                sum ^ successor & (word >> bit & 1).wrapping_neg()
            }))
        })
    }

    fn word_of(&self, state: &[u8]) -> u64 {
        let digits = self.output.apply(state).expect("a state has m digits");
        let value =
            digits.iter().fold(0, |value, &digit| value << self.digit_bits | u64::from(digit));
        value << (WORD_BITS - self.digit_bits * digits.len() as u32)
    }
}
