//! An estimate of the work that t-values take.
//!
//! The walk's time follows the number of nodes in its tree, which depends on the strength. That is
//! not known beforehand, so the strength of a random net stands in for it.
//!
//! A dependence among leading rows is a vector of factors, one for each row: a *dual vector*. Its
//! length in a coordinate runs to its last non-zero factor there, and its total length is the size
//! of the dependent set. In a random net, any non-zero vector is dual with probability b^−m, and so
//! are its b − 1 multiples with it. So a dependent set of k rows is expected once (b − 1) b^m
//! vectors have the total length k.

use crate::DigitalNet;

impl DigitalNet {
    /// A rough count of the steps that [`DigitalNet::t_values`] takes, each of a few nanoseconds
    /// over F2 and F4. It assumes that the net is as good as a random one.
    pub fn t_value_cost(&self) -> f64 {
        let base = f64::from(self.field().order());
        let degree = self.degree();
        let enough_for_a_dual = (base - 1.0) * base.powi(degree as i32);
        let forced_rows = if self.transition.is_some() { 2 } else { 1 };

        // For each k: the ways to split up to k rows among the coordinates so far, and the vectors
        // of total length k. With no coordinate, there is only the empty one of each.
        let mut splits = vec![1.0; degree + 1];
        let mut vectors = vec![0.0; degree + 1];
        vectors[0] = 1.0;

        let mut cost = 0.0;
        for _ in 0..self.dimension() {
            add_coordinate_to_splits(&mut splits);
            add_coordinate_to_vectors(&mut vectors, base);

            let non_zero = vectors.iter().skip(1);
            let strength = non_zero.take_while(|&&count| count < enough_for_a_dual).count();

            // The forced rows are not chosen, and the last row is only tested for zero.
            let depth = strength.saturating_sub(forced_rows + 1);
            cost += splits[depth];
        }
        cost
    }
}

/// The new coordinate may take any number of the rows, so the counts become their running sums.
fn add_coordinate_to_splits(splits: &mut [f64]) {
    for k in 1..splits.len() {
        splits[k] += splits[k - 1];
    }
}

/// The new coordinate has one vector of length 0, and (b − 1) b^(j − 1) of each length j above.
fn add_coordinate_to_vectors(vectors: &mut [f64], base: f64) {
    // At length k, this is the sum over j ≥ 1 of b^(j − 1) times the old count at k − j.
    let mut shorter = 0.0;

    for count in vectors {
        let old_count = *count;
        *count += (base - 1.0) * shorter;
        shorter = shorter * base + old_count;
    }
}
