//! The search for a small dependent set of leading rows.
//!
//! # What is sought
//!
//! A *set* here takes the first d₀ rows of matrix 0, the first d₁ rows of matrix 1, and so on. The
//! strength of a net is one less than the size of its smallest dependent set, and at most m. The
//! plain way to find it computes a rank for every set. But sets overlap: each is a smaller set and
//! one more row. So the walk arranges them in a tree, and does one step of Gaussian elimination on
//! each edge, which all the sets below that edge share.
//!
//! # The tree
//!
//! A node has taken some rows as pivots, and holds a *table* of the rows that may still follow,
//! reduced by those pivots. Each coordinate is a *lane* of the table, with its next unused row on
//! top. A reduced row is zero exactly when it depends on the pivots, so a dependent set shows as a
//! zero in the first row of the table.
//!
//! A child takes the first row of one lane as its pivot. It moves the rest of that lane up, reduces
//! every row by the pivot, and keeps only the lanes up to its own. So the rows of a set are taken
//! from its highest lane down, and no set is met twice. Here a child takes b₀, and a prime marks a
//! row that b₀ has reduced:
//!
//! ```text
//! lane  0   1   2          0    1
//!       a₀  b₀  c₀         a₀′  b₁′
//!       a₁  b₁  c₁    →    a₁′  b₂′
//!       a₂  b₂  c₂
//! ```
//!
//! Only a set that would lower the strength found so far is of interest. So a table is one row
//! lower than its parent's, and each dependent set that is found makes the rest of the tree
//! shallower.
//!
//! # One coordinate at a time
//!
//! A [`Pass`] looks only at the sets whose highest coordinate is `last`, since earlier passes have
//! seen the others. All those sets hold the first row of `last`, so that row is *forced*: it is
//! taken as a pivot before the tree starts.
//!
//! In a net (C, CA, CA², …) with A invertible, moving every coordinate of a set down by one
//! multiplies its rows by A⁻¹, which keeps their rank. A set without coordinate 0 is then as good
//! as its translate that starts at 0, which an earlier pass has seen. So the first row of
//! coordinate 0 is forced too, and the tree loses another level.
//!
//! # Where things are
//!
//! This module packs the rows and prepares the root. [`search`] walks the tree, and [`shallow`]
//! speeds up its lowest levels. [`kernel`] holds the arithmetic: over F2 and F4, one SIMD operation
//! reduces a row of eight lanes.

mod kernel;
mod search;
mod shallow;
mod watch;

pub(crate) use watch::Watch;

use crate::DigitalNet;
use fearless_simd::{Level, dispatch};
use gf::{
    Matrix,
    packed::{Layout, Packing},
};
use kernel::{Kernel, Multiples, Single, Vector, Words};
use search::{Node, Search};
use std::ops::Range;

/// The [`Pass::order`] that leaves out no projection.
pub(crate) const ANY_ORDER: usize = usize::MAX;

/// Which projections one walk of the tree looks at, and what is known before it.
#[derive(Clone, Copy)]
pub(crate) struct Pass {
    /// The highest coordinate of the projections.
    pub(crate) last: usize,
    /// They have at most about this many coordinates. A few more are seen where that is free.
    pub(crate) order: usize,
    /// A strength that holds for the projections before these.
    pub(crate) known: usize,
    /// The least strength that the caller has a use for.
    pub(crate) floor: usize,
}

/// A [`Walk`], whatever its kernel.
pub(crate) trait Strength: Send + Sync {
    /// Lowers `pass.known` to the strength of the projections of the pass. Returns early, with any
    /// value below `pass.floor`, once the strength is seen to be that low.
    fn strength(&mut self, pass: Pass, watch: &mut Watch<'_>) -> usize;
}

/// The walk of `net`, with the fastest kernel that its field and `level` allow.
pub(crate) fn for_net(net: &DigitalNet, level: Level) -> Box<dyn Strength> {
    match Layout::new(net.field(), net.degree()) {
        Layout::Bits(packing) => dispatch!(level, simd => boxed(Words { packing, simd }, net)),
        Layout::BitPairs(packing) => dispatch!(level, simd => boxed(Words { packing, simd }, net)),
        Layout::Nibbles(packing) => boxed(Single { packing }, net),
        Layout::Bytes(packing) => boxed(Single { packing }, net),
    }
}

fn boxed<K: Kernel + 'static>(kernel: K, net: &DigitalNet) -> Box<dyn Strength> {
    Box::new(Walk::new(kernel, net))
}

/// What lasts from one pass to the next.
struct Walk<K: Kernel> {
    kernel: K,
    degree: usize,
    /// The m leading rows of each coordinate met so far.
    rows: Vec<Vector<K>>,
    /// The rows of the net's transition matrix, if it has one.
    transition: Vec<Multiples<K>>,
    /// With an invertible transition, a projection is as good as its translate that starts at 0.
    translation_invariant: bool,
    /// The tables of the nodes on the way down from the root, one after another.
    scratch: Vec<K::Row>,
}

