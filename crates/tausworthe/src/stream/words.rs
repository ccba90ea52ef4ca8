use super::lagged::Lagged;
use crate::{Generator, word_range};
use fearless_simd::Level;

/// The outputs as integers below [`word_range`].
#[derive(Clone)]
pub(crate) enum Words {
    Binary(Lagged<u64, 8>),
    Digits { generator: Generator, state: Vec<u8> },
}

impl Words {
    pub(crate) fn new(generator: &Generator, position: u64, level: Level) -> Self {
        let state = generator.state_at(position);
        match generator.binary_step() {
            Some(step) => Self::Binary(Lagged::new(step.lags(), step.words_from(&state), level)),
            None => Self::Digits { generator: generator.clone(), state },
        }
    }

    /// Hands `deliver` the next words and the part of `out` that they are for, piece by piece.
    pub(crate) fn take<U>(&mut self, out: &mut [U], mut deliver: impl FnMut(&[u64], &mut [U])) {
        match self {
            Self::Binary(lagged) => lagged.take(out, deliver),
            Self::Digits { generator, state } => {
                let base = u64::from(generator.field().order());
                let padding = word_range(generator.field()) / base.pow(generator.digits() as u32);
                for slot in out.chunks_mut(1) {
                    let digits = generator.output().apply(state).expect("a state has m digits");
                    deliver(
                        &[digits.iter().fold(0, |value, &digit| value * base + u64::from(digit))
                            * padding],
                        slot,
                    );
                    *state = generator.transition().apply(state).expect("a state has m digits");
                }
            }
        }
    }

    pub(crate) fn fill(&mut self, out: &mut [u64]) {
        self.take(out, |words, out| out.copy_from_slice(words));
    }

    pub(crate) fn discard(&mut self, count: usize) {
        self.take(&mut vec![(); count], |_, _| ());
    }
}
