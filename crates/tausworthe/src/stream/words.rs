//! The outputs as integers, by the fastest method that the field allows.

use super::{lagged::Lagged, odd::Batched};
use crate::{
    Generator,
    sink::{Copied, Discarded, Sink},
};
use fearless_simd::Level;

/// The words that are made at once for points with gaps between them.
const SPACED_WORDS: usize = 128;

/// The outputs as integers below [`word_range`](crate::word_range).
#[derive(Clone)]
pub(crate) enum Words {
    /// In characteristic 2.
    Binary(Lagged<u64, 8>),
    /// In odd characteristic.
    Odd(Box<Batched>),
}

impl Words {
    /// The words from that of u_`position` on.
    pub(crate) fn new(generator: &Generator, position: u64, level: Level) -> Self {
        let state = generator.state_at(position);

        match generator.binary_step() {
            Some(step) => Self::Binary(Lagged::new(step.lags(), step.words_from(&state), level)),
            None => Self::Odd(Box::new(Batched::new(generator, state, level))),
        }
    }

    /// Fills `out` from the next words, through `sink`.
    pub(crate) fn take<U>(&mut self, out: &mut [U], sink: &mut impl Sink<u64, U>) {
        match self {
            Self::Binary(lagged) => lagged.take(out, sink),
            Self::Odd(batched) => batched.take(out, sink),
        }
    }

    /// Fills `out` with points of `width` words, each of which starts `stride` after the last.
    pub(crate) fn take_spaced<U>(
        &mut self,
        out: &mut [U],
        width: usize,
        stride: usize,
        sink: &mut impl Sink<u64, U>,
    ) {
        if stride == width {
            self.take(out, sink);
            return;
        }
        if stride > SPACED_WORDS {
            for point in out.chunks_exact_mut(width) {
                self.take(point, sink);
                self.discard(stride - width);
            }
            return;
        }

        // Short points are made many at a time, and moved together.
        let mut words = [0; SPACED_WORDS];
        for piece in out.chunks_mut(SPACED_WORDS / stride * width) {
            let points = piece.len() / width;
            self.take(&mut words[..points * stride], &mut Copied);

            for point in 1..points {
                words.copy_within(point * stride..point * stride + width, point * width);
            }
            sink.put(&words[..piece.len()], piece);
        }
    }

    /// Passes over the next `count` words.
    pub(crate) fn discard(&mut self, count: usize) {
        if count > 0 {
            self.take(&mut vec![(); count], &mut Discarded);
        }
    }
}
