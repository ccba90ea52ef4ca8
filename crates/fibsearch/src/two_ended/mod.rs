//! The two-ended walk: a word of 2m − 1 letters, grown from both ends in turn.
//!
//! The word (a_1, c_1, a_2, …, a_m) gives P_k = (x − a_k) P_{k−1} − c_{k−1} P_{k−2}, and the pairs
//! p = P_m, q = L P_{m−1}. The affine maps of x act freely on words with t = 0 at s = 3, so the walk
//! fixes a_1 = 0 and a_m = 1. `docs/search.md` in the repository has the mathematics.

mod batch;
mod lanes;
mod path;
mod prefixes;
mod program;
mod survivors;
mod symmetry;
mod work;

pub(crate) use prefixes::Prefix;
pub(crate) use survivors::Survivors;
pub(crate) use work::cost;

use fearless_simd::Level;
use gf::Field;
use path::Path;
use prefixes::Prefixes;
use program::Program;
use rand::Rng;
use std::sync::Arc;

pub(crate) struct Walk {
    pub(crate) field: Field,
    program: Program,
    pub(crate) max_depth: usize,
    /// The even depth of the prefixes that are the units of work.
    pub(crate) split_depth: usize,
    /// None selects the scalar walk.
    level: Option<Level>,
}

impl Walk {
    /// The walk to complete words of a degree of at least 2.
    pub(crate) fn for_degree(field: Field, degree: usize, split_depth: Option<usize>) -> Self {
        Self::new(field, Program::new(2 * degree - 1, true), 2 * degree - 1, split_depth)
    }

    /// The walk that only counts nodes.
    pub(crate) fn to_depth(field: Field, max_depth: usize) -> Self {
        Self::new(field, Program::new(max_depth.max(3), false), max_depth, None)
    }

    fn new(field: Field, program: Program, max_depth: usize, split_depth: Option<usize>) -> Self {
        let split_depth =
            split_depth.unwrap_or_else(|| work::Work::new(field, &program).split_depth());
        Self { field, program, max_depth, split_depth, level: Some(Level::new()) }
    }

    /// How many prefixes make one parallel task. The SIMD walk needs several to fill its lanes.
    pub(crate) fn task_len(&self) -> usize {
        if self.field.order() <= 5 { 16 } else { 1 }
    }

    /// The length of a list with an entry for each depth.
    pub(crate) fn levels(&self) -> usize {
        self.program.steps.len() + 1
    }

    /// How many nodes of the full tree one node of the walk stands for.
    pub(crate) fn affine_maps(&self, depth: usize) -> u64 {
        let base = u64::from(self.field.order());
        [1, base, base * (base - 1)][depth.min(2)]
    }

    pub(crate) fn prefixes(walk: &Arc<Self>) -> Prefixes {
        Prefixes::new(Arc::clone(walk))
    }

    /// Calls `found` on each surviving word below the prefixes. Returns the number of nodes at each
    /// depth below them, each weighted by the number of its prefix's mirror images.
    pub(crate) fn explore(&self, prefixes: &[Prefix], mut found: impl FnMut(&[u8])) -> Vec<u64> {
        let mut levels = vec![0; self.levels()];
        let mut weights: Vec<u64> = prefixes.iter().map(|prefix| prefix.weight).collect();
        weights.sort_unstable();
        weights.dedup();
        for weight in weights {
            let paths = prefixes.iter().filter(|prefix| prefix.weight == weight);
            let paths = paths.map(|prefix| Path::along(self, &prefix.letters)).collect();
            let mut counts = vec![0; self.levels()];
            lanes::explore(self, paths, &mut counts, &mut found);
            levels.iter_mut().zip(counts).for_each(|(total, count)| *total += weight * count);
        }
        levels
    }

    /// An estimate of the sum of all that [`Walk::explore`] returns.
    pub(crate) fn sampled_size(&self) -> f64 {
        let width = 2048 / self.field.order() as usize;
        self.probe(width, 0, 0)[self.split_depth + 1..].iter().sum()
    }

    /// Descends with at most `width` random nodes of each level. The product of the mean numbers of
    /// children is an unbiased estimate of the nodes at a depth.
    pub(crate) fn probe(&self, width: usize, seed: u64, number: u64) -> Vec<f64> {
        let mut rng = crate::seeding::stream(seed, number);
        let (mut nodes, mut estimates) = (vec![Vec::new()], vec![1.0]);
        let mut path = Path::along(self, &[]);
        for depth in 0..self.program.steps.len() {
            let mut children = Vec::new();
            for node in &nodes {
                path.move_to(self, node);
                for letter in self.program.steps[depth].letters(self.field) {
                    if path.push(self, letter) {
                        children.push(path.letters.clone());
                        path.letters.pop();
                    }
                }
            }
            estimates.push(estimates[depth] * children.len() as f64 / nodes.len().max(1) as f64);
            while children.len() > width {
                children.swap_remove((rng.next_u64() % children.len() as u64) as usize);
            }
            // Neighbours in this order share most of their path.
            children.sort_unstable();
            nodes = children;
        }
        estimates
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(40))]
        #[test]
        fn every_simd_level_agrees_with_the_scalar_walk(b in 3u32..=5, m in 3usize..=9, skip in 0usize..500) {
            let field = Field::new(b).unwrap();
            let split = Some((2 * m).saturating_sub(8).max(2));
            let all: Vec<_> = Walk::prefixes(&Arc::new(Walk::for_degree(field, m, split))).take(600).collect();
            let prefixes = &all[skip % all.len()..];
            let explore = |level| {
                let mut words = Vec::new();
                let walk = Walk { level, ..Walk::for_degree(field, m, split) };
                let counts = walk.explore(&prefixes[..prefixes.len().min(walk.task_len())], |word| words.push(word.to_vec()));
                words.sort();
                (counts, words)
            };
            let (expected, best) = (explore(None), Level::new());
            #[cfg(target_arch = "x86_64")]
            for level in [best.as_avx2().map(Level::Avx2), best.as_sse4_2().map(Level::Sse4_2)] {
                prop_assert_eq!(&explore(level), &expected);
            }
            prop_assert_eq!(&explore(Some(best)), &expected);
            prop_assert_eq!(&explore(Some(Level::baseline())), &expected);
        }
    }
}
