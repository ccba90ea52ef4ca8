//! The outputs as integers, by the fastest method that the field allows.

use super::lagged::Lagged;
use crate::{
    Generator,
    sink::{Discarded, Sink},
    word_range,
};
use fearless_simd::Level;

/// The outputs as integers below [`word_range`].
#[derive(Clone)]
pub(crate) enum Words {
    /// In characteristic 2.
    Binary(Lagged<u64, 8>),
    /// In odd characteristic.
    Digits(ByMatrices),
}

impl Words {
    /// The words from that of u_`position` on.
    pub(crate) fn new(generator: &Generator, position: u64, level: Level) -> Self {
        let state = generator.state_at(position);

        match generator.binary_step() {
            Some(step) => Self::Binary(Lagged::new(step.lags(), step.words_from(&state), level)),
            None => Self::Digits(ByMatrices { generator: generator.clone(), state }),
        }
    }

    /// Fills `out` from the next words, through `sink`.
    pub(crate) fn take<U>(&mut self, out: &mut [U], sink: &mut impl Sink<u64, U>) {
        match self {
            Self::Binary(lagged) => lagged.take(out, sink),
            Self::Digits(by_matrices) => by_matrices.take(out, sink),
        }
    }

    /// Passes over the next `count` words.
    pub(crate) fn discard(&mut self, count: usize) {
        if count > 0 {
            self.take(&mut vec![(); count], &mut Discarded);
        }
    }
}

/// One word at a time, by the generator's two matrices.
#[derive(Clone)]
pub(crate) struct ByMatrices {
    generator: Generator,
    /// The state that gives the next word.
    state: Vec<u8>,
}

impl ByMatrices {
    fn take<U>(&mut self, out: &mut [U], sink: &mut impl Sink<u64, U>) {
        let generator = &self.generator;
        let base = u64::from(generator.field().order());
        // The generator may have fewer digits than a word, and they are the leading ones.
        let last_digit_unit = word_range(generator.field()) / base.pow(generator.digits() as u32);

        for slot in out.chunks_mut(1) {
            let digits = generator.output().apply(&self.state).expect("a state has m digits");
            let value = digits.iter().fold(0, |value, &digit| value * base + u64::from(digit));
            sink.put(&[value * last_digit_unit], slot);

            self.state = generator.transition().apply(&self.state).expect("a state has m digits");
        }
    }
}
