//! The step of a generator in characteristic 2, on whole output words.
//!
//! When b = 2^e, a digit is e bits, and adding digits is XOR. The state is the m leading digits of
//! the output, so it is the n = em leading bits of the output word. Multiplying by an element of
//! F_b is linear over F2. So the whole next word, low digits and all, is a linear function over F2
//! of those n bits.
//!
//! Such a function is known from its value at each single bit, called that bit's *successor* here.
//! The next word is the XOR of the successors of the leading bits that are set. This is the paper's
//! method. It takes n operations for each word, so it serves only to start the
//! [lagged](super::lagged) stream, which it can do from any state.
//!
//! The leading bits of the successors form an n × n matrix over F2. Every bit of the output obeys
//! the recurrence of that matrix's minimal polynomial, and so whole words do too. From it
//! [`sparse`] finds the lags.

use super::sparse;
use crate::WORD_BITS;
use gf::{Field, Matrix};

/// The tables of one generator, which all its streams share.
pub(crate) struct BinaryStep {
    /// The matrix that takes a state to the digits of its output.
    output: Matrix,
    /// For each leading bit, the highest first, the word after a state with only that bit set.
    successors: Vec<u64>,
    lags: Vec<usize>,
}

impl BinaryStep {
    /// The step of the generator with these matrices, or `None` in odd characteristic.
    pub(crate) fn new(transition: &Matrix, output: &Matrix) -> Option<Self> {
        if transition.field().characteristic() != 2 {
            return None;
        }

        let successors = successors(transition, output);
        let lags = sparse::lags(minimal_polynomial(&successors)?);

        Some(Self { output: output.clone(), successors, lags })
    }

    /// Each output word is the XOR of the words that came this many steps before it.
    pub(crate) fn lags(&self) -> &[usize] {
        &self.lags
    }

    /// The words from a state on, without end.
    pub(crate) fn words_from(&self, state: &[u8]) -> impl Iterator<Item = u64> + use<'_> {
        let first = word_of(&self.output, state);

        std::iter::successors(Some(first), |&word| Some(self.word_after(word)))
    }

    /// One conditional XOR for each bit of the state.
    fn word_after(&self, word: u64) -> u64 {
        let mut next = 0;
        for (successor, place) in self.successors.iter().zip((0..WORD_BITS).rev()) {
            // All ones if the bit is set, and otherwise 0: a branch here could not be predicted.
            let mask = ((word >> place) & 1).wrapping_neg();
            next ^= successor & mask;
        }

        next
    }
}

/// The successor of each bit of the state, the highest first.
fn successors(transition: &Matrix, output: &Matrix) -> Vec<u64> {
    let field = transition.field();
    let mut successors = Vec::new();

    // A state with one non-zero digit leads to that digit times one column of the transition.
    for column in transition.transposed().rows() {
        for bit in (0..digit_bits(field)).rev() {
            let digit = 1 << bit;
            let next_state: Vec<u8> = column.iter().map(|&entry| field.mul(entry, digit)).collect();
            successors.push(word_of(output, &next_state));
        }
    }

    successors
}

/// The minimal polynomial of the step over F2, with the coefficient of x^i in bit i.
fn minimal_polynomial(successors: &[u64]) -> Option<u128> {
    let state_bits = successors.len();
    let rows = successors.iter().map(|&word| leading_bits(word, state_bits));
    let step = Matrix::from_rows(Field::new(2).ok()?, rows).ok()?;

    // The polynomial is irreducible, so any non-zero vector reveals all of it.
    let minimal = step.annihilator(&vec![1; state_bits]).ok()?;
    minimal.index()
}

fn leading_bits(word: u64, count: usize) -> Vec<u8> {
    let places = (0..WORD_BITS).rev().take(count);

    places.map(|place| ((word >> place) & 1) as u8).collect()
}

/// The output of a state, with its first digit at the top of the word.
fn word_of(output: &Matrix, state: &[u8]) -> u64 {
    let digit_bits = digit_bits(output.field());
    let digits = output.apply(state).expect("a state has m digits");

    let value = digits.iter().fold(0, |value, &digit| (value << digit_bits) | u64::from(digit));
    let unused_bits = WORD_BITS - digit_bits * digits.len() as u32;
    value << unused_bits
}

fn digit_bits(field: Field) -> u32 {
    field.order().ilog2()
}
