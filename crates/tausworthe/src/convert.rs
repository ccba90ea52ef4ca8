use crate::{DigitalShift, stream::Sink, word_range};
use gf::Field;

/// Words are converted in pieces of at most this many.
const PIECE: usize = 32;

/// Turns words into values, adding each coordinate of a shift in turn.
#[derive(Clone)]
pub(crate) struct Converter {
    prime: u64,
    range: u64,
    /// Half a unit of the last digit if there is a shift, and otherwise 0.
    midpoint: f64,
    /// The shift repeated to `period` words, and then for one more piece.
    shifts: Vec<u64>,
    period: usize,
    next: usize,
}

impl Converter {
    pub(crate) fn new(field: Field, shift: Option<&DigitalShift>) -> Self {
        let words = shift.map_or(&[0][..], |shift| &shift.words);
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

    /// Addition in F_b is addition without carry in its characteristic.
    pub(crate) fn by_digits(&self, word: u64, shift: u64) -> f64 {
        let units = std::iter::successors(Some(1), |unit| Some(unit * self.prime))
            .take_while(|&unit| unit < self.range);
        let sum: u64 = units.map(|unit| (word / unit + shift / unit) % self.prime * unit).sum();
        (sum as f64 + self.midpoint) / self.range as f64
    }

    #[inline(always)]
    fn put_piece(&mut self, words: &[u64], out: &mut [f64]) {
        let shifts = &self.shifts[self.next..][..words.len()];
        // A word is the fraction of a number in [1, 2), and the subtraction is exact.
        let one = 1.0 - self.midpoint * f64::EPSILON;
        let mut values = [0.0; PIECE];
        for ((value, word), shift) in values.iter_mut().zip(words).zip(shifts) {
            *value = f64::from_bits(1f64.to_bits() | (word ^ shift)) - one;
        }
        out.copy_from_slice(&values[..words.len()]);
        self.next += words.len();
        self.next -= if self.next >= self.period { self.period } else { 0 };
    }

    #[inline(never)]
    fn put_by_digits(&mut self, words: &[u64], out: &mut [f64]) {
        for (out, &word) in out.iter_mut().zip(words) {
            *out = self.by_digits(word, self.shifts[self.next]);
            self.next = (self.next + 1) % self.period;
        }
    }
}

impl Sink<u64, f64> for Converter {
    #[inline(always)]
    fn put(&mut self, words: &[u64], out: &mut [f64]) {
        if self.prime != 2 {
            return self.put_by_digits(words, out);
        }
        for (words, out) in words.chunks(PIECE).zip(out.chunks_mut(PIECE)) {
            self.put_piece(words, out);
        }
    }
}