impl<K: Kernel> Walk<K> {
    fn new(kernel: K, net: &DigitalNet) -> Self {
        let packing = kernel.packing();
        let rows = leading_rows(packing, &net.stored);

        let transition_rows = leading_rows(packing, net.transition.as_slice());
        let transition = transition_rows.iter().map(|&row| packing.multiples(row)).collect();
        let translation_invariant =
            net.transition.is_some() && are_independent(packing, transition_rows);

        Self {
            kernel,
            degree: net.degree(),
            rows,
            transition,
            translation_invariant,
            scratch: Vec::new(),
        }
    }

    /// Computes the rows of the coordinates up to `last` that a recurrence has not yet given.
    fn extend_rows_to(&mut self, last: usize) {
        let packing = self.kernel.packing();

        while self.rows.len() < (last + 1) * self.degree {
            // A row is the same row of the coordinate before, times the transition.
            let before = self.rows[self.rows.len() - self.degree];

            let mut row = K::Packing::ZERO;
            for (position, multiples) in self.transition.iter().enumerate() {
                let term = packing.multiple(multiples, packing.digit(before, position));
                row = packing.add(row, term);
            }
            self.rows.push(row);
        }
    }

    /// Makes room for a root table of this size, and for all the tables below it.
    fn reserve_scratch(&mut self, groups: usize, height: usize) {
        // The heights below the root add up to at most h + (h − 1) + … + 1.
        let total_height = height + height * (height + 1) / 2;

        let needed = groups * total_height;
        if self.scratch.len() < needed {
            self.scratch.resize(needed, self.kernel.zero());
        }
    }
}

impl<K: Kernel> Strength for Walk<K> {
    fn strength(&mut self, pass: Pass, watch: &mut Watch<'_>) -> usize {
        let Pass { last, order, known, floor } = pass;
        if known == 0 || known < floor {
            return known;
        }

        // A set of more than `known` rows cannot lower the strength, so that is the root's height.
        let groups = last / K::LANES + 1;
        self.extend_rows_to(last);
        self.reserve_scratch(groups, known);

        let (table, scratch) = self.scratch.split_at_mut(groups * known);
        let coordinates = self.rows.chunks_exact(self.degree).take(last + 1);
        fill_table::<K>(table, known, coordinates);

        // Every new set holds the first row of these coordinates.
        let forced: &[usize] =
            if self.translation_invariant && last > 0 { &[last, 0] } else { &[last] };
        for (used, &lane) in forced.iter().enumerate() {
            let group_start = lane / K::LANES * known;
            let slot = lane % K::LANES;

            let first_row = K::lanes(&table[group_start])[slot];
            if first_row == K::Packing::ZERO {
                return used;
            }
            if used + 1 == known {
                return known;
            }

            let group = group_start..group_start + known;
            take_in_place(self.kernel, table, group, slot, first_row);
        }

        let root = Node { height: known, top_lane: last, used: forced.len(), new_lanes: order - 1 };
        let mut search = Search { kernel: self.kernel, strength: known, floor, watch };
        search.visit(root, table, scratch);
        search.strength
    }
}

/// The first m rows of each matrix in turn. A matrix with fewer is filled up with zero rows.
fn leading_rows<P: Packing>(packing: P, matrices: &[Matrix]) -> Vec<P::Vector> {
    let mut rows = Vec::new();
    for matrix in matrices {
        let packed = matrix.rows().map(|row| packing.pack(row));
        let padded = packed.chain(std::iter::repeat(P::ZERO));
        rows.extend(padded.take(matrix.column_count()));
    }
    rows
}

fn are_independent<P: Packing>(packing: P, mut rows: Vec<P::Vector>) -> bool {
    while let Some(row) = rows.pop() {
        if row == P::ZERO {
            return false;
        }

        let pivot = packing.pivot(row);
        for other in &mut rows {
            *other = packing.eliminate(*other, &pivot);
        }
    }
    true
}

/// Copies the first `height` rows of each coordinate into its lane.
#[inline(always)]
fn fill_table<K: Kernel>(
    table: &mut [K::Row],
    height: usize,
    coordinates: impl Iterator<Item: AsRef<[Vector<K>]>>,
) {
    for (lane, rows) in coordinates.enumerate() {
        let group_start = lane / K::LANES * height;
        let slot = lane % K::LANES;

        for (i, &row) in rows.as_ref()[..height].iter().enumerate() {
            K::lanes_mut(&mut table[group_start + i])[slot] = row;
        }
    }
}

/// Takes `first_row`, which heads the lane at `slot` in the rows `group`, as a pivot.
///
/// Unlike a child, the table keeps all its lanes and its height. The lane's bottom row is left
/// stale, but with one more pivot taken no set reaches that far.
#[inline(always)]
fn take_in_place<K: Kernel>(
    kernel: K,
    table: &mut [K::Row],
    group: Range<usize>,
    slot: usize,
    first_row: Vector<K>,
) {
    kernel.enter(
        #[inline(always)]
        || {
            let own_rows = &mut table[group];
            for i in 1..own_rows.len() {
                own_rows[i - 1] = kernel.advance(&own_rows[i - 1], &own_rows[i], slot);
            }

            let pivot = kernel.packing().pivot(first_row);
            for row in table.iter_mut() {
                *row = kernel.eliminate(row, &pivot);
            }
        },
    );
}
