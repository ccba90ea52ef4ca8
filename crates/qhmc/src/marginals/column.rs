//! From one coordinate and its score at every row to a table.

use super::model::{CELLS, Model};
use mcqmc_replicates::table::{Node, Table};

/// A quantity jumps where it is this many times steeper than in the cell on either side.
const JUMP: f64 = 1.5;

/// One coordinate, its score and one quantity, at every row.
pub(super) struct Column<'a> {
    pub(super) points: &'a [f64],
    pub(super) scores: &'a [f64],
    /// How fast the score's direction moves the coordinate, if that is not always 1.
    pub(super) speeds: Option<&'a [f64]>,
    pub(super) values: &'a [f64],
    /// Whether the quantity rises with the coordinate, or falls.
    pub(super) rises: bool,
}

impl Column<'_> {
    fn sign(&self) -> f64 {
        if self.rises { 1.0 } else { -1.0 }
    }

    /// The probability below a value of the quantity, from that below the coordinate's own value there.
    fn below(&self, of_coordinate: f64) -> f64 {
        if self.rises { of_coordinate } else { 1.0 - of_coordinate }
    }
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
    fn of(weights: &[f64], replicates: usize, column: &Column<'_>, model: &Model) -> Self {
        let rows = weights.len() / replicates;
        let sign = column.sign();
        let cells = model.cells(column.points);
        let mut occupants = [Occupants::NOBODY; CELLS];
        let mut sums = vec![[Sums::default(); CELLS]; replicates];

        for (replicate, sums) in sums.iter_mut().enumerate() {
            let first = replicate * rows;

            for (row, &cell) in cells.iter().enumerate().skip(first).take(rows) {
                let cell = usize::from(cell);
                let weight = weights[row];
                let speed = column.speeds.map_or(1.0, |speeds| speeds[row]);
                let [lower, upper] = model.at(cell, column.points[row]);

                sums[cell].count += weight;
                sums[cell].lower +=
                    weight * (lower.slope * speed + lower.value * column.scores[row]);
                sums[cell].upper +=
                    weight * (upper.slope * speed + upper.value * column.scores[row]);
                occupants[cell].admit(column.points[row], sign * column.values[row]);
            }
        }
        Self { occupants, sums }
    }
}

/// None unless the quantity is monotone in the coordinate, and the table is better than counting.
pub(super) fn table(
    weights: &[f64],
    replicates: usize,
    column: &Column<'_>,
    model: &Model,
) -> Option<Table> {
    let Cells { occupants, sums } = Cells::of(weights, replicates, column, model);

    let occupied: Vec<usize> =
        (0..CELLS).filter(|&cell| occupants[cell].first.is_finite()).collect();
    let is_monotone =
        occupied.array_windows().all(|&[a, b]| occupants[a].greatest < occupants[b].least);
    let firsts: Vec<(f64, f64)> =
        occupied.iter().map(|&cell| (occupants[cell].first, occupants[cell].least)).collect();
    if !is_monotone || !cud_lanes::all_finite(column.values) || steps_up(&firsts) {
        return None;
    }

    // Each cell's first draw is a node, since the quantity is known there.
    let steps: f64 = weights[..weights.len() / replicates].iter().sum();
    let splits: Vec<[Sums; CELLS]> = sums.iter().map(split_sums).collect();
    let mut nodes = Vec::new();

    for cell in occupied {
        let [lower, upper] = model.at(cell, occupants[cell].first);
        let share = lower.value / (lower.value + upper.value);
        let of_replicates = splits.iter().map(|own| own[cell]);

        nodes.push(Node {
            value: column.sign() * occupants[cell].least,
            smooth: of_replicates
                .clone()
                .map(|own| column.below(own.smooth(share) / steps))
                .collect(),
            counted: of_replicates.map(|own| column.below(own.count / steps)).collect(),
        });
    }

    if !column.rises {
        nodes.reverse();
    }
    Table::if_better(nodes, steps)
}

/// Whether a rising function jumps between two of these `nodes`, which are in order. A table would bridge the gap.
pub(super) fn steps_up(nodes: &[(f64, f64)]) -> bool {
    let slopes = nodes.array_windows().map(|[a, b]| (b.1 - a.1) / (b.0 - a.0));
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
