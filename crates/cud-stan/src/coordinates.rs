//! The name of each coordinate.
//!
//! Stan lists the names of an array with the first index fastest. But its coordinates go with the last index
//! fastest, except within a matrix. The names do not say what is a matrix, so one coordinate is moved to see.

use crate::Instance;
use crate::bridge::Block;
use crate::variables::{StanVariable, find, variables};

impl Instance {
    /// Such as `L[2,1]`.
    pub(crate) fn coordinate_names(&self, start: &[f64]) -> Vec<String> {
        let mut names = Vec::new();

        for variable in variables(&self.model.unconstrained_names()) {
            let mut indices: Vec<Vec<usize>> = variable.indices().cloned().collect();
            if self.ends_in_matrix(&variable, start, names.len()) {
                indices.sort_by_key(|index| {
                    let mut turned = index.clone();
                    turned.swap(index.len() - 2, index.len() - 1);
                    turned
                });
            }
            names.extend(indices.iter().map(|index| variable.entry_name(index)));
        }
        names
    }

    /// Whether the variable's second coordinate leaves the second entry of its first row as it is.
    /// `first` is the place of its first coordinate.
    fn ends_in_matrix(&self, variable: &StanVariable, start: &[f64], first: usize) -> bool {
        let shape = variable.shape();
        if !matches!(shape[..], [.., (2..), (2..)]) {
            return false;
        }

        let parameters = variables(&self.model.names(Block::Parameters));
        let own = find(&parameters, &variable.name).ok().filter(|own| own.shape() == shape);
        let Some(second) = own.and_then(|own| own.columns().nth(1)) else { return false };

        let mut moved = start.to_vec();
        moved[first + 1] += 1e-3;
        let [before, after] =
            [start, &moved].map(|point| self.model.constrained(point, Block::Parameters));
        before.ok().zip(after.ok()).is_some_and(|(before, after)| before[second] == after[second])
    }
}
