use super::{Walk, path::Path, symmetry::Symmetry};
use std::sync::Arc;

/// A node at the split depth that is the least of its mirror images.
pub(crate) struct Prefix {
    pub(super) letters: Vec<u8>,
    /// The number of its distinct images, itself included.
    pub(super) weight: u64,
}

/// The prefixes in lexicographic order. Checkpoints count on this order.
pub(crate) struct Prefixes {
    walk: Arc<Walk>,
    path: Path,
    /// The letters still to try at each depth of the path.
    untried: Vec<Box<dyn Iterator<Item = u8> + Send>>,
    visited: Vec<u64>,
}

impl Prefixes {
    pub(super) fn new(walk: Arc<Walk>) -> Self {
        let mut visited = vec![0; walk.levels()];
        visited[0] = 1;
        let first = walk.program.steps[0].letters(walk.field);
        Self { path: Path::along(&walk, &[]), untried: vec![Box::new(first)], visited, walk }
    }

    /// The nodes met so far at each depth, down to the split depth.
    pub(crate) fn visited(&self) -> &[u64] {
        &self.visited
    }

    fn as_prefix(&self) -> Option<Prefix> {
        let letters = &self.path.letters;
        let (mut symmetries, mut fixing) = (0, 0);
        // Reversal keeps complete words, but not the number of nodes at an odd depth.
        let reversible = self.walk.program.tail.is_some();
        for symmetry in
            Symmetry::all(self.walk.field).filter(|symmetry| reversible || !symmetry.reversed)
        {
            match symmetry.of_prefix(letters).cmp(letters.iter().copied()) {
                std::cmp::Ordering::Less => return None,
                order => fixing += u64::from(order.is_eq()),
            }
            symmetries += 1;
        }
        Some(Prefix { letters: letters.clone(), weight: symmetries / fixing })
    }
}

impl Iterator for Prefixes {
    type Item = Prefix;

    fn next(&mut self) -> Option<Prefix> {
        loop {
            let depth = self.untried.len();
            let Some(letter) = self.untried.last_mut()?.next() else {
                self.untried.pop();
                continue;
            };
            self.path.letters.truncate(depth - 1);
            if !self.path.push(&self.walk, letter) {
                continue;
            }
            self.visited[depth] += 1;
            if depth < self.walk.split_depth {
                self.untried
                    .push(Box::new(self.walk.program.steps[depth].letters(self.walk.field)));
            } else if let Some(prefix) = self.as_prefix() {
                return Some(prefix);
            }
        }
    }
}
