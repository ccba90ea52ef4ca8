//! Cholesky's factorisation of sparse matrices that share one pattern, with its derivative.
//!
//! A matrix is its lower triangle, column after column, in a pattern that has room for its factor.

use std::ops::Range;

const PIVOTS_AT_ONCE: usize = 3;

pub struct Pattern {
    /// Where each column begins, with its diagonal, and last the number of entries.
    starts: Vec<usize>,
    /// Of each entry.
    rows: Vec<u32>,
    columns: Vec<u32>,
    /// For each column, one for each pair of its entries below the diagonal.
    products: Vec<Vec<Product>>,
}

/// The product of two entries, which a factorisation takes from a third.
#[derive(Clone, Copy)]
struct Product {
    first: u32,
    second: u32,
    target: u32,
}

impl Pattern {
    /// `below` has each column's rows below the diagonal, in any order. None if a factorisation would
    /// take more than `most_products`.
    pub fn new(mut below: Vec<Vec<u32>>, most_products: usize) -> Option<Self> {
        let mut pattern =
            Self { starts: vec![0], rows: Vec::new(), columns: Vec::new(), products: Vec::new() };
        let mut products = 0;

        for column in 0..below.len() {
            let mut own = std::mem::take(&mut below[column]);
            own.sort_unstable();
            own.dedup();

            products += own.len() * (own.len() + 1) / 2;
            if products > most_products {
                return None;
            }
            // Eliminating a column joins its rows. The first of them passes that on to the others.
            if let Some((&first, others)) = own.split_first() {
                below[first as usize].extend(others);
            }

            pattern.rows.push(column as u32);
            pattern.rows.extend(own);
            pattern.columns.resize(pattern.rows.len(), column as u32);
            pattern.starts.push(pattern.rows.len());
        }

        let products = (0..below.len()).map(|column| pattern.products_of(column)).collect();
        Some(Self { products, ..pattern })
    }

    fn products_of(&self, column: usize) -> Vec<Product> {
        let Range { start, end } = self.below(column);
        let mut products = Vec::new();

        // Along the diagonals, so that one product seldom waits for the last.
        for distance in 0..end - start {
            for first in start..end - distance {
                let second = first + distance;
                let target = self.find(self.rows[second] as usize, self.rows[first] as usize);
                products.push(Product {
                    first: first as u32,
                    second: second as u32,
                    target: target as u32,
                });
            }
        }
        products
    }

    pub fn size(&self) -> usize {
        self.starts.len() - 1
    }

    /// The row of each entry.
    pub fn rows(&self) -> &[u32] {
        &self.rows
    }

    /// Where each column begins, and last the number of entries.
    pub fn starts(&self) -> &[usize] {
        &self.starts
    }

    pub fn products(&self) -> usize {
        self.products.iter().map(Vec::len).sum()
    }

    pub fn diagonal(&self, column: usize) -> usize {
        self.starts[column]
    }

    pub fn below(&self, column: usize) -> Range<usize> {
        self.starts[column] + 1..self.starts[column + 1]
    }

    /// The place of an entry that is in the pattern.
    pub fn find(&self, row: usize, column: usize) -> usize {
        let own = &self.rows[self.starts[column]..self.starts[column + 1]];

        self.starts[column] + own.partition_point(|&other| (other as usize) < row)
    }

    /// Replaces a matrix by its factor L. If it is not positive definite, some entries become NaN.
    pub fn factorise(&self, matrix: &mut [f64]) {
        for (column, products) in self.products.iter().enumerate() {
            let pivot = matrix[self.diagonal(column)].sqrt();
            matrix[self.diagonal(column)] = pivot;

            let per_pivot = 1.0 / pivot;
            for entry in &mut matrix[self.below(column)] {
                *entry *= per_pivot;
            }
            for &Product { first, second, target } in products {
                matrix[target as usize] -= matrix[first as usize] * matrix[second as usize];
            }
        }
    }

    /// Turns the derivatives in the entries of `factor` into those in the entries of its matrix, by
    /// taking the steps of [`Pattern::factorise`] backwards.
    pub fn pull_back(&self, factor: &[f64], slopes: &mut [f64]) {
        let factor = &factor[..slopes.len()];

        for (column, products) in self.products.iter().enumerate().rev() {
            for &Product { first, second, target } in products {
                let slope = slopes[target as usize];
                slopes[first as usize] -= slope * factor[second as usize];
                slopes[second as usize] -= slope * factor[first as usize];
            }

            let diagonal = self.diagonal(column);
            let per_pivot = 1.0 / factor[diagonal];
            let mut through_others = 0.0;
            for (slope, entry) in
                slopes[self.below(column)].iter_mut().zip(&factor[self.below(column)])
            {
                *slope *= per_pivot;
                through_others += *slope * entry;
            }
            slopes[diagonal] = (slopes[diagonal] - through_others) * per_pivot / 2.0;
        }
    }

    /// That of L.
    pub fn log_determinant(&self, factor: &[f64]) -> f64 {
        // Logarithms are slow, and the product of so few pivots cannot overflow.
        let some_pivots = self.starts[..self.size()].chunks(PIVOTS_AT_ONCE);

        some_pivots.map(|places| libm::log(places.iter().map(|&at| factor[at]).product())).sum()
    }

    /// Multiplies `vector` by L⁻¹.
    pub fn solve(&self, factor: &[f64], vector: &mut [f64]) {
        for column in 0..self.size() {
            let value = vector[column] / factor[self.diagonal(column)];
            vector[column] = value;

            for (&row, entry) in
                self.rows[self.below(column)].iter().zip(&factor[self.below(column)])
            {
                vector[row as usize] -= entry * value;
            }
        }
    }

    /// Multiplies `vector` by the transpose of L⁻¹.
    pub fn solve_transposed(&self, factor: &[f64], vector: &mut [f64]) {
        for column in (0..self.size()).rev() {
            let entries = self.rows[self.below(column)].iter().zip(&factor[self.below(column)]);
            let known: f64 = entries.map(|(&row, entry)| entry * vector[row as usize]).sum();

            vector[column] = (vector[column] - known) / factor[self.diagonal(column)];
        }
    }

    /// A matrix in this pattern, from a function of the row and the column.
    pub fn matrix(&self, entry: impl Fn(usize, usize) -> f64) -> Vec<f64> {
        let places = self.rows.iter().zip(&self.columns);

        places.map(|(&row, &column)| entry(row as usize, column as usize)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::{DMatrix, DVector};
    use proptest::prelude::*;

    const SIZE: usize = 9;

    proptest! {
        #[test]
        fn the_factor_and_the_solutions_are_the_dense_ones(
            links in prop::collection::vec((0..SIZE, 0..SIZE, -1.0..1.0f64), 0..14),
        ) {
            let mut dense = DMatrix::identity(SIZE, SIZE) * 15.0;
            let mut below = vec![Vec::new(); SIZE];
            for &(a, b, value) in links.iter().filter(|link| link.0 != link.1) {
                dense[(a, b)] = value;
                dense[(b, a)] = value;
                below[a.min(b)].push(a.max(b) as u32);
            }

            let pattern = Pattern::new(below, usize::MAX).unwrap();
            let mut factor = pattern.matrix(|row, column| dense[(row, column)]);
            pattern.factorise(&mut factor);

            let mut vector = DVector::from_fn(SIZE, |at, _| at as f64 - 3.0);
            let expected = dense.cholesky().unwrap().solve(&vector);
            pattern.solve(&factor, vector.as_mut_slice());
            pattern.solve_transposed(&factor, vector.as_mut_slice());
            prop_assert!((vector - expected).amax() < 1e-13);
        }
    }
}
