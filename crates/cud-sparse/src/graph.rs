//! Which entries of a symmetric matrix are not zero, and a good order in which to eliminate them.

use feral_amd::{CscPattern, amd_order};
use std::collections::HashMap;

/// For each row, the other rows that it shares an entry with, in ascending order.
#[derive(Clone, Debug, PartialEq)]
pub struct Graph(Vec<Vec<u32>>);

impl Graph {
    /// An entry need be named by only one of its two rows. The diagonal is passed over.
    pub fn symmetric(rows: &[Vec<u32>]) -> Self {
        let mut neighbours = vec![Vec::new(); rows.len()];

        for (row, others) in rows.iter().enumerate() {
            for &other in others.iter().filter(|&&other| other as usize != row) {
                neighbours[row].push(other);
                neighbours[other as usize].push(row as u32);
            }
        }

        for own in &mut neighbours {
            own.sort_unstable();
            own.dedup();
        }
        Self(neighbours)
    }

    /// With the entries of both.
    pub fn union(&self, other: &Self) -> Self {
        let rows: Vec<Vec<u32>> =
            self.0.iter().zip(&other.0).map(|(own, more)| [&own[..], more].concat()).collect();

        Self::symmetric(&rows)
    }

    pub fn size(&self) -> usize {
        self.0.len()
    }

    pub fn degree(&self, row: usize) -> usize {
        self.0[row].len()
    }

    pub fn neighbours(&self, row: usize) -> impl Iterator<Item = usize> + '_ {
        self.0[row].iter().map(|&other| other as usize)
    }

    /// The graph of these rows alone, numbered by their places in `rows`.
    pub fn among(&self, rows: &[usize]) -> Self {
        let mut places = vec![None; self.size()];
        for (place, &row) in rows.iter().enumerate() {
            places[row] = Some(place as u32);
        }

        let renumbered = rows.iter().map(|&row| {
            let mut own: Vec<u32> =
                self.neighbours(row).filter_map(|other| places[other]).collect();
            own.sort_unstable();
            own
        });
        Self(renumbered.collect())
    }

    /// The rows in an order that keeps the factor sparse: that of approximate minimum degree.
    pub fn elimination_order(&self) -> Vec<usize> {
        let rows: Vec<i32> = self.0.iter().flatten().map(|&row| row as i32).collect();
        let mut starts = vec![0];
        for own in &self.0 {
            starts.push(starts[starts.len() - 1] + own.len() as i32);
        }

        // Any order is correct, so one that cannot be found costs only time.
        let order = CscPattern::new(self.size(), &starts, &rows)
            .and_then(|pattern| amd_order(&pattern).ok());
        match order {
            Some(order) => self.with_twins_descending(order.into_iter().map(|row| row as usize)),
            None => (0..self.size()).collect(),
        }
    }

    /// Twins are joined to each other and to the same others, so they can trade places at no cost.
    /// A Cholesky factor of correlations makes each effect of a group depend on its earlier ones, and so does this order.
    fn with_twins_descending(&self, order: impl Iterator<Item = usize>) -> Vec<usize> {
        let with_itself = |row: usize| {
            let mut own = self.0[row].clone();
            own.insert(own.partition_point(|&other| (other as usize) < row), row as u32);
            own
        };

        let mut twins: HashMap<Vec<u32>, Vec<usize>> = HashMap::new();
        for row in 0..self.size() {
            twins.entry(with_itself(row)).or_default().push(row);
        }
        order.filter_map(|row| twins.get_mut(&with_itself(row))?.pop()).collect()
    }

    /// Each column's rows below the diagonal, as [`Pattern::new`](crate::Pattern::new) takes them.
    pub fn below_diagonal(&self) -> Vec<Vec<u32>> {
        let below = |(column, own): (usize, &Vec<u32>)| {
            own.iter().copied().filter(|&row| row as usize > column).collect()
        };

        self.0.iter().enumerate().map(below).collect()
    }
}
