use super::lagged::{Lagged, Sink};
use crate::{Generator, word_range};
use fearless_simd::Level;

/// The outputs as integers below [`word_range`].
#[derive(Clone)]
pub(crate) enum Words {
    Binary(Lagged<u64, 8>),
    Digits { generator: Generator, state: Vec<u8> },
}

struct Discarded;

impl Sink<u64, ()> for Discarded {
    #[inline(always)]
    fn put(&mut self, _: &[u64], _: &mut [()]) {}
}

impl Words {
    pub(crate) fn new(generator: &Generator, position: u64, level: Level) -> Self {
        let state = generator.state_at(position);
        match generator.binary_step() {
            Some(step) => Self::Binary(Lagged::new(step.lags(), step.words_from(&state), level)),
            None => Self::Digits { generator: generator.clone(), state },
        }
    }

    /// Fills `out` from the next words, through `sink`.
    pub(crate) fn take<U>(&mut self, out: &mut [U], sink: &mut impl Sink<u64, U>) {
        match self {
            Self::Binary(lagged) => lagged.take(out, sink),
            Self::Digits { generator, state } => {
                let base = u64::from(generator.field().order());
                let padding = word_range(generator.field()) / base.pow(generator.digits() as u32);
                for slot in out.chunks_mut(1) {
                    let digits = generator.output().apply(state).expect("a state has m digits");
                    sink.put(
                        &[digits.iter().fold(0, |value, &digit| value * base + u64::from(digit))
                            * padding],
                        slot,
                    );
                    *state = generator.transition().apply(state).expect("a state has m digits");
                }
            }
        }
    }

    pub(crate) fn discard(&mut self, count: usize) {
        if count > 0 {
            self.take(&mut vec![(); count], &mut Discarded);
        }
    }
}
