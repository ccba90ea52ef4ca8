//! The search for a small dependent set of leading rows.
//!
//! A node of the walk has taken some rows as pivots, and holds a table of the rows that may still
//! follow, reduced by those pivots. Each coordinate is a lane of the table, so one SIMD operation
//! reduces a row of several coordinates, and a dependent set shows as a zero in the first row. A child
//! takes the first row of one lane and keeps only the lanes up to it, so no set is met twice.

use crate::{
    DigitalNet,
    kernel::{Kernel, Vector},
};
use gf::{Matrix, packed::Packing};

pub(crate) trait Strength: Send + Sync {
    /// Lowers `known` to the strength of the projections whose highest coordinate is `last` and
    /// that have at most about `order` coordinates, given that `known` holds for those before.
    /// Returns early, with any value below `floor`, once the strength is seen to be that low.
    fn strength(&mut self, last: usize, order: usize, known: usize, floor: usize) -> usize;
}

pub(crate) struct Walk<K: Kernel> {
    kernel: K,
    degree: usize,
    /// The m leading rows of each coordinate met so far.
    rows: Vec<Vector<K>>,
    transition: Vec<<K::Packing as Packing>::Multiples>,
    /// With an invertible transition, a projection is as good as its translate that starts at 0.
    translation_invariant: bool,
    scratch: Vec<K::Row>,
}

impl<K: Kernel> Walk<K> {
    pub(crate) fn new(kernel: K, net: &DigitalNet) -> Self {
        let (packing, degree) = (kernel.packing(), net.degree());
        let leading_rows = |matrix: &Matrix| -> Vec<Vector<K>> {
            matrix
                .rows()
                .map(|row| packing.pack(row))
                .chain(std::iter::repeat(K::Packing::ZERO))
                .take(degree)
                .collect()
        };
        let transition: Vec<Vector<K>> = net.transition.iter().flat_map(leading_rows).collect();
        Self {
            kernel,
            degree,
            rows: net.stored.iter().flat_map(leading_rows).collect(),
            transition: transition.iter().map(|&row| packing.multiples(row)).collect(),
            translation_invariant: !transition.is_empty() && independent(packing, transition),
            scratch: Vec::new(),
        }
    }

    fn extend_rows_to(&mut self, last: usize) {
        let packing = self.kernel.packing();
        while self.rows.len() < (last + 1) * self.degree {
            let row = self.rows[self.rows.len() - self.degree];
            let terms = self.transition.iter().enumerate();
            let terms =
                terms.map(|(i, multiples)| packing.multiple(multiples, packing.digit(row, i)));
            self.rows.push(terms.fold(K::Packing::ZERO, |sum, term| packing.add(sum, term)));
        }
    }
}

fn independent<P: Packing>(packing: P, mut rows: Vec<P::Vector>) -> bool {
    while let Some(row) = rows.pop() {
        if row == P::ZERO {
            return false;
        }
        let pivot = packing.pivot(row);
        rows.iter_mut().for_each(|other| *other = packing.eliminate(*other, &pivot));
    }
    true
}

impl<K: Kernel> Strength for Walk<K> {
    fn strength(&mut self, last: usize, order: usize, known: usize, floor: usize) -> usize {
        if known == 0 || known < floor {
            return known;
        }
        self.extend_rows_to(last);
        let (kernel, groups) = (self.kernel, last / K::LANES + 1);
        let needed = groups * known * (known + 3) / 2;
        if self.scratch.len() < needed {
            self.scratch.resize(needed, kernel.zero());
        }
        let (table, scratch) = self.scratch.split_at_mut(groups * known);
        for (lane, rows) in self.rows.chunks_exact(self.degree).take(last + 1).enumerate() {
            for (i, &row) in rows[..known].iter().enumerate() {
                K::lanes_mut(&mut table[lane / K::LANES * known + i])[lane % K::LANES] = row;
            }
        }
        // Every new set holds the first row of these coordinates.
        let forced = &[last, 0][..1 + usize::from(self.translation_invariant && last > 0)];
        for (used, &lane) in forced.iter().enumerate() {
            let (start, slot) = (lane / K::LANES * known, lane % K::LANES);
            let row = K::lanes(&table[start])[slot];
            if row == K::Packing::ZERO {
                return used;
            }
            if used + 1 == known {
                return known;
            }
            kernel.enter(
                #[inline(always)]
                || {
                    for i in start..start + known - 1 {
                        table[i] = kernel.advance(&table[i], &table[i + 1], slot);
                    }
                    let pivot = kernel.packing().pivot(row);
                    for row in table.iter_mut() {
                        *row = kernel.eliminate(row, &pivot);
                    }
                },
            );
        }
        let mut search = Search { kernel, strength: known, floor };
        search.visit(
            Node { height: known, top_lane: last, used: forced.len(), new_lanes: order - 1 },
            table,
            scratch,
        );
        search.strength
    }
}

