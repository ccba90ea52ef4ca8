//! The distribution function of one coordinate, from gradients.
//!
//! The indicator of t < q is a jump, on which uniform points gain little. The gradients remove it.
//! Let t be one coordinate, and the *score* s be the derivative of the log-density in any fixed
//! direction that moves t by 1, or any other [`score`]. Then ψ′(t) + ψ(t) s has the mean 0 for every continuous ψ. Take
//!
//! ψ(t) = (1 − F) A(t) below q, and F B(t) above it, with F = A(q) / (A(q) + B(q)).
//!
//! That is continuous whatever A and B are, so the mean of the indicator less ψ′ + ψ s is exact. The
//! [`model`] chooses A and B to make that difference nearly constant. It is fitted to the warm-up's
//! draws, so the replicates stay independent. One pass over the draws serves every q.
//!
//! The same table serves each quantity that is [`monotone`] in the coordinate.

mod model;
mod monotone;
mod score;

use crate::controls::Sample;
use mcqmc_replicates::table::{Node, Table};
use mcqmc_replicates::{COLUMNS_AT_ONCE, copied_columns};
use model::{CELLS, Model};
use monotone::Follower;
use qhmc_map::Draws;
use rayon::prelude::*;
pub(crate) use score::Scorer;

/// A quantity jumps where it is this many times steeper than in the cell on either side.
const JUMP: f64 = 1.5;

/// For each column of `values`, its table if it follows a coordinate and that is better than counting.
/// The gradients of `sample` and of `earlier` must have been made scores.
pub(crate) fn tables(sample: Sample<'_>, values: &[f64], earlier: &Draws) -> Vec<Option<Table>> {
    let dimension = sample.dimension();
    let width = values.len() / sample.weights.len();
    let followers = monotone::followers(sample, values);

    let found = followers.par_chunks(COLUMNS_AT_ONCE).flat_map_iter(|block| {
        let coordinates: Vec<usize> = block.iter().map(|one| one.coordinate).collect();
        let quantities: Vec<usize> = block.iter().map(|one| one.quantity).collect();

        let [points, scores, earlier_points, earlier_scores] =
            [sample.points, sample.gradients, &earlier.points, &earlier.gradients]
                .map(|table| copied_columns(table, dimension, &coordinates));
        let values = copied_columns(values, width, &quantities);

        block.iter().enumerate().filter_map(move |(at, follower)| {
            let model = Model::fit(&earlier_points[at], &earlier_scores[at])?;
            let column = Column { points: &points[at], scores: &scores[at], values: &values[at] };
            Some((follower.quantity, table(sample, &column, &model, follower)?))
        })
    });

    let mut tables = vec![None; width];
    for (quantity, table) in found.collect::<Vec<_>>() {
        tables[quantity] = Some(table);
    }
    tables
}

/// One coordinate, its score and one quantity, at every row.
struct Column<'a> {
    points: &'a [f64],
    scores: &'a [f64],
    values: &'a [f64],
}

/// Weighted sums over the rows of one replicate, of 1, A′ + A s and B′ + B s.
#[derive(Clone, Copy, Default)]
struct Sums {
    count: f64,
    lower: f64,
    upper: f64,
}

impl Sums {
    /// The count less ψ′ + ψ s, where F is `share`.
    fn smooth(self, share: f64) -> f64 {
        self.count - (1.0 - share) * self.lower - share * self.upper
    }
}

/// The rows of all replicates in one cell: the least coordinate, and the range of the quantity, which
/// is turned to rise with the coordinate.
#[derive(Clone, Copy)]
struct Occupants {
    first: f64,
    least: f64,
    greatest: f64,
}

/// What one pass over the rows leaves of each cell.
struct Cells {
    occupants: [Occupants; CELLS],
    /// For each replicate.
    sums: Vec<[Sums; CELLS]>,
}

