//! Draws with the gradients at them: all that a map is learned from.

use nalgebra::DMatrixView;

#[derive(Clone)]
pub struct Draws {
    pub dimension: usize,
    /// A row for each draw.
    pub points: Vec<f64>,
    pub gradients: Vec<f64>,
}

impl Draws {
    pub fn new(dimension: usize) -> Self {
        Self { dimension, points: Vec::new(), gradients: Vec::new() }
    }

    /// The draws of each of `parts` in turn.
    pub fn joined<'a>(dimension: usize, parts: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut all = Self::new(dimension);
        for part in parts {
            all.push_all(part);
        }
        all
    }

    pub fn len(&self) -> usize {
        self.points.len() / self.dimension
    }

    pub fn is_empty(&self) -> bool {
        self.points.is_empty()
    }

    /// Adds one or more draws.
    pub fn push(&mut self, points: &[f64], gradients: &[f64]) {
        self.points.extend_from_slice(points);
        self.gradients.extend_from_slice(gradients);
    }

    pub fn push_all(&mut self, other: &Self) {
        self.push(&other.points, &other.gradients);
    }

    pub fn keep_last(&mut self, count: usize) {
        let dropped = self.len().saturating_sub(count) * self.dimension;

        self.points.drain(..dropped);
        self.gradients.drain(..dropped);
    }

    /// At most `count` draws, taken evenly and in their order.
    pub fn thinned(&self, count: usize) -> Self {
        let mut thinned = Self::new(self.dimension);
        let count = count.min(self.len());

        for first in (0..count).map(|number| number * self.len() / count * self.dimension) {
            let row = first..first + self.dimension;
            thinned.push(&self.points[row.clone()], &self.gradients[row]);
        }
        thinned
    }

    /// The values of one coordinate.
    pub fn coordinate(&self, coordinate: usize) -> impl Iterator<Item = f64> + Clone {
        self.points.iter().skip(coordinate).step_by(self.dimension).copied()
    }

    /// The sd of each coordinate.
    pub fn sds(&self) -> Vec<f64> {
        self.point_matrix().column_variance().iter().map(|variance| variance.sqrt()).collect()
    }

    /// The points, with a column for each draw.
    pub fn point_matrix(&self) -> DMatrixView<'_, f64> {
        DMatrixView::from_slice(&self.points, self.dimension, self.len())
    }

    pub fn gradient_matrix(&self) -> DMatrixView<'_, f64> {
        DMatrixView::from_slice(&self.gradients, self.dimension, self.len())
    }
}