#[derive(Clone, Copy)]
struct Node {
    /// The table holds this many rows for each group of lanes, group after group.
    height: usize,
    top_lane: usize,
    /// The number of pivots taken.
    used: usize,
    /// How many more lanes below `top_lane` may give a pivot.
    new_lanes: usize,
}

struct Search<K> {
    kernel: K,
    strength: usize,
    floor: usize,
}

impl<K: Kernel> Search<K> {
    #[inline(never)]
    fn visit(&mut self, node: Node, table: &[K::Row], scratch: &mut [K::Row]) {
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
            let (group, slot) = (lane / K::LANES, lane % K::LANES);
            let own = &table[group * node.height..][..node.height];
            let row = K::lanes(&own[0])[slot];
            if row == K::Packing::ZERO {
                return self.fail(node.used);
            }
            let Some(height) = self.strength.checked_sub(node.used + 1) else { return };
            if height == 0 || (K::LANES > 1 && group == 0 && is_clear(kernel, own, slot, height)) {
                continue;
            }
            let pivot = kernel.packing().pivot(row);
            let (child, rest) = scratch.split_at_mut((group + 1) * height);
            let mut zero = false;
            for lower in 0..group {
                for (target, row) in
                    child[lower * height..][..height].iter_mut().zip(&table[lower * node.height..])
                {
                    *target = kernel.eliminate(row, &pivot);
                }
                zero |= kernel.has_zero(&child[lower * height], K::LANES - 1);
            }
            for (target, pair) in child[group * height..].iter_mut().zip(own.windows(2)) {
                *target = kernel.eliminate(&kernel.advance(&pair[0], &pair[1], slot), &pivot);
            }
            if zero || kernel.has_zero(&child[group * height], slot) {
                self.fail(node.used + 1);
            } else if height > 1 {
                let new_lanes = node.new_lanes - usize::from(lane != node.top_lane);
                self.visit(
                    Node { height, top_lane: lane, used: node.used + 1, new_lanes },
                    child,
                    rest,
                );
            }
        }
    }

    /// Records that `used` + 1 rows were dependent. A strength of 0 unwinds the whole walk.
    fn fail(&mut self, used: usize) {
        self.strength = if used < self.floor { 0 } else { self.strength.min(used) };
    }
}

/// Whether the child at `slot`, with `height` rows left, is low and has no dependent set below it.
///
/// Most of the walk is in such children, so they get plain nested loops that stay in registers.
/// A failure is rare, and the general code then finds it again.
#[inline(always)]
fn is_clear<K: Kernel>(kernel: K, rows: &[K::Row], slot: usize, height: usize) -> bool {
    match height {
        1 => !fails_1(kernel, rows, slot),
        2 => !fails_2(kernel, rows, slot),
        3 => !fails_3(kernel, rows, slot),
        4 => !fails_4(kernel, rows, slot),
        5 => !fails_5(kernel, rows, slot),
        _ => false,
    }
}

#[inline(always)]
fn child<K: Kernel, const HEIGHT: usize>(
    kernel: K,
    rows: &[K::Row],
    slot: usize,
) -> [K::Row; HEIGHT] {
    let (rows, slot) = (&rows[..=HEIGHT], slot % K::LANES);
    let (pivot, mut child) =
        (kernel.packing().pivot(K::lanes(&rows[0])[slot]), [kernel.zero(); HEIGHT]);
    for i in 0..HEIGHT {
        child[i] = kernel.eliminate(&kernel.advance(&rows[i], &rows[i + 1], slot), &pivot);
    }
    child
}

#[inline(always)]
fn fails_1<K: Kernel>(kernel: K, rows: &[K::Row], slot: usize) -> bool {
    kernel.has_zero(&child::<K, 1>(kernel, rows, slot)[0], slot)
}

macro_rules! fails {
    ($name:ident, $height:literal, $lower:ident) => {
        #[inline(always)]
        fn $name<K: Kernel>(kernel: K, rows: &[K::Row], slot: usize) -> bool {
            let child = child::<K, $height>(kernel, rows, slot);
            let mut fails = kernel.has_zero(&child[0], slot);
            for slot in 0..slot + 1 {
                fails |= $lower(kernel, &child, slot);
            }
            fails
        }
    };
}

fails!(fails_2, 2, fails_1);
fails!(fails_3, 3, fails_2);
fails!(fails_4, 4, fails_3);
fails!(fails_5, 5, fails_4);
