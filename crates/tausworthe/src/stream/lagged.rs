//! Bulk output by XOR of earlier vectors.
//!
//! Over F2, r(x)^L = r(x^L) when L is a power of 2. So a recurrence that holds between single
//! outputs also holds between rows of L outputs, and a row is one 64-byte vector.

use fearless_simd::{Level, dispatch};
use std::ops::BitXor;

/// Rows are made this many at a time, so none may depend on a nearer one.
pub(super) const LEAST_LAG: usize = 4;
/// The rows made between two moves of the history; the buffer stays in the first-level cache.
const BLOCK_ROWS: usize = 384;

/// Groups of rows are made this far ahead of their use, so that their stores have landed.
const LEAD: usize = 4;

/// Takes outputs as they are made. Its method must be `#[inline(always)]`, so that it becomes part
/// of the SIMD loop.
pub(crate) trait Sink<T, U> {
    fn put(&mut self, values: &[T], out: &mut [U]);
}

pub(crate) struct Copied;

impl<T: Copy> Sink<T, T> for Copied {
    #[inline(always)]
    fn put(&mut self, values: &[T], out: &mut [T]) {
        out.copy_from_slice(values);
    }
}

#[derive(Clone)]
pub(crate) struct Lagged<T, const L: usize> {
    level: Level,
    /// Counted in values, as all indices are. The longest is last.
    lags: Vec<usize>,
    /// Padding up to a cache line, the history that the longest lag needs, and then one block.
    values: Vec<T>,
    padding: usize,
    /// The outputs that are made but not yet taken.
    ready: std::ops::Range<usize>,
}

impl<T: Copy + Default + BitXor<Output = T>, const L: usize> Lagged<T, L> {
    /// `outputs` is the same sequence by a slower way, to start the recurrence.
    pub(crate) fn new(lags: &[usize], outputs: impl Iterator<Item = T>, level: Level) -> Self {
        let lags: Vec<usize> = lags.iter().map(|lag| lag * L).collect();
        let history = lags.last().copied().unwrap_or(0).max(LEAD * LEAST_LAG * L);
        let mut values = vec![T::default(); L + history + BLOCK_ROWS * L];
        let padding = values.as_ptr().align_offset(64).min(L);
        values.truncate(padding + history + BLOCK_ROWS * L);
        values[padding..][..history]
            .iter_mut()
            .zip(outputs)
            .for_each(|(slot, value)| *slot = value);
        Self { level, lags, values, padding, ready: padding..padding + history }
    }

    /// Fills `out` from the next outputs, through `sink`.
    pub(crate) fn take<U>(&mut self, out: &mut [U], sink: &mut impl Sink<T, U>) {
        dispatch!(self.level, _ => self.take_inlined(out, sink));
    }

    #[inline(always)]
    fn take_inlined<U>(&mut self, mut out: &mut [U], sink: &mut impl Sink<T, U>) {
        let (group, block) = (LEAST_LAG * L, BLOCK_ROWS * L);
        let (values, lags) = (&mut self.values[..], &self.lags[..]);
        let std::ops::Range { start: mut next, mut end } = self.ready;
        // A short first piece brings the stores of all others onto whole cache lines.
        let mut len = out.as_ptr().align_offset(64).min(group);
        while !out.is_empty() {
            // Making rows and handing on older ones alternate, so that loads and stores overlap.
            if end - next < LEAD * group {
                if end == values.len() {
                    values.copy_within(self.padding + block.., self.padding);
                    (next, end) = (next - block, end - block);
                }
                extend::<T, L>(values, end, lags);
                end += group;
            }
            let (piece, rest) = out.split_at_mut(len.min(out.len()));
            if piece.len() == group {
                // The same call, with a length that the compiler knows.
                sink.put(&values[next..][..group], &mut piece[..group]);
            } else {
                sink.put(&values[next..][..piece.len()], piece);
            }
            (next, out, len) = (next + piece.len(), rest, group);
        }
        self.ready = next..end;
    }
}

/// Makes the rows that start at `end`.
#[inline(always)]
fn extend<T: Copy + Default + BitXor<Output = T>, const L: usize>(
    values: &mut [T],
    end: usize,
    lags: &[usize],
) {
    let mut sum = [[T::default(); L]; LEAST_LAG];
    for &lag in lags {
        for (sum, &earlier) in
            sum.as_flattened_mut().iter_mut().zip(&values[end - lag..][..LEAST_LAG * L])
        {
            *sum = *sum ^ earlier;
        }
    }
    values[end..][..LEAST_LAG * L].copy_from_slice(sum.as_flattened());
}
