//! The size of the walk under the model in which each determinant is zero with probability 1/b.
//! Only exactly rounded operations are used, so that every machine cuts the tree in the same place.

use super::{program::Program, symmetry::Symmetry};
use gf::Field;

/// The tree is cut where a prefix has about this much work below it, in SIMD nodes…
const UNIT_WORK: f64 = 1e5;
/// …and where there are enough prefixes for even shards.
const LEAST_UNITS: f64 = 4096.0;

pub(super) struct Work {
    base: f64,
    nodes: Vec<f64>,
    survivors: f64,
}

impl Work {
    pub(super) fn new(field: Field, program: &Program) -> Self {
        let base = f64::from(field.order());
        let thin = |nodes: f64, cells: usize| {
            (0..cells).fold(nodes, |nodes, _| nodes * (base - 1.0) / base)
        };
        let mut nodes = vec![1.0];
        for (depth, step) in program.steps.iter().enumerate() {
            let cells = if depth < 2 { 0 } else { step.cells.len() };
            nodes.push(thin(nodes[depth] * step.letters(field).count() as f64, cells));
        }
        let survivors =
            program.tail.as_ref().map_or(0.0, |tail| thin(nodes[program.steps.len()], tail.len()));
        Self { base, nodes, survivors }
    }

    fn below(&self, depth: usize) -> f64 {
        let node_work = if self.base <= 5.0 { 1.0 } else { 10.0 };
        self.nodes[depth + 1..].iter().sum::<f64>() * node_work + self.survivors * 200.0 * self.base
    }

    pub(super) fn split_depth(&self) -> usize {
        let deepest = (self.nodes.len() - 2) / 2 * 2;
        let fits = |&depth: &usize| {
            self.nodes[depth] >= LEAST_UNITS && self.below(depth) <= UNIT_WORK * self.nodes[depth]
        };
        (2..deepest).step_by(2).find(fits).unwrap_or(deepest)
    }
}

/// The work of a whole search. Survivors that tie for the best are listed member by member, which
/// counts over large fields.
pub(crate) fn cost(field: Field, degree: usize) -> f64 {
    let work = Work::new(field, &Program::new(2 * degree - 1, true));
    work.below(0) / Symmetry::all(field).count() as f64
        + work.survivors.min(1e4) * work.base * work.base * 100.0
}
