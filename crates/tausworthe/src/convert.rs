//! From output words to values in [0, 1), with or without a digital shift.

use crate::{
    DigitalShift,
    carryless::{Addend, Adder},
    sink::Sink,
    word_range,
};
use gf::Field;

/// Words are converted in pieces of at most this many.
const PIECE: usize = 32;

/// The sign and exponent of every `f64` in [1, 2). A word fills the 52 bits of fraction below them.
const ONE_TO_TWO: u64 = 1f64.to_bits();

/// Turns words into values, adding each coordinate of a shift in turn.
#[derive(Clone)]
pub(crate) struct Converter {
    /// The number of distinct words.
    range: f64,
    /// In odd characteristic.
    adder: Option<Adder>,
    /// Half a unit of the last digit if there is a shift, and otherwise 0.
    midpoint: f64,
    /// The shift repeated to `period` words, and then for one more piece, so that the shifts of any
    /// piece are one slice.
    shifts: Vec<u64>,
    /// The shift as the `adder` takes it, if there are both.
    addends: Vec<Addend>,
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

        let shifts: Vec<u64> = words.iter().copied().cycle().take(period + PIECE).collect();

        let adder = Adder::new(field);
        let addends = match (adder, shift) {
            (Some(adder), Some(_)) => shifts.iter().map(|&word| adder.addend(word)).collect(),
            _ => Vec::new(),
        };

        Self {
            range: word_range(field) as f64,
            adder,
            midpoint: if shift.is_some() { 0.5 } else { 0.0 },
            shifts,
            addends,
            period,
            next: 0,
        }
    }

    /// Converts at most [`PIECE`] words in characteristic 2, where addition is XOR.
    #[inline(always)]
    fn put_piece(&self, words: &[u64], out: &mut [f64]) {
        let shifts = &self.shifts[self.next..][..words.len()];

        // A word is the fraction of a number in [1, 2). One exact subtraction takes off the 1 and
        // adds the midpoint.
        let one_less_midpoint = 1.0 - self.midpoint * f64::EPSILON;
        let mut values = [0.0; PIECE];
        for ((value, word), shift) in values.iter_mut().zip(words).zip(shifts) {
            *value = f64::from_bits(ONE_TO_TWO | (word ^ shift)) - one_less_midpoint;
        }
        out.copy_from_slice(&values[..words.len()]);
    }

    /// As [`Converter::put_piece`], in odd characteristic.
    #[inline(never)]
    fn put_odd_piece(&self, adder: Adder, words: &[u64], out: &mut [f64]) {
        // Words fit an `i64`, which becomes a float in one instruction.
        if self.addends.is_empty() {
            for (value, &word) in out.iter_mut().zip(words) {
                *value = word as i64 as f64 / self.range;
            }
            return;
        }

        for ((value, &word), addend) in out.iter_mut().zip(words).zip(&self.addends[self.next..]) {
            *value = (adder.add(word, addend) as i64 as f64 + self.midpoint) / self.range;
        }
    }
}

impl Sink<u64, f64> for Converter {
    #[inline(always)]
    fn put(&mut self, words: &[u64], out: &mut [f64]) {
        for (words, out) in words.chunks(PIECE).zip(out.chunks_mut(PIECE)) {
            match self.adder {
                None => self.put_piece(words, out),
                Some(adder) => self.put_odd_piece(adder, words, out),
            }

            // A piece is no longer than the period, so one subtraction does the work of a division.
            self.next += words.len();
            self.next -= if self.next >= self.period { self.period } else { 0 };
        }
    }
}
