//! The search for a small dependent set of leading rows.
//!
//! A node of the walk has taken some rows as pivots, and holds a table of the rows that may still
//! follow, reduced by those pivots. Each coordinate is a lane of the table, so one SIMD operation
//! reduces a row of `W` coordinates, and a dependent set shows as a zero in the first row. A child
//! takes the first row of one lane and keeps only the lanes up to it, so no set is met twice.

use crate::DigitalNet;
use fearless_simd::{Level, Simd, dispatch};
use gf::{Matrix, packed::Packing};

pub(crate) trait Strength: Send + Sync {
    /// Lowers `known` to the strength of the projections whose highest coordinate is `last` and
    /// that have at most about `order` coordinates, given that `known` holds for those before.
    /// Returns early, with any value below `floor`, once the strength is seen to be that low.
    fn strength(&mut self, last: usize, order: usize, known: usize, floor: usize) -> usize;
}

pub(crate) struct Walk<P: Packing, const W: usize> {
    packing: P,
    level: Level,
    degree: usize,
    /// The m leading rows of each coordinate met so far.
    rows: Vec<P::Vector>,
    transition: Vec<P::Multiples>,
    /// With an invertible transition, a projection is as good as its translate that starts at 0.
    translation_invariant: bool,
    scratch: Vec<Row<P, W>>,
}

/// One row of `W` lanes, aligned so that it is one cache line.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Row<P: Packing, const W: usize>([P::Vector; W]);

impl<P: Packing, const W: usize> Walk<P, W> {
    pub(crate) fn new(packing: P, net: &DigitalNet, level: Level) -> Self {
        let degree = net.degree();
        let leading_rows = |matrix: &Matrix| -> Vec<P::Vector> {
            matrix
                .rows()
                .map(|row| packing.pack(row))
                .chain(std::iter::repeat(P::ZERO))
                .take(degree)
                .collect()
        };
        let transition: Vec<P::Vector> = net.transition.iter().flat_map(leading_rows).collect();
        Self {
            packing,
            level,
            degree,
            rows: net.stored.iter().flat_map(leading_rows).collect(),
            transition: transition.iter().map(|&row| packing.multiples(row)).collect(),
            translation_invariant: !transition.is_empty() && independent(packing, transition),
            scratch: Vec::new(),
        }
    }

