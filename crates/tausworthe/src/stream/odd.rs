//! Bulk output in odd characteristic, by matrix products on a batch of states.
//!
//! When b = p^e, a digit is e digits of F_p, and a matrix over F_b is a larger one over F_p. That
//! is ordinary arithmetic followed by a remainder, which vectors do well.
//!
//! The stream keeps [`BATCH`] successive states side by side, one in each lane. The output matrix
//! turns them into as many words, and the transition to the power [`BATCH`] into the next batch.

use crate::{Generator, sink::Sink, word_range};
use fearless_simd::{Level, dispatch};
use gf::Matrix;

const BATCH: usize = 64;

/// One digit of F_p for each state of a batch.
type Lanes = [u16; BATCH];

/// A stream of words. A clone goes on from the same place.
#[derive(Clone)]
pub(crate) struct Batched {
    level: Level,
    prime: Prime,
    /// The rows that give the digits after the state's own, and then those that take a state
    /// [`BATCH`] steps on.
    rows: Vec<Vec<u16>>,
    /// A generator may have fewer digits than a word, and they are the leading ones.
    last_digit_unit: f64,
    /// The states that give the next batch, digit by digit from the highest.
    states: Vec<Lanes>,
    /// Room for each row times the states.
    products: Vec<Lanes>,
    words: [u64; BATCH],
    /// The number of `words` that have been handed on.
    taken: usize,
}

impl Batched {
    /// The words from the output of `state` on.
    pub(crate) fn new(generator: &Generator, state: Vec<u8>, level: Level) -> Self {
        let field = generator.field();
        let transition = generator.transition();
        let leap = transition.pow(BATCH as u64).expect("the transition is square");

        let states = first_states(transition, state);
        let mut rows = over_prime_field(generator.output()).split_off(states.len());
        rows.extend(over_prime_field(&leap));
        let distinct_outputs = u64::from(field.order()).pow(generator.digits() as u32);

        Self {
            level,
            prime: Prime::new(field.characteristic() as u16),
            products: vec![[0; BATCH]; rows.len()],
            rows,
            last_digit_unit: (word_range(field) / distinct_outputs) as f64,
            states,
            words: [0; BATCH],
            taken: BATCH,
        }
    }

    /// Fills `out` from the next words, through `sink`.
    pub(crate) fn take<U>(&mut self, mut out: &mut [U], sink: &mut impl Sink<u64, U>) {
        while !out.is_empty() {
            if self.taken == BATCH {
                self.make_batch();
            }

            let (piece, rest) = out.split_at_mut(out.len().min(BATCH - self.taken));
            sink.put(&self.words[self.taken..][..piece.len()], piece);

            self.taken += piece.len();
            out = rest;
        }
    }

    fn make_batch(&mut self) {
        dispatch!(self.level, _ => self.make_batch_inlined());
    }

    #[inline(always)]
    fn make_batch_inlined(&mut self) {
        for (digits, row) in self.products.iter_mut().zip(&self.rows) {
            *digits = self.prime.product(row, &self.states);
        }
        let (low_digits, next_states) = self.products.split_at(self.rows.len() - self.states.len());

        // A word has at most 52 bits, so it is exact as a float, which vectors multiply faster.
        let mut values = [0.0; BATCH];
        for part in [&self.states[..], low_digits] {
            self.prime.append_digits(&mut values, part);
        }
        for (word, value) in self.words.iter_mut().zip(values) {
            *word = cud_base::whole::to_whole(value * self.last_digit_unit);
        }

        self.states.copy_from_slice(next_states);
        self.taken = 0;
    }
}

/// Arithmetic modulo p, in 16 bits.
#[derive(Clone, Copy)]
struct Prime {
    value: u16,
    /// 2^16 / p, rounded down.
    reciprocal: u16,
    /// So many products of digits can be added to a digit without overflow.
    safe_products: usize,
    /// A number of so many digits fits.
    safe_digits: usize,
}

impl Prime {
    fn new(value: u16) -> Self {
        Self {
            value,
            reciprocal: u16::MAX / value,
            safe_products: usize::from((u16::MAX - value) / (value - 1).pow(2)),
            safe_digits: u16::MAX.ilog(value) as usize,
        }
    }

    /// One row of a matrix, times each state.
    #[inline(always)]
    fn product(self, row: &[u16], states: &[Lanes]) -> Lanes {
        let mut sums = [0; BATCH];

        for (row, states) in row.chunks(self.safe_products).zip(states.chunks(self.safe_products)) {
            for (entry, digits) in row.iter().zip(states) {
                for (sum, digit) in sums.iter_mut().zip(digits) {
                    *sum += entry * digit;
                }
            }
            for sum in &mut sums {
                *sum = self.remainder(*sum);
            }
        }

        sums
    }

    #[inline(always)]
    fn remainder(self, number: u16) -> u16 {
        // This quotient may be 1 too small. If it is not, the second subtraction wraps round.
        let quotient = ((u32::from(number) * u32::from(self.reciprocal)) >> u16::BITS) as u16;
        let nearly = number - quotient * self.value;

        nearly.min(nearly.wrapping_sub(self.value))
    }

    /// Writes `digits` in base p after those of `values`.
    #[inline(always)]
    fn append_digits(self, values: &mut [f64; BATCH], digits: &[Lanes]) {
        for group in digits.chunks(self.safe_digits) {
            let mut numbers = [0; BATCH];
            for digits in group {
                for (number, digit) in numbers.iter_mut().zip(digits) {
                    *number = *number * self.value + digit;
                }
            }

            let unit = f64::from(self.value.pow(group.len() as u32));
            for (value, number) in values.iter_mut().zip(numbers) {
                *value = *value * unit + f64::from(number);
            }
        }
    }
}

/// `state` and those that follow it, one in each lane.
fn first_states(transition: &Matrix, mut state: Vec<u8>) -> Vec<Lanes> {
    let places = PrimePlaces::of(transition);
    let mut states = vec![[0; BATCH]; state.len() * places.units.len()];

    for lane in 0..BATCH {
        let digits = state.iter().flat_map(|&element| places.digits(element));
        for (lanes, digit) in states.iter_mut().zip(digits) {
            lanes[lane] = digit;
        }

        state = transition.apply(&state).expect("a state has m digits");
    }

    states
}

/// The rows of the matrix that does over F_p what `matrix` does over F_b.
fn over_prime_field(matrix: &Matrix) -> Vec<Vec<u16>> {
    let field = matrix.field();
    let places = PrimePlaces::of(matrix);
    let mut rows = vec![Vec::new(); matrix.row_count() * places.units.len()];

    // Each new column is the image of a state that has a single 1 among its digits over F_p.
    for column in matrix.transposed().rows() {
        for &unit in &places.units {
            let image = column.iter().flat_map(|&entry| places.digits(field.mul(entry, unit)));
            for (row, digit) in rows.iter_mut().zip(image) {
                row.push(digit);
            }
        }
    }

    rows
}

/// How an element of F_b is written over F_p: as the digits of its number in base p.
struct PrimePlaces {
    prime: u8,
    /// The powers of p below b, the highest first.
    units: Vec<u8>,
}

impl PrimePlaces {
    fn of(matrix: &Matrix) -> Self {
        let field = matrix.field();
        let prime = field.characteristic() as u8;
        let count = field.order().ilog(prime.into());

        Self { prime, units: (0..count).rev().map(|place| prime.pow(place)).collect() }
    }

    fn digits(&self, element: u8) -> impl Iterator<Item = u16> {
        self.units.iter().map(move |unit| u16::from(element / unit % self.prime))
    }
}
