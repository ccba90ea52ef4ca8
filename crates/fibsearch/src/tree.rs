//! The number of nodes at each depth of the two-ended tree, counted or estimated.

use crate::{
    Error,
    error::in_range,
    two_ended::{Prefix, Walk},
};
use gf::Field;
use rayon::prelude::*;
use std::{
    fmt, iter,
    ops::ControlFlow,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
};

/// A standard error needs two probes.
const LEAST_PROBES: u64 = 2;
const MOST_PROBES: u64 = 100_000;

/// A probe holds up to b children of each of its nodes at once. This limits their number.
const MOST_CHILDREN: u64 = 1 << 20;

/// The two-ended tree, which serves every degree at once.
///
/// A node at depth d is a choice of the first d of the moments g_1, f_1, g_2, f_2, … under which
/// each determinant that they complete is non-zero. A pair of degree m with t = 0 at s = 3 needs a
/// node at depth 2m − 1. Counts include every node, with no symmetry taken out.
///
/// ```
/// use fibsearch::{Tree, gf::Field};
///
/// // Over F2 the tree ends, so no generator of a high degree has t = 0 at s = 3.
/// let nodes = Tree::new(Field::new(2)?, 20)?.count();
/// assert_eq!(nodes.iter().rposition(|&count| count > 0), Some(10));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Tree {
    walk: Arc<Walk>,
}

/// An estimate of a number of nodes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SizeEstimate {
    /// The mean of the independent probes.
    pub nodes: f64,
    /// Its standard error.
    pub standard_error: f64,
}

impl SizeEstimate {
    /// From one value for each probe.
    fn from_samples(samples: &[f64]) -> Self {
        let count = samples.len();
        let mean = samples.iter().sum::<f64>() / count as f64;

        // Not by squares, which overflow for large fields.
        let spread = samples.iter().map(|sample| sample - mean).fold(0.0, f64::hypot);
        let standard_error = spread / ((count * (count - 1)) as f64).sqrt();

        Self { nodes: mean, standard_error }
    }
}

/// What [`Tree::estimate`] found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TreeEstimate {
    /// For depth 0, 1, ….
    pub levels: Vec<SizeEstimate>,
    /// For all depths together.
    pub total: SizeEstimate,
}

impl Tree {
    /// The deepest level that can be asked for.
    pub const MAX_DEPTH: usize = 127;

    /// The tree over a field, down to `max_depth`.
    pub fn new(field: Field, max_depth: usize) -> Result<Self, Error> {
        in_range("depth", max_depth as u64, 0, Self::MAX_DEPTH as u64)?;
        Ok(Self { walk: Arc::new(Walk::to_depth(field, max_depth)) })
    }

    /// The exact number of nodes at depth 0, 1, …, up to the last depth that has one.
    pub fn count(&self) -> Vec<u128> {
        self.count_with_progress(|_| ())
    }

    /// As [`Tree::count`]. `progress` is told, from any thread, the estimated part that is done.
    pub fn count_with_progress(&self, progress: impl Fn(f64) + Sync) -> Vec<u128> {
        let counts = self.count_cancellable(|done| {
            progress(done);
            ControlFlow::Continue(())
        });

        counts.expect("this callback never cancels")
    }

    /// As [`Tree::count_with_progress`]. It ends with [`Error::Cancelled`] if `progress` breaks.
    pub fn count_cancellable(
        &self,
        progress: impl Fn(f64) -> ControlFlow<()> + Sync,
    ) -> Result<Vec<u128>, Error> {
        let walk = &self.walk;
        let expected = walk.sampled_size().max(1.0);
        let done = AtomicU64::new(0);

        let mut prefixes = Walk::prefixes(walk);
        let tasks = iter::from_fn(|| {
            let task: Vec<Prefix> = prefixes.by_ref().take(walk.task_len()).collect();
            if task.is_empty() { None } else { Some(task) }
        });

        let counts_by_task = tasks.fuse().par_bridge().map(|task| {
            let counts = walk.explore(&task, |_| ());

            let nodes: u64 = counts.iter().sum();
            let so_far = done.fetch_add(nodes, Ordering::Relaxed) + nodes;
            match progress((so_far as f64 / expected).min(1.0)) {
                ControlFlow::Continue(()) => Ok(counts),
                ControlFlow::Break(()) => Err(Error::Cancelled),
            }
        });
        let below_split =
            counts_by_task.try_reduce(|| vec![0; walk.levels()], |a, b| Ok(add_counts(a, b)))?;

        let counts = add_counts(prefixes.visited().to_vec(), below_split);
        Ok(self.in_full_tree(&counts))
    }

    /// Puts the affine maps back into the walk's counts, and drops the depths that have no node.
    fn in_full_tree(&self, counts: &[u64]) -> Vec<u128> {
        let mut levels = Vec::new();

        for (depth, &nodes) in counts.iter().enumerate().take(self.walk.max_depth + 1) {
            if nodes == 0 {
                break;
            }
            levels.push(u128::from(nodes) * u128::from(self.walk.affine_maps(depth)));
        }

        levels
    }

    /// Estimates the nodes at each depth, and in the whole tree, from `probes` independent descents
    /// that each keep `width` random nodes of every level. The estimates are unbiased.
    pub fn estimate(&self, probes: usize, width: usize, seed: u64) -> Result<TreeEstimate, Error> {
        let widest = MOST_CHILDREN / u64::from(self.walk.field.order());
        in_range("number of probes", probes as u64, LEAST_PROBES, MOST_PROBES)?;
        in_range("width of a probe", width as u64, 1, widest)?;

        let numbers = (0..probes).into_par_iter();
        let by_probe: Vec<Vec<f64>> =
            numbers.map(|number| self.probe(width, seed, number as u64)).collect();

        let mut levels = Vec::new();
        for depth in 0..=self.walk.max_depth {
            let samples: Vec<f64> = by_probe.iter().map(|probe| probe[depth]).collect();
            levels.push(SizeEstimate::from_samples(&samples));
        }

        let totals: Vec<f64> = by_probe.iter().map(|probe| probe.iter().sum()).collect();
        Ok(TreeEstimate { levels, total: SizeEstimate::from_samples(&totals) })
    }

    /// One probe's estimate of the nodes at each depth of the full tree.
    fn probe(&self, width: usize, seed: u64, number: u64) -> Vec<f64> {
        let mut levels = self.walk.probe(width, seed, number);
        levels.truncate(self.walk.max_depth + 1);

        for (depth, nodes) in levels.iter_mut().enumerate() {
            *nodes *= self.walk.affine_maps(depth) as f64;
        }

        levels
    }
}

/// Adds two lists of counts, depth by depth.
fn add_counts(mut totals: Vec<u64>, counts: Vec<u64>) -> Vec<u64> {
    for (total, count) in totals.iter_mut().zip(counts) {
        *total += count;
    }

    totals
}

impl fmt::Debug for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tree").field("max_depth", &self.walk.max_depth).finish_non_exhaustive()
    }
}
