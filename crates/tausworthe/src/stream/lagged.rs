//! Bulk output by XOR of earlier vectors.
//!
//! Over F2, r(x)^L = r(x^L) when L is a power of 2. So a recurrence that holds between single
//! outputs also holds between rows of L outputs, and a row is one 64-byte vector.

use fearless_simd::{Level, dispatch};
use std::ops::BitXor;

/// Rows are made this many at a time, so none may depend on a nearer one.
pub(super) const LEAST_LAG: usize = 4;
/// The rows made between two moves of the history; the buffer stays in the first-level cache.
const BLOCK_ROWS: usize = 256;

#[derive(Clone)]
pub(crate) struct Lagged<T, const L: usize> {
    level: Level,
    lags: Vec<usize>,
    /// Padding up to a cache line, the history that the longest lag needs, and then one block.
    values: Vec<T>,
    padding: usize,
    /// The index in `values` of the next output.
    next: usize,
}

impl<T: Copy + Default + BitXor<Output = T>, const L: usize> Lagged<T, L> {
    /// `outputs` is the same sequence by a slower way, to start the recurrence.
    pub(crate) fn new(lags: &[usize], outputs: impl Iterator<Item = T>, level: Level) -> Self {
        let history = lags.iter().max().map_or(0, |lag| lag * L);
        let mut values = vec![T::default(); L + history + BLOCK_ROWS * L];
        let padding = values.as_ptr().align_offset(64).min(L);
        values.truncate(padding + history + BLOCK_ROWS * L);
        values[padding..][..history]
            .iter_mut()
            .zip(outputs)
            .for_each(|(slot, value)| *slot = value);
        let mut lagged = Self { level, lags: lags.to_vec(), values, padding, next: padding };
        lagged.make_block();
        lagged
    }

    /// Hands `deliver` the next outputs and the part of `out` that they are for, piece by piece.
    pub(crate) fn take<U>(&mut self, mut out: &mut [U], mut deliver: impl FnMut(&[T], &mut [U])) {
        while !out.is_empty() {
            if self.next == self.values.len() {
                self.values.copy_within(self.padding + BLOCK_ROWS * L.., self.padding);
                self.next -= BLOCK_ROWS * L;
                self.make_block();
            }
            let (piece, rest) = out.split_at_mut(out.len().min(self.values.len() - self.next));
            deliver(&self.values[self.next..][..piece.len()], piece);
            self.next += piece.len();
            out = rest;
        }
    }

    fn make_block(&mut self) {
        let rows = self.values[self.padding..].as_chunks_mut::<L>().0;
        dispatch!(self.level, _ => extend(rows, &self.lags));
    }
}

#[inline(always)]
fn extend<T: Copy + Default + BitXor<Output = T>, const L: usize>(
    rows: &mut [[T; L]],
    lags: &[usize],
) {
    for start in (rows.len() - BLOCK_ROWS..rows.len()).step_by(LEAST_LAG) {
        let mut sum = [[T::default(); L]; LEAST_LAG];
        for &lag in lags {
            let earlier = &rows[start - lag..][..LEAST_LAG];
            for row in 0..LEAST_LAG {
                for lane in 0..L {
                    sum[row][lane] = sum[row][lane] ^ earlier[row][lane];
                }
            }
        }
        rows[start..][..LEAST_LAG].copy_from_slice(&sum);
    }
}
