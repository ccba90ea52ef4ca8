//! Solving and multiplying with a sparse lower triangle M whose diagonal is 1, at every gradient.
//!
//! It is kept row by row. In a hierarchy most rows are empty, and the others have long stretches that are
//! nearly full. Those are stored without gaps, so that they need no indices.

use cud_lanes::{add_multiple, dot};
use cud_sparse::Pattern;
use std::ops::Range;

/// A stretch goes on over entries that are at most this far apart.
const LONGEST_STRIDE: u32 = 3;
/// One with fewer entries than this is no quicker than with indices.
const LEAST_STRETCH: usize = 16;

pub(crate) struct Triangle {
    /// The parts of the rows that have an entry, in ascending order.
    rows: Vec<Row>,
    /// For each entry, its place in the pattern and its column. None for a gap that was filled.
    sources: Vec<Option<Source>>,
}

struct Row {
    number: usize,
    entries: Range<usize>,
    columns: Columns,
}

enum Columns {
    Span(Range<usize>),
    Listed(Vec<u32>),
}

#[derive(Clone, Copy)]
struct Source {
    place: u32,
    column: u32,
}

impl Triangle {
    pub(crate) fn new(pattern: &Pattern) -> Self {
        let mut by_row = vec![Vec::new(); pattern.size()];
        for column in 0..pattern.size() {
            for place in pattern.below(column) {
                let source = Source { place: place as u32, column: column as u32 };
                by_row[pattern.rows()[place] as usize].push(source);
            }
        }

        let mut triangle = Self { rows: Vec::new(), sources: Vec::new() };
        for (number, own) in by_row.iter().enumerate().filter(|(_, own)| !own.is_empty()) {
            triangle.push_row(number, own);
        }
        triangle
    }

    fn push_row(&mut self, number: usize, own: &[Source]) {
        let mut scattered = Vec::new();

        for stretch in own.chunk_by(|a, b| b.column - a.column <= LONGEST_STRIDE) {
            if stretch.len() < LEAST_STRETCH {
                scattered.extend_from_slice(stretch);
                continue;
            }

            let span = stretch[0].column as usize..stretch[stretch.len() - 1].column as usize + 1;
            let mut sources = vec![None; span.len()];
            for &source in stretch {
                sources[source.column as usize - span.start] = Some(source);
            }
            self.push_part(number, Columns::Span(span), sources);
        }

        if !scattered.is_empty() {
            let columns = Columns::Listed(scattered.iter().map(|source| source.column).collect());
            self.push_part(number, columns, scattered.into_iter().map(Some).collect());
        }
    }

    fn push_part(&mut self, number: usize, columns: Columns, sources: Vec<Option<Source>>) {
        let first = self.sources.len();
        self.sources.extend(sources);

        self.rows.push(Row { number, entries: first..self.sources.len(), columns });
    }

    /// The entries of M, where the `factor` is M times a diagonal.
    pub(crate) fn entries(&self, pattern: &Pattern, factor: &[f64]) -> Vec<f64> {
        let entry = |Source { place, column }| {
            factor[place as usize] / factor[pattern.diagonal(column as usize)]
        };

        self.sources.iter().map(|source| source.map_or(0.0, entry)).collect()
    }

    /// Multiplies `vector` by M.
    #[inline(always)]
    pub(crate) fn multiply(&self, entries: &[f64], vector: &mut [f64]) {
        for row in self.rows.iter().rev() {
            vector[row.number] += row.times(entries, vector);
        }
    }

    /// By M⁻¹.
    #[inline(always)]
    pub(crate) fn solve(&self, entries: &[f64], vector: &mut [f64]) {
        for row in &self.rows {
            vector[row.number] -= row.times(entries, vector);
        }
    }

    /// By Mᵀ.
    #[inline(always)]
    pub(crate) fn multiply_transposed(&self, entries: &[f64], vector: &mut [f64]) {
        for row in &self.rows {
            row.add_to(vector, vector[row.number], entries);
        }
    }

