//! Bulk output in characteristic 2, by XOR of earlier vectors.
//!
//! # How it works
//!
//! Each output word is the XOR of a few earlier ones, at distances called lags, which
//! [`sparse`](super::sparse) finds. Those lags are the terms of a polynomial r over F2. When L is
//! a power of 2, r(x)^L = r(x^L), so the recurrence still holds with every lag multiplied by L.
//!
//! Cut the stream into *rows* of L successive outputs, with L such that a row is one 64-byte
//! vector. Then each row is the XOR of the rows at the same lags. So a row costs one load for each
//! lag and one store, however large the generator's state is, and the outputs come in their own
//! order with no shuffling. No lag is below [`LEAST_LAG`], so a *group* of that many rows depends
//! only on earlier groups, and is made in one pass over the lags.
//!
//! # The buffer
//!
//! ```text
//! | padding | history            | block                                  |
//!                              ^ ready.start     ^ ready.end
//! ```
//!
//! The padding brings the first row onto a cache line. The history is as long as the longest lag,
//! and is first filled by the slow method of [`binary`](super::binary). Each new group is written
//! at `ready.end`, and outputs are handed on from `ready.start`. When the block is full, the end of
//! the buffer is moved back to become the history. Unlike a ring, this keeps every read one slice.
//!
//! # Why making and handing on alternate
//!
//! Each turn of the loop makes one group and hands an older one to a [`Sink`], so that loads and
//! stores overlap. A group is made only when fewer than [`LEAD`] are ready, and the history is at
//! least that long, so a move never loses an output that is not yet taken.

use crate::sink::Sink;
use fearless_simd::{Level, dispatch};
use std::ops::{BitXor, Range};

/// Rows are made this many at a time, so none may depend on a nearer one.
pub(super) const LEAST_LAG: usize = 4;

/// The rows made between two moves of the history; the buffer stays in the first-level cache.
/// It is a whole number of groups.
const BLOCK_ROWS: usize = 384;

/// Groups of rows are made this far ahead of their use, so that their stores have landed.
const LEAD: usize = 4;

/// The size of a cache line, and of a row.
const LINE_BYTES: usize = 64;

/// A stream of outputs of type `T`, made in rows of `L`. All lengths and indices count outputs.
#[derive(Clone)]
pub(crate) struct Lagged<T, const L: usize> {
    level: Level,
    /// The lags of the recurrence times `L`. The longest is last.
    lags: Vec<usize>,
    /// The padding, the history and one block.
    values: Vec<T>,
    padding: usize,
    /// The outputs that are made but not yet taken.
    ready: Range<usize>,
}

impl<T: Copy + Default + BitXor<Output = T>, const L: usize> Lagged<T, L> {
    const GROUP: usize = LEAST_LAG * L;
    const BLOCK: usize = BLOCK_ROWS * L;

    /// `outputs` is the same sequence by a slower way, to start the recurrence.
    pub(crate) fn new(lags: &[usize], outputs: impl Iterator<Item = T>, level: Level) -> Self {
        let lags: Vec<usize> = lags.iter().map(|lag| lag * L).collect();
        let longest_lag = lags.last().copied().unwrap_or(0);
        let history = longest_lag.max(LEAD * Self::GROUP);

        // The padding is known only after the allocation, so one spare row is allocated for it.
        let mut values = vec![T::default(); L + history + Self::BLOCK];
        let padding = values.as_ptr().align_offset(LINE_BYTES).min(L);
        values.truncate(padding + history + Self::BLOCK);

        let ready = padding..padding + history;
        for (slot, output) in values[ready.clone()].iter_mut().zip(outputs) {
            *slot = output;
        }

        Self { level, lags, values, padding, ready }
    }

    /// Fills `out` from the next outputs, through `sink`.
    pub(crate) fn take<U>(&mut self, out: &mut [U], sink: &mut impl Sink<T, U>) {
        dispatch!(self.level, _ => self.take_inlined(out, sink));
    }

    #[inline(always)]
    fn take_inlined<U>(&mut self, mut out: &mut [U], sink: &mut impl Sink<T, U>) {
        // The loop works on local copies, which can stay in registers.
        let values = &mut self.values[..];
        let lags = &self.lags[..];
        let mut next = self.ready.start;
        let mut end = self.ready.end;

        // A short first piece brings the stores of all others onto whole cache lines.
        let mut piece_len = out.as_ptr().align_offset(LINE_BYTES).min(Self::GROUP);

        while !out.is_empty() {
            if end - next < LEAD * Self::GROUP {
                if end == values.len() {
                    // The block is full, and the newest outputs become the history.
                    values.copy_within(self.padding + Self::BLOCK.., self.padding);
                    next -= Self::BLOCK;
                    end -= Self::BLOCK;
                }

                Self::make_group(values, end, lags);
                end += Self::GROUP;
            }

            let (piece, rest) = out.split_at_mut(piece_len.min(out.len()));
            if piece.len() == Self::GROUP {
                // The same call as below, with a length that the compiler knows.
                sink.put(&values[next..][..Self::GROUP], &mut piece[..Self::GROUP]);
            } else {
                sink.put(&values[next..][..piece.len()], piece);
            }

            next += piece.len();
            out = rest;
            piece_len = Self::GROUP;
        }

        self.ready = next..end;
    }

    /// Makes the group that starts at `start`, as the XOR of the outputs at each lag before it.
    #[inline(always)]
    fn make_group(values: &mut [T], start: usize, lags: &[usize]) {
        let mut rows = [[T::default(); L]; LEAST_LAG];
        for &lag in lags {
            let earlier = &values[start - lag..][..Self::GROUP];
            for (sum, &term) in rows.as_flattened_mut().iter_mut().zip(earlier) {
                *sum = *sum ^ term;
            }
        }

        values[start..][..Self::GROUP].copy_from_slice(rows.as_flattened());
    }
}
