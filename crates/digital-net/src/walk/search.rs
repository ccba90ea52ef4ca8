//! The depth-first walk of the tree of sets. This is the hot loop of every t-value.
//!
//! The lanes of a table come in *groups* of [`Kernel::LANES`], and a lane's *slot* is its place in
//! its group. A table is one slice: all the rows of group 0, then all those of group 1, and so on.
//! Slots above the top lane hold leftovers, which are reduced with the rest and never looked at.
//!
//! Nothing here allocates. A child writes its table at the front of the scratch space, and hands
//! the remainder to its own children.

use super::{
    kernel::{Kernel, Pivot},
    shallow,
    watch::Watch,
};
use gf::packed::Packing;

/// A set of independent rows, and the shape of the table of those that may follow.
#[derive(Clone, Copy)]
pub(super) struct Node {
    /// The table holds this many rows for each group of lanes, group after group.
    pub(super) height: usize,
    /// The highest lane that may give a pivot.
    pub(super) top_lane: usize,
    /// The number of pivots taken.
    pub(super) used: usize,
    /// How many more coordinates the set may bring in. A pivot from a lane below `top_lane` spends
    /// one, and at 0 only `top_lane` may go on.
    pub(super) new_lanes: usize,
}

/// The state of one pass.
pub(super) struct Search<'a, 'b, K> {
    pub(super) kernel: K,
    /// The strength, if no smaller dependent set turns up.
    pub(super) strength: usize,
    /// The search gives up once the strength is below this.
    pub(super) floor: usize,
    pub(super) watch: &'a mut Watch<'b>,
}

impl<K: Kernel> Search<'_, '_, K> {
    /// Lowers `self.strength` for each dependent set below `node`.
    ///
    /// Recursion cannot be inlined, so each call enters the kernel's instruction set again.
    #[inline(never)]
    pub(super) fn visit(&mut self, node: Node, table: &[K::Row], scratch: &mut [K::Row]) {
        if self.watch.must_stop() {
            // A strength of 0 unwinds the whole walk.
            self.strength = 0;
            return;
        }

        self.kernel.enter(
            #[inline(always)]
            || self.visit_children(node, table, scratch),
        );
    }

    #[inline(always)]
    fn visit_children(&mut self, node: Node, table: &[K::Row], scratch: &mut [K::Row]) {
        let kernel = self.kernel;
        let first_lane = if node.new_lanes == 0 { node.top_lane } else { 0 };

        for lane in first_lane..node.top_lane + 1 {
            let group = lane / K::LANES;
            let slot = lane % K::LANES;
            let own_rows = &table[group * node.height..][..node.height];

            let first_row = K::lanes(&own_rows[0])[slot];
            if first_row == K::Packing::ZERO {
                self.record_dependence(node.used);
                return;
            }

            // How many rows may follow the child's pivot. An earlier child may have lowered the
            // strength, even to where this node is too deep to matter.
            let used = node.used + 1;
            let Some(height) = self.strength.checked_sub(used) else { return };
            if height == 0 {
                continue;
            }

            let is_one_simd_group = K::LANES > 1 && group == 0;
            if is_one_simd_group && shallow::is_clear(kernel, own_rows, slot, height) {
                continue;
            }

            // The child's table: first the groups below the pivot's, whose lanes are all kept.
            let pivot = kernel.packing().pivot(first_row);
            let (child_table, child_scratch) = scratch.split_at_mut((group + 1) * height);
            let mut has_zero = false;
            for lower in 0..group {
                let targets = &mut child_table[lower * height..][..height];
                reduce(kernel, targets, &table[lower * node.height..], &pivot);
                has_zero |= kernel.has_zero(&child_table[lower * height], K::LANES - 1);
            }

            // Then the pivot's own group, whose lanes count only up to `slot`.
            advance_and_reduce(kernel, &mut child_table[group * height..], own_rows, slot, &pivot);

            if has_zero || kernel.has_zero(&child_table[group * height], slot) {
                self.record_dependence(used);
            } else if height > 1 {
                let new_lanes = node.new_lanes - usize::from(lane != node.top_lane);
                let child = Node { height, top_lane: lane, used, new_lanes };
                self.visit(child, child_table, child_scratch);
            }
        }
    }

    /// Records that `used` + 1 rows were dependent. A strength of 0 unwinds the whole walk.
    fn record_dependence(&mut self, used: usize) {
        self.strength = if used < self.floor { 0 } else { self.strength.min(used) };
    }
}

/// Fills `targets` with the leading `rows`, reduced by `pivot`.
#[inline(always)]
fn reduce<K: Kernel>(kernel: K, targets: &mut [K::Row], rows: &[K::Row], pivot: &Pivot<K>) {
    for (target, row) in targets.iter_mut().zip(rows) {
        *target = kernel.eliminate(row, pivot);
    }
}

/// As [`reduce`], after the lane at `slot` has moved up by one row.
#[inline(always)]
fn advance_and_reduce<K: Kernel>(
    kernel: K,
    targets: &mut [K::Row],
    rows: &[K::Row],
    slot: usize,
    pivot: &Pivot<K>,
) {
    // The strength only falls, so a parent has at least one row more than its child needs.
    for (target, pair) in targets.iter_mut().zip(rows.windows(2)) {
        let advanced = kernel.advance(&pair[0], &pair[1], slot);
        *target = kernel.eliminate(&advanced, pivot);
    }
}
