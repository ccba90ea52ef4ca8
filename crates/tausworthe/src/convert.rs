//! From output words to values in [0, 1), with or without a digital shift.

use crate::{DigitalShift, sink::Sink, word_range};
use gf::Field;

/// Words are converted in pieces of at most this many.
const PIECE: usize = 32;

/// The sign and exponent of every `f64` in [1, 2). A word fills the 52 bits of fraction below them.
const ONE_TO_TWO: u64 = 1f64.to_bits();

/// Turns words into values, adding each coordinate of a shift in turn.
#[derive(Clone)]
pub(crate) struct Converter {
    /// The characteristic of the field.
    prime: u64,
    /// The number of distinct words.
    range: u64,
    /// Half a unit of the last digit if there is a shift, and otherwise 0.
    midpoint: f64,
    /// The shift repeated to `period` words, and then for one more piece, so that the shifts of any
    /// piece are one slice.
    shifts: Vec<u64>,
    /// A whole number of shifts, and at least one piece.
    period: usize,
    /// The place in `shifts` for the next word, below `period`.
    next: usize,
}

impl Converter {
    pub(crate) fn new(field: Field, shift: Option<&DigitalShift>) -> Self {
        let words: &[u64] = match shift {
            Some(shift) => &shift.words,
            None => &[0],
        };
        let period = PIECE.next_multiple_of(words.len());

        Self {
            prime: field.characteristic().into(),
            range: word_range(field),
            midpoint: if shift.is_some() { 0.5 } else { 0.0 },
            shifts: words.iter().copied().cycle().take(period + PIECE).collect(),
            period,
            next: 0,
        }
    }

    /// The value of one shifted word, in any characteristic.
    ///
    /// Addition in F_b is addition without carry in its characteristic.
    pub(crate) fn by_digits(&self, word: u64, shift: u64) -> f64 {
        let mut sum = 0;
        let mut unit = 1;
        while unit < self.range {
            let digit = (word / unit + shift / unit) % self.prime;
            sum += digit * unit;
            unit *= self.prime;
        }

        (sum as f64 + self.midpoint) / self.range as f64
    }

    /// Converts at most [`PIECE`] words in characteristic 2, where addition is XOR.
    #[inline(always)]
    fn put_piece(&mut self, words: &[u64], out: &mut [f64]) {
        let shifts = &self.shifts[self.next..][..words.len()];

        // A word is the fraction of a number in [1, 2). One exact subtraction takes off the 1 and
        // adds the midpoint.
        let one_less_midpoint = 1.0 - self.midpoint * f64::EPSILON;
        let mut values = [0.0; PIECE];
        for ((value, word), shift) in values.iter_mut().zip(words).zip(shifts) {
            *value = f64::from_bits(ONE_TO_TWO | (word ^ shift)) - one_less_midpoint;
        }
        out.copy_from_slice(&values[..words.len()]);

        // A piece is no longer than the period, so one subtraction does the work of a division.
        self.next += words.len();
        self.next -= if self.next >= self.period { self.period } else { 0 };
    }

    #[inline(never)]
    fn put_by_digits(&mut self, words: &[u64], out: &mut [f64]) {
        for (value, &word) in out.iter_mut().zip(words) {
            *value = self.by_digits(word, self.shifts[self.next]);
            self.next = (self.next + 1) % self.period;
        }
    }
}

impl Sink<u64, f64> for Converter {
    #[inline(always)]
    fn put(&mut self, words: &[u64], out: &mut [f64]) {
        if self.prime != 2 {
            self.put_by_digits(words, out);
            return;
        }

        for (words, out) in words.chunks(PIECE).zip(out.chunks_mut(PIECE)) {
            self.put_piece(words, out);
        }
    }
}
