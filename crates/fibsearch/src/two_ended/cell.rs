//! One cell of the grid: the coefficients at (u, v), from those of its neighbours.
//!
//! Write S = a + b, and δ = c − d for the gap. Q(u+1, v+1) can be reached by going east and then
//! north, or north and then east. The two routes must agree, which gives
//!
//! ```text
//! c(u, v)   = c(u, v−1) + (S(u+1, v−1) − S(u, v)) / δ(u, v−1)
//! d(u, v)   = d(u−1, v) + (S(u, v) − S(u−1, v+1)) / δ(u−1, v)
//! a(u, v+1) = a(u, v) δ(u, v) / δ(u−1, v)
//! b(u+1, v) = b(u, v) δ(u, v) / δ(u, v−1)
//! ```
//!
//! So a cell finds its own c and d, but the a of the cell to its north and the b of the cell to its
//! east. Its own a and b were left for it by the cells to its south and west.

use super::arithmetic::Arithmetic;

/// The slot that always holds zero.
pub(super) const ZERO: usize = 0;

/// The slots of what the cell (u, v) hands on.
#[derive(Clone, Copy)]
pub(super) struct Slots {
    pub(super) c: usize,
    pub(super) d: usize,
    /// 1 / (c − d).
    pub(super) inverse_gap: usize,
    /// a at (u, v+1).
    pub(super) next_a: usize,
    /// b at (u+1, v).
    pub(super) next_b: usize,
}

impl Slots {
    /// How many slots a cell fills.
    pub(super) const COUNT: usize = 5;

    /// Every value reads as zero.
    pub(super) const ZEROS: Self =
        Self { c: ZERO, d: ZERO, inverse_gap: ZERO, next_a: ZERO, next_b: ZERO };

    pub(super) fn starting_at(first: usize) -> Self {
        Self {
            c: first,
            d: first + 1,
            inverse_gap: first + 2,
            next_a: first + 3,
            next_b: first + 4,
        }
    }
}

/// The slots that the cell (u, v) writes and reads.
#[derive(Clone, Copy)]
pub(super) struct Cell {
    pub(super) own: Slots,
    /// The cell (u, v−1).
    pub(super) south: Slots,
    /// The cell (u−1, v).
    pub(super) west: Slots,
    /// a at (u+1, v−1).
    pub(super) south_east_a: usize,
    /// b at (u−1, v+1).
    pub(super) north_west_b: usize,
}

impl Cell {
    /// Fills the cell's slots, and returns the gap c − d.
    #[inline(always)]
    pub(super) fn evaluate<A: Arithmetic>(&self, field: A, slots: &mut [A::Value]) -> A::Value {
        let Self { own, south, west, south_east_a, north_west_b } = self;

        let a = slots[south.next_a];
        let b = slots[west.next_b];
        let south_inverse = slots[south.inverse_gap];
        let west_inverse = slots[west.inverse_gap];
        let sum = field.add(a, b);

        let south_east_sum = field.add(slots[*south_east_a], slots[south.next_b]);
        let c_change = field.mul(field.sub(south_east_sum, sum), south_inverse);
        let c = field.add(slots[south.c], c_change);

        let north_west_sum = field.add(slots[west.next_a], slots[*north_west_b]);
        let d_change = field.mul(field.sub(sum, north_west_sum), west_inverse);
        let d = field.add(slots[west.d], d_change);

        let gap = field.sub(c, d);
        slots[own.c] = c;
        slots[own.d] = d;
        slots[own.inverse_gap] = field.inv(gap);
        slots[own.next_a] = field.mul(field.mul(a, west_inverse), gap);
        slots[own.next_b] = field.mul(field.mul(b, south_inverse), gap);

        gap
    }

    /// Every slot that [`Cell::evaluate`] reads.
    pub(super) fn inputs(&self) -> [usize; 10] {
        [
            self.south.c,
            self.south.inverse_gap,
            self.south.next_a,
            self.south.next_b,
            self.west.d,
            self.west.inverse_gap,
            self.west.next_a,
            self.west.next_b,
            self.south_east_a,
            self.north_west_b,
        ]
    }

    /// Every slot that [`Cell::evaluate`] writes.
    pub(super) fn outputs(&self) -> [usize; Slots::COUNT] {
        let Slots { c, d, inverse_gap, next_a, next_b } = self.own;
        [c, d, inverse_gap, next_a, next_b]
    }
}