    /// By M⁻ᵀ.
    #[inline(always)]
    pub(crate) fn solve_transposed(&self, entries: &[f64], vector: &mut [f64]) {
        for row in self.rows.iter().rev() {
            row.add_to(vector, -vector[row.number], entries);
        }
    }

    /// `left`ᵀ (M − I) `right`.
    #[inline(always)]
    pub(crate) fn between(&self, left: &[f64], entries: &[f64], right: &[f64]) -> f64 {
        let mut sum = 0.0;
        for row in &self.rows {
            sum += left[row.number] * row.times(entries, right);
        }
        sum
    }
}

impl Row {
    #[inline(always)]
    fn times(&self, entries: &[f64], vector: &[f64]) -> f64 {
        let own = &entries[self.entries.clone()];

        match &self.columns {
            Columns::Span(span) => dot(own, &vector[span.clone()]),
            Columns::Listed(columns) => {
                // Four sums, so that one addition does not wait for the last.
                let (own_fours, own_rest) = own.as_chunks::<4>();
                let (column_fours, column_rest) = columns.as_chunks::<4>();

                let mut sums = [0.0; 4];
                for (entries, columns) in own_fours.iter().zip(column_fours) {
                    for lane in 0..4 {
                        sums[lane] += entries[lane] * vector[columns[lane] as usize];
                    }
                }
                for (entry, &column) in own_rest.iter().zip(column_rest) {
                    sums[0] += entry * vector[column as usize];
                }
                (sums[0] + sums[1]) + (sums[2] + sums[3])
            }
        }
    }

    #[inline(always)]
    fn add_to(&self, vector: &mut [f64], multiple: f64, entries: &[f64]) {
        let own = &entries[self.entries.clone()];

        match &self.columns {
            Columns::Span(span) => add_multiple(&mut vector[span.clone()], multiple, own),
            Columns::Listed(columns) => {
                for (entry, &column) in own.iter().zip(columns) {
                    vector[column as usize] += multiple * entry;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use mcqmc_quantile::Random;
    use nalgebra::{DMatrix, DVector};

    const SIZE: usize = 60;

    #[test]
    fn every_operation_is_that_of_the_dense_matrix() {
        for seed in 0..20 {
            let mut random = Random::new(seed, 0);
            // The last rows are nearly full, and the others nearly empty.
            let mut has_entry = |row: usize| random.uniform() < [0.02, 0.7][usize::from(row > 55)];
            let below = (0..SIZE).map(|column| {
                (column + 1..SIZE).filter(|&row| has_entry(row)).map(|row| row as u32).collect()
            });
            let pattern = Pattern::new(below.collect(), usize::MAX).unwrap();

            let value = |row: usize, column: usize| 1.0 / (1 + row - column) as f64;
            let factor = pattern.matrix(|row, column| 2.0 * value(row, column));
            let mut dense = DMatrix::identity(SIZE, SIZE);
            for column in 0..SIZE {
                for &row in &pattern.rows()[pattern.below(column)] {
                    dense[(row as usize, column)] = value(row as usize, column);
                }
            }

            let triangle = Triangle::new(&pattern);
            let entries = triangle.entries(&pattern, &factor);
            let vector = DVector::from_vec(random.normals(SIZE));
            let check = |operation: fn(&Triangle, &[f64], &mut [f64]), matrix: &DMatrix<f64>| {
                let mut found = vector.clone();
                operation(&triangle, &entries, found.as_mut_slice());
                assert!((found - matrix * &vector).amax() < 1e-12);
            };

            let inverse = dense.clone().try_inverse().unwrap();
            check(Triangle::multiply, &dense);
            check(Triangle::solve, &inverse);
            check(Triangle::multiply_transposed, &dense.transpose());
            check(Triangle::solve_transposed, &inverse.transpose());

            let left = DVector::from_vec(random.normals(SIZE));
            let found = triangle.between(left.as_slice(), &entries, vector.as_slice());
            assert!((found - left.dot(&(&dense * &vector - &vector))).abs() < 1e-12);
        }
    }
}
