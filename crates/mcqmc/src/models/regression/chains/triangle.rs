//! Lower triangles, stored row after row with no gaps.

use cud_lanes::{Fused, Lanes};
use fearless_simd::prelude::*;
use fearless_simd::{Simd, f64x8};

/// `COUNT` triangles of one size, with their entries side by side.
pub(super) struct Triangle<const COUNT: usize> {
    entries: Vec<[f64; COUNT]>,
}

impl<const COUNT: usize> Triangle<COUNT> {
    pub(super) fn from_fn(size: usize, entry: impl Fn(usize, usize) -> [f64; COUNT]) -> Self {
        let mut entries = Vec::with_capacity(row_start(size));
        for i in 0..size {
            entries.extend((0..=i).map(|j| entry(i, j)));
        }

        Self { entries }
    }

    #[inline(always)]
    pub(super) fn get(&self, i: usize, j: usize) -> [f64; COUNT] {
        self.entries[row_start(i) + j]
    }

    /// Row `i` of each triangle, times a vector in each lane.
    #[inline(always)]
    pub(super) fn row_times<S: Simd>(
        &self,
        simd: S,
        i: usize,
        vector: &[Lanes],
    ) -> [f64x8<S>; COUNT] {
        let mut sums = [f64x8::splat(simd, 0.0); COUNT];

        for (weights, value) in self.entries[row_start(i)..][..=i].iter().zip(vector) {
            let value = value.load(simd);
            for (sum, &weight) in sums.iter_mut().zip(weights) {
                *sum = value.fused(weight, *sum);
            }
        }

        sums
    }
}

/// Where row `i` starts.
#[inline(always)]
pub(super) fn row_start(i: usize) -> usize {
    i * (i + 1) / 2
}