impl Cells {
    fn of(sample: Sample<'_>, column: &Column<'_>, model: &Model, sign: f64) -> Self {
        let cells = model.cells(column.points);
        let mut occupants = [Occupants::NOBODY; CELLS];
        let mut sums = vec![[Sums::default(); CELLS]; sample.replicates];

        for (replicate, sums) in sums.iter_mut().enumerate() {
            let first = replicate * sample.rows();

            for (row, &cell) in cells.iter().enumerate().skip(first).take(sample.rows()) {
                let cell = usize::from(cell);
                let weight = sample.weights[row];
                let [lower, upper] = model.at(cell, column.points[row]);

                sums[cell].count += weight;
                sums[cell].lower += weight * (lower.slope + lower.value * column.scores[row]);
                sums[cell].upper += weight * (upper.slope + upper.value * column.scores[row]);
                occupants[cell].admit(column.points[row], sign * column.values[row]);
            }
        }
        Self { occupants, sums }
    }
}

fn table(
    sample: Sample<'_>,
    column: &Column<'_>,
    model: &Model,
    follower: &Follower,
) -> Option<Table> {
    let sign = if follower.rises { 1.0 } else { -1.0 };
    let Cells { occupants, sums } = Cells::of(sample, column, model, sign);

    let occupied: Vec<usize> =
        (0..CELLS).filter(|&cell| occupants[cell].first.is_finite()).collect();
    let is_monotone =
        occupied.array_windows().all(|&[a, b]| occupants[a].greatest < occupants[b].least);
    if !is_monotone || !cud_lanes::all_finite(column.values) || jumps(&occupants, &occupied) {
        return None;
    }

    // Each cell's first draw is a node, since the quantity is known there.
    let steps: f64 = sample.weights[..sample.rows()].iter().sum();
    let splits: Vec<[Sums; CELLS]> = sums.iter().map(split_sums).collect();
    let mut nodes = Vec::new();

    for cell in occupied {
        let [lower, upper] = model.at(cell, occupants[cell].first);
        let share = lower.value / (lower.value + upper.value);
        let of_replicates = splits.iter().map(|own| own[cell]);

        nodes.push(Node {
            value: sign * occupants[cell].least,
            smooth: of_replicates
                .clone()
                .map(|own| follower.below(own.smooth(share) / steps))
                .collect(),
            counted: of_replicates.map(|own| follower.below(own.count / steps)).collect(),
        });
    }

    if !follower.rises {
        nodes.reverse();
    }
    Table::if_better(nodes, steps)
}

/// Whether a rising quantity jumps between two `occupied` cells. A table would bridge the gap.
fn jumps(occupants: &[Occupants], occupied: &[usize]) -> bool {
    let slopes = occupied.array_windows().map(|&[a, b]| {
        (occupants[b].least - occupants[a].least) / (occupants[b].first - occupants[a].first)
    });
    let slopes: Vec<f64> = slopes.collect();

    slopes.array_windows().any(|&[before, own, after]| own > JUMP * before.max(after))
}

impl Occupants {
    const NOBODY: Self =
        Self { first: f64::INFINITY, least: f64::INFINITY, greatest: f64::NEG_INFINITY };

    #[inline(always)]
    fn admit(&mut self, point: f64, value: f64) {
        // These compile to one instruction each, where `min` takes several.
        self.first = if point < self.first { point } else { self.first };
        self.least = if value < self.least { value } else { self.least };
        self.greatest = if value > self.greatest { value } else { self.greatest };
    }
}

/// For each cell, the count and the sum for A over the cells before it, and that for B over the rest.
fn split_sums(cells: &[Sums; CELLS]) -> [Sums; CELLS] {
    let mut splits = *cells;

    (splits[0].count, splits[0].lower) = (0.0, 0.0);
    for at in 1..CELLS {
        splits[at].count = splits[at - 1].count + cells[at - 1].count;
        splits[at].lower = splits[at - 1].lower + cells[at - 1].lower;
    }
    for at in (1..CELLS).rev() {
        splits[at - 1].upper += splits[at].upper;
    }
    splits
}
