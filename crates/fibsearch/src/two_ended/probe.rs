//! Estimates of the size of the tree, from random descents.

use super::{Walk, path::Path};
use rand_xoshiro::rand_core::Rng;

/// The probe behind a measure of progress tries about this many letters at each depth.
const LETTERS_TRIED_FOR_PROGRESS: usize = 2048;

impl Walk {
    /// An estimate of the sum of all that [`Walk::explore`] returns.
    pub(crate) fn sampled_size(&self) -> f64 {
        let width = LETTERS_TRIED_FOR_PROGRESS / self.field.order() as usize;
        let estimates = self.probe(width, 0, 0);

        estimates[self.split_depth + 1..].iter().sum()
    }

    /// Descends with at most `width` random nodes of each level. The product of the mean numbers of
    /// children is an unbiased estimate of the nodes at a depth.
    pub(crate) fn probe(&self, width: usize, seed: u64, number: u64) -> Vec<f64> {
        let mut rng = cud_base::seed::stream(seed, number);
        let mut path = Path::along(self, &[]);
        let mut nodes = vec![Vec::new()];
        let mut estimates = vec![1.0];

        for depth in 0..self.program.steps.len() {
            let mut children = self.children_of(&nodes, &mut path);
            estimates.push(estimates[depth] * children.len() as f64 / nodes.len().max(1) as f64);

            while children.len() > width {
                let dropped = rng.next_u64() % children.len() as u64;
                children.swap_remove(dropped as usize);
            }

            // Neighbours in this order share most of their path.
            children.sort_unstable();
            nodes = children;
        }

        estimates
    }

    /// The letters of each child of each node. `path` is moved from node to node to find them.
    fn children_of(&self, nodes: &[Vec<u8>], path: &mut Path) -> Vec<Vec<u8>> {
        let mut children = Vec::new();

        for node in nodes {
            path.move_to(self, node);

            for letter in self.program.steps[node.len()].letters(self.field) {
                if path.push(self, letter) {
                    children.push(path.letters.clone());
                    path.letters.pop();
                }
            }
        }

        children
    }
}
