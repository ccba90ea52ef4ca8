//! The units of work: the nodes at the split depth, one from each set of mirror images.

use super::{Walk, path::Path, symmetry::Symmetry};
use std::{cmp::Ordering, ops::RangeInclusive, sync::Arc};

/// A node at the split depth that is the least of its mirror images.
pub(crate) struct Prefix {
    pub(super) letters: Vec<u8>,
    /// The number of its distinct images, itself included.
    pub(super) weight: u64,
}

/// The prefixes in lexicographic order. Checkpoints count on this order.
///
/// This is a depth-first search with its own stack, so that it can pause after each prefix.
pub(crate) struct Prefixes {
    walk: Arc<Walk>,
    path: Path,
    /// The letters still to try at each depth of the path.
    untried: Vec<RangeInclusive<u8>>,
    visited: Vec<u64>,
}

impl Prefixes {
    pub(super) fn new(walk: Arc<Walk>) -> Self {
        let path = Path::along(&walk, &[]);
        let untried = vec![walk.program.steps[0].letters(walk.field)];

        let mut visited = vec![0; walk.levels()];
        visited[0] = 1;

        Self { walk, path, untried, visited }
    }

    /// The nodes met so far at each depth, down to the split depth.
    pub(crate) fn visited(&self) -> &[u64] {
        &self.visited
    }

    /// The node at which the path stands, unless one of its mirror images is less.
    fn as_prefix(&self) -> Option<Prefix> {
        let letters = &self.path.letters;

        // Reversal keeps complete words, but not the number of nodes at an odd depth.
        let reversible = self.walk.program.tail.is_some();
        let usable =
            Symmetry::all(self.walk.field).filter(|symmetry| reversible || !symmetry.reversed);

        let mut symmetries = 0;
        let mut fixing = 0;
        for symmetry in usable {
            match symmetry.of_prefix(letters).cmp(letters.iter().copied()) {
                Ordering::Less => return None,
                Ordering::Equal => fixing += 1,
                Ordering::Greater => {}
            }
            symmetries += 1;
        }

        // Each image is reached by as many symmetries as fix the prefix.
        Some(Prefix { letters: letters.clone(), weight: symmetries / fixing })
    }
}

impl Iterator for Prefixes {
    type Item = Prefix;

    fn next(&mut self) -> Option<Prefix> {
        loop {
            // The depth of the child that is tried next.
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
                self.untried.push(self.walk.program.steps[depth].letters(self.walk.field));
            } else if let Some(prefix) = self.as_prefix() {
                return Some(prefix);
            }
        }
    }
}
