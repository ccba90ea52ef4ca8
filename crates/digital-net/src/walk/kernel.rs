//! Rows of the walk's table: one row of several coordinates, each in a lane.
//!
//! The walk does only three things to a row: it moves one lane up, reduces every lane by the same
//! pivot, and looks for a zero. None of them mixes lanes, so they suit SIMD. Over F2 and F4 a row
//! of a generating matrix is one word, and [`Words`] treats eight at once. Wider vectors go one at
//! a time through [`Single`]. The walk is written once, against [`Kernel`].
//!
//! The instruction set is chosen at run time, and only code that is inlined into
//! [`Kernel::enter`] is compiled for it. So everything between `enter` and a method of `Words` must
//! be `#[inline(always)]`. A gap in that chain gives the same answers, much more slowly.

use fearless_simd::{Simd, mask64x8, prelude::*, u64x8};
use gf::packed::Packing;

/// One row of one generating matrix.
pub(super) type Vector<K> = <<K as Kernel>::Packing as Packing>::Vector;
pub(super) type Multiples<K> = <<K as Kernel>::Packing as Packing>::Multiples;
pub(super) type Pivot<K> = <<K as Kernel>::Packing as Packing>::Pivot;

/// Arithmetic on a group of lanes. A *slot* is the place of a lane in its group.
pub(super) trait Kernel: Copy + Send + Sync {
    type Packing: Packing;
    /// One [`Vector`] for each lane of a group.
    type Row: Copy + Send + Sync;

    /// The number of lanes in a group.
    const LANES: usize;

    fn packing(self) -> Self::Packing;

    /// The row that is zero in every lane.
    fn zero(self) -> Self::Row;

    /// The vectors of `row`, by slot.
    fn lanes(row: &Self::Row) -> &[Vector<Self>];

    fn lanes_mut(row: &mut Self::Row) -> &mut [Vector<Self>];

    /// `row`, with the lane `slot` taken from `next`.
    fn advance(self, row: &Self::Row, next: &Self::Row, slot: usize) -> Self::Row;

    /// `row`, with every lane reduced by `pivot`.
    fn eliminate(self, row: &Self::Row, pivot: &Pivot<Self>) -> Self::Row;

    /// Whether one of the lanes up to and including `top_slot` is zero.
    fn has_zero(self, row: &Self::Row, top_slot: usize) -> bool;

    /// Runs `work` with the instructions that the other methods need.
    fn enter(self, work: impl FnOnce());
}

/// One lane, over any field.
#[derive(Clone, Copy)]
pub(super) struct Single<P> {
    pub(super) packing: P,
}

impl<P: Packing> Kernel for Single<P> {
    type Packing = P;
    type Row = P::Vector;

    const LANES: usize = 1;

    fn packing(self) -> P {
        self.packing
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
        self.packing.eliminate(*row, pivot)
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
pub(super) struct Words<P, S> {
    pub(super) packing: P,
    pub(super) simd: S,
}

impl<P, S> Kernel for Words<P, S>
where
    P: Packing<Vector = u64, Pivot: AsRef<[(u64, u64)]>>,
    S: Simd,
{
    type Packing = P;
    type Row = u64x8<S>;

    const LANES: usize = 8;

    #[inline(always)]
    fn packing(self) -> P {
        self.packing
    }

    #[inline(always)]
    fn zero(self) -> u64x8<S> {
        u64x8::splat(self.simd, 0)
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
        let only_slot = mask64x8::from_bitmask(self.simd, 1 << slot);
        only_slot.select(*next, *row)
    }

    #[inline(always)]
    fn eliminate(self, row: &u64x8<S>, pivot: &P::Pivot) -> u64x8<S> {
        // A pivot has a term for each bit of its lowest non-zero digit: one over F2, two over F4.
        // Adding the terms of the bits that `row` had to begin with clears that digit.
        let mut sum = *row;
        for &(bit, term) in pivot.as_ref() {
            let lacks_bit = (*row & bit).simd_eq(0);
            sum = lacks_bit.select(sum, sum ^ term);
        }
        sum
    }

    #[inline(always)]
    fn has_zero(self, row: &u64x8<S>, top_slot: usize) -> bool {
        const TOP_BIT: usize = u64::BITS as usize - 1;

        // Moving the bit of `top_slot` to the top of the word drops those of the lanes above it.
        let zero_lanes = row.simd_eq(0).to_bitmask();
        zero_lanes << (TOP_BIT - top_slot) != 0
    }

    #[inline(always)]
    fn enter(self, work: impl FnOnce()) {
        self.simd.vectorize(work);
    }
}
