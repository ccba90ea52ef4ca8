use crate::{
    Error,
    error::in_range,
    two_ended::{Prefix, Walk},
};
use gf::Field;
use rayon::prelude::*;
use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering},
};

/// The two-ended tree, which serves every degree at once.
///
/// A node at depth d is a choice of the first d of the moments g_1, f_1, g_2, f_2, … under which
/// each determinant that they complete is non-zero. A pair of degree m with t = 0 at s = 3 needs a
/// node at depth 2m − 1. Counts include every node, with no symmetry taken out.
#[derive(Clone)]
pub struct Tree(Arc<Walk>);

/// An estimate of a number of nodes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SizeEstimate {
    /// The mean of the independent probes.
    pub nodes: f64,
    /// Its standard error.
    pub standard_error: f64,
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
        Ok(Self(Arc::new(Walk::to_depth(field, max_depth))))
    }

    /// The exact number of nodes at depth 0, 1, …, up to the last depth that has one.
    pub fn count(&self) -> Vec<u128> {
        self.count_with_progress(|_| ())
    }

    /// As [`Tree::count`]. `progress` is told, from any thread, the estimated part that is done.
    pub fn count_with_progress(&self, progress: impl Fn(f64) + Sync) -> Vec<u128> {
        let walk = &self.0;
        let (done, total) = (AtomicU64::new(0), walk.sampled_size().max(1.0));
        let mut prefixes = Walk::prefixes(walk);
        let tasks = std::iter::from_fn(|| {
            Some(prefixes.by_ref().take(walk.task_len()).collect::<Vec<Prefix>>())
                .filter(|task| !task.is_empty())
        });
        let explore = |task: Vec<Prefix>| {
            let levels = walk.explore(&task, |_| ());
            let nodes = levels.iter().sum();
            progress(((done.fetch_add(nodes, Ordering::Relaxed) + nodes) as f64 / total).min(1.0));
            levels
        };
        let sum = |a: Vec<u64>, b: Vec<u64>| a.iter().zip(b).map(|(a, b)| a + b).collect();
        let below = tasks.fuse().par_bridge().map(explore).reduce(|| vec![0; walk.levels()], sum);
        let levels = prefixes.visited().iter().zip(below).map(|(above, below)| above + below);
        let levels = levels
            .enumerate()
            .map(|(depth, nodes)| u128::from(nodes) * u128::from(walk.affine_maps(depth)));
        levels.take(walk.max_depth + 1).take_while(|&nodes| nodes > 0).collect()
    }

    /// Estimates the nodes at each depth, and in the whole tree, from `probes` independent descents
    /// that each keep `width` random nodes of every level. The estimates are unbiased.
    pub fn estimate(&self, probes: usize, width: usize, seed: u64) -> Result<TreeEstimate, Error> {
        in_range("number of probes", probes as u64, 2, 100_000)?;
        in_range("width of a probe", width as u64, 1, (1 << 20) / u64::from(self.0.field.order()))?;
        let walk = &self.0;
        let probe = |number: usize| -> Vec<f64> {
            let levels =
                walk.probe(width, seed, number as u64).into_iter().take(walk.max_depth + 1);
            levels
                .enumerate()
                .map(|(depth, nodes)| nodes * walk.affine_maps(depth) as f64)
                .collect()
        };
        let samples: Vec<Vec<f64>> = (0..probes).into_par_iter().map(probe).collect();
        let summarise = |of: &dyn Fn(&Vec<f64>) -> f64| {
            let nodes = samples.iter().map(of).sum::<f64>() / probes as f64;
            // Not by squares, which overflow for large fields.
            let spread = samples.iter().map(|sample| of(sample) - nodes).fold(0.0, f64::hypot);
            SizeEstimate { nodes, standard_error: spread / ((probes * (probes - 1)) as f64).sqrt() }
        };
        let levels = (0..=walk.max_depth).map(|depth| summarise(&|sample| sample[depth])).collect();
        Ok(TreeEstimate { levels, total: summarise(&|sample| sample.iter().sum()) })
    }
}

impl std::fmt::Debug for Tree {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Tree").field("max_depth", &self.0.max_depth).finish_non_exhaustive()
    }
}