    fn extend_rows_to(&mut self, last: usize) {
        let packing = self.packing;
        while self.rows.len() < (last + 1) * self.degree {
            let row = self.rows[self.rows.len() - self.degree];
            let terms = self.transition.iter().enumerate();
            let terms =
                terms.map(|(i, multiples)| packing.multiple(multiples, packing.digit(row, i)));
            self.rows.push(terms.fold(P::ZERO, |sum, term| packing.add(sum, term)));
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

impl<P: Packing, const W: usize> Strength for Walk<P, W> {
    fn strength(&mut self, last: usize, order: usize, known: usize, floor: usize) -> usize {
        if known == 0 || known < floor {
            return known;
        }
        self.extend_rows_to(last);
        let (packing, groups) = (self.packing, last / W + 1);
        let needed = groups * known * (known + 3) / 2;
        if self.scratch.len() < needed {
            self.scratch.resize(needed, Row([P::ZERO; W]));
        }
        let (table, scratch) = self.scratch.split_at_mut(groups * known);
        for (lane, rows) in self.rows.chunks_exact(self.degree).take(last + 1).enumerate() {
            for (i, &row) in rows[..known].iter().enumerate() {
                table[lane / W * known + i].0[lane % W] = row;
            }
        }
        // Every new set holds the first row of these coordinates.
        let forced = &[last, 0][..1 + usize::from(self.translation_invariant && last > 0)];
        for (used, &lane) in forced.iter().enumerate() {
            let (start, slot) = (lane / W * known, lane % W);
            let row = table[start].0[slot];
            if row == P::ZERO {
                return used;
            }
            if used + 1 == known {
                return known;
            }
            for i in start..start + known - 1 {
                table[i].0[slot] = table[i + 1].0[slot];
            }
            let pivot = packing.pivot(row);
            for entry in table.iter_mut().flat_map(|row| &mut row.0) {
                *entry = packing.eliminate(*entry, &pivot);
            }
        }
        let mut search = Search { packing, strength: known, floor };
        let root = Node { height: known, top_lane: last, used: forced.len(), new_lanes: order - 1 };
        dispatch!(self.level, simd => search.visit(simd, root, table, scratch));
        search.strength
    }
}

#[derive(Clone, Copy)]
struct Node {
    /// The table holds this many rows for each group of `W` lanes, group after group.
    height: usize,
    top_lane: usize,
    /// The number of pivots taken.
    used: usize,
    /// How many more lanes below `top_lane` may give a pivot.
    new_lanes: usize,
}

struct Search<P> {
    packing: P,
    strength: usize,
    floor: usize,
}

impl<P: Packing> Search<P> {
    #[inline(never)]
    fn visit<S: Simd, const W: usize>(
        &mut self,
        simd: S,
        node: Node,
        table: &[Row<P, W>],
        scratch: &mut [Row<P, W>],
    ) {
        simd.vectorize(
            #[inline(always)]
            || self.visit_children(simd, node, table, scratch),
        );
    }

    #[inline(always)]
    fn visit_children<S: Simd, const W: usize>(
        &mut self,
        simd: S,
        node: Node,
        table: &[Row<P, W>],
        scratch: &mut [Row<P, W>],
    ) {
        let packing = self.packing;
        let first_lane = if node.new_lanes == 0 { node.top_lane } else { 0 };
        for lane in first_lane..=node.top_lane {
            let (group, slot) = (lane / W, lane % W);
            let own = &table[group * node.height..][..node.height];
            if own[0].0[slot] == P::ZERO {
                return self.fail(node.used);
            }
            let height = self.strength.saturating_sub(node.used + 1);
            if height == 0 {
                if self.strength <= node.used {
                    return;
                }
                continue;
            }
            let pivot = packing.pivot(own[0].0[slot]);
            if height == 1 {
                // The children are leaves, so their single row is tested and never stored.
                let mut zero = has_zero(&reduce(packing, &own[0], &own[1], slot, &pivot), slot);
                for lower in 0..group {
                    let row = &table[lower * node.height];
                    zero |= has_zero(&reduce(packing, row, row, 0, &pivot), W - 1);
                }
                if zero {
                    self.fail(node.used + 1);
                }
                continue;
            }
            let (child, rest) = scratch.split_at_mut((group + 1) * height);
            for lower in 0..group {
                for (target, row) in
                    child[lower * height..][..height].iter_mut().zip(&table[lower * node.height..])
                {
                    *target = reduce(packing, row, row, 0, &pivot);
                }
            }
            for (target, pair) in child[group * height..].iter_mut().zip(own.windows(2)) {
                *target = reduce(packing, &pair[0], &pair[1], slot, &pivot);
            }
            let new_lanes = node.new_lanes - usize::from(lane != node.top_lane);
            self.visit(
                simd,
                Node { height, top_lane: lane, used: node.used + 1, new_lanes },
                child,
                rest,
            );
        }
    }

    /// Records that `used` + 1 rows were dependent. A strength of 0 unwinds the whole walk.
    fn fail(&mut self, used: usize) {
        self.strength = if used < self.floor { 0 } else { self.strength.min(used) };
    }
}

/// Reduces `row` by the pivot, with the lane `slot` taken from `next`.
#[inline(always)]
fn reduce<P: Packing, const W: usize>(
    packing: P,
    row: &Row<P, W>,
    next: &Row<P, W>,
    slot: usize,
    pivot: &P::Pivot,
) -> Row<P, W> {
    let mut reduced = *row;
    for lane in 0..W {
        let entry = std::hint::select_unpredictable(lane == slot, next.0[lane], row.0[lane]);
        reduced.0[lane] = packing.eliminate(entry, pivot);
    }
    reduced
}

#[inline(always)]
fn has_zero<P: Packing, const W: usize>(row: &Row<P, W>, top_slot: usize) -> bool {
    (0..W).fold(false, |zero, lane| zero | ((row.0[lane] == P::ZERO) & (lane <= top_slot)))
}
