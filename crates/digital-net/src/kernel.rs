//! Rows of the walk's table: one row of several coordinates, each in a lane.

use fearless_simd::{Simd, mask64x8, prelude::*, u64x8};
use gf::packed::Packing;

pub(crate) type Vector<K> = <<K as Kernel>::Packing as Packing>::Vector;
type Pivot<K> = <<K as Kernel>::Packing as Packing>::Pivot;

pub(crate) trait Kernel: Copy + Send + Sync {
    type Packing: Packing;
    type Row: Copy + Send + Sync;
    const LANES: usize;

    fn packing(self) -> Self::Packing;
    fn zero(self) -> Self::Row;
    fn lanes(row: &Self::Row) -> &[Vector<Self>];
    fn lanes_mut(row: &mut Self::Row) -> &mut [Vector<Self>];
    /// `row`, with the lane `slot` taken from `next`.
    fn advance(self, row: &Self::Row, next: &Self::Row, slot: usize) -> Self::Row;
    fn eliminate(self, row: &Self::Row, pivot: &Pivot<Self>) -> Self::Row;
    /// Whether one of the lanes up to `top_slot` is zero.
    fn has_zero(self, row: &Self::Row, top_slot: usize) -> bool;
    /// Runs `work` with the instructions that the other methods need.
    fn enter(self, work: impl FnOnce());
}

/// One lane, over any field.
#[derive(Clone, Copy)]
pub(crate) struct Single<P>(pub(crate) P);

impl<P: Packing> Kernel for Single<P> {
    type Packing = P;
    type Row = P::Vector;
    const LANES: usize = 1;

    fn packing(self) -> P {
        self.0
    }
    fn zero(self) -> P::Vector {
        P::ZERO
    }
    fn lanes(row: &P::Vector) -> &[P::Vector] {
        std::slice::from_ref(row)
    }
    fn lanes_mut(row: &mut P::Vector) -> &mut [P::Vector] {
        std::slice::from_mut(row)
    }
    fn advance(self, _: &P::Vector, next: &P::Vector, _: usize) -> P::Vector {
        *next
    }
    fn eliminate(self, row: &P::Vector, pivot: &P::Pivot) -> P::Vector {
        self.0.eliminate(*row, pivot)
    }
    fn has_zero(self, row: &P::Vector, _: usize) -> bool {
        *row == P::ZERO
    }
    fn enter(self, work: impl FnOnce()) {
        work();
    }
}

/// Eight lanes of F2 or F4, where a pivot says which word to add for each bit that is set.
#[derive(Clone, Copy)]
pub(crate) struct Words<P, S>(pub(crate) P, pub(crate) S);

impl<P: Packing<Vector = u64, Pivot: AsRef<[(u64, u64)]>>, S: Simd> Kernel for Words<P, S> {
    type Packing = P;
    type Row = u64x8<S>;
    const LANES: usize = 8;

    #[inline(always)]
    fn packing(self) -> P {
        self.0
    }
    #[inline(always)]
    fn zero(self) -> u64x8<S> {
        u64x8::splat(self.1, 0)
    }
    #[inline(always)]
    fn lanes(row: &u64x8<S>) -> &[u64] {
        row.as_slice()
    }
    #[inline(always)]
    fn lanes_mut(row: &mut u64x8<S>) -> &mut [u64] {
        row.as_mut_slice()
    }
    #[inline(always)]
    fn advance(self, row: &u64x8<S>, next: &u64x8<S>, slot: usize) -> u64x8<S> {
        mask64x8::from_bitmask(self.1, 1 << slot).select(*next, *row)
    }
    #[inline(always)]
    fn eliminate(self, row: &u64x8<S>, pivot: &P::Pivot) -> u64x8<S> {
        let mut sum = *row;
        for &(bit, term) in pivot.as_ref() {
            sum = (*row & bit).simd_eq(0).select(sum, sum ^ term);
        }
        sum
    }
    #[inline(always)]
    fn has_zero(self, row: &u64x8<S>, top_slot: usize) -> bool {
        row.simd_eq(0).to_bitmask() << (63 - top_slot) != 0
    }
    #[inline(always)]
    fn enter(self, work: impl FnOnce()) {
        self.1.vectorize(work);
    }
}
