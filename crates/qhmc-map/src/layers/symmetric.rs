//! Symmetric matrices, in full or as a few directions, as the linear layer needs them.

use cud_lanes::{Lanes, add_multiple, dot};
use nalgebra::{DMatrix, DVector};

/// A symmetric positive definite matrix.
#[derive(Clone)]
pub enum Symmetric {
    Dense(DMatrix<f64>),
    /// I + U diag(`excess`) Uᵀ, for the orthonormal columns U of `directions`.
    LowRank {
        directions: DMatrix<f64>,
        excess: Vec<f64>,
    },
}

impl Symmetric {
    /// The matrix with these eigenvectors and eigenvalues, and the eigenvalue 1 in all other directions.
    pub fn new(directions: &DMatrix<f64>, eigenvalues: &DVector<f64>) -> Self {
        if directions.is_square() {
            return Self::Dense(
                directions * DMatrix::from_diagonal(eigenvalues) * directions.transpose(),
            );
        }

        let excess = eigenvalues.iter().map(|value| value - 1.0).collect();
        Self::LowRank { directions: directions.clone(), excess }
    }

    #[inline(always)]
    pub fn apply(&self, vector: &[f64], out: &mut [f64]) {
        match self {
            Self::Dense(matrix) => apply_dense(matrix.as_slice(), vector, out),
            Self::LowRank { directions, excess } => {
                out.copy_from_slice(vector);
                for (direction, excess) in
                    directions.as_slice().chunks_exact(vector.len()).zip(excess)
                {
                    add_multiple(out, excess * dot(direction, vector), direction);
                }
            }
        }
    }

    /// [`Symmetric::apply`] for eight vectors at once.
    #[inline(always)]
    pub fn apply_to_lanes(&self, vector: &[Lanes], out: &mut [Lanes]) {
        match self {
            Self::Dense(matrix) => apply_dense_to_lanes(matrix.as_slice(), vector, out),
            Self::LowRank { directions, excess } => {
                out.copy_from_slice(vector);
                for (direction, &excess) in
                    directions.as_slice().chunks_exact(vector.len()).zip(excess)
                {
                    let along = weighted_sum(direction, vector) * excess;
                    for (out, &weight) in out.iter_mut().zip(direction) {
                        *out += along * weight;
                    }
                }
            }
        }
    }

    pub fn diagonal(&self) -> Vec<f64> {
        match self {
            Self::Dense(matrix) => matrix.diagonal().as_slice().to_vec(),
            Self::LowRank { directions, excess } => {
                let rows = directions.row_iter();
                rows.map(|row| 1.0 + row.iter().zip(excess).map(|(u, e)| u * u * e).sum::<f64>())
                    .collect()
            }
        }
    }
}

/// Four columns at a time, so that `out` is read and written a quarter as often.
#[inline(always)]
pub fn apply_dense(matrix: &[f64], vector: &[f64], out: &mut [f64]) {
    let size = out.len();
    let (fours, rest) = vector.as_chunks::<4>();
    let (four_columns, last_columns) = matrix.split_at(4 * size * fours.len());
    out.fill(0.0);

    for (&[a, b, c, d], columns) in fours.iter().zip(four_columns.chunks_exact(4 * size)) {
        let (first, columns) = columns.split_at(size);
        let (second, columns) = columns.split_at(size);
        let (third, fourth) = columns.split_at(size);
        for i in 0..size {
            let half = a.mul_add(first[i], b.mul_add(second[i], out[i]));
            out[i] = c.mul_add(third[i], d.mul_add(fourth[i], half));
        }
    }

    for (&factor, column) in rest.iter().zip(last_columns.chunks_exact(size)) {
        add_multiple(out, factor, column);
    }
}

/// The matrix whose rows follow each other in `rows`, times eight vectors.
///
/// Four rows at a time, so that each entry of `vector` is read a quarter as often.
#[inline(always)]
pub fn apply_dense_to_lanes(rows: &[f64], vector: &[Lanes], out: &mut [Lanes]) {
    let size = vector.len();
    let (fours, rest) = out.as_chunks_mut::<4>();
    let (four_rows, last_rows) = rows.split_at(4 * size * fours.len());

    for (out, rows) in fours.iter_mut().zip(four_rows.chunks_exact(4 * size)) {
        let (first, rows) = rows.split_at(size);
        let (second, rows) = rows.split_at(size);
        let (third, fourth) = rows.split_at(size);

        let mut sums = [Lanes::ZERO; 4];
        for i in 0..size {
            sums[0].add_product(vector[i], first[i]);
            sums[1].add_product(vector[i], second[i]);
            sums[2].add_product(vector[i], third[i]);
            sums[3].add_product(vector[i], fourth[i]);
        }
        *out = sums;
    }

    for (out, row) in rest.iter_mut().zip(last_rows.chunks_exact(size)) {
        *out = weighted_sum(row, vector);
    }
}

/// In four running sums, so that no addition waits for the last.
#[inline(always)]
fn weighted_sum(weights: &[f64], values: &[Lanes]) -> Lanes {
    let (weight_fours, last_weights) = weights.as_chunks::<4>();
    let (value_fours, last_values) = values.as_chunks::<4>();

    let mut sums = [Lanes::ZERO; 4];
    for (weights, values) in weight_fours.iter().zip(value_fours) {
        for k in 0..4 {
            sums[k] += values[k] * weights[k];
        }
    }

    let mut total = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    for (&weight, &value) in last_weights.iter().zip(last_values) {
        total += value * weight;
    }
    total
}

/// The eigenvectors and eigenvalues of R².
#[derive(Clone)]
pub struct Spectrum {
    pub directions: DMatrix<f64>,
    pub variances: DVector<f64>,
}

impl Spectrum {
    pub fn identity(dimension: usize) -> Self {
        Self { directions: DMatrix::zeros(dimension, 0), variances: DVector::zeros(0) }
    }

    /// R² to the power `exponent`.
    pub fn power(&self, exponent: f64) -> Symmetric {
        let eigenvalues = self.variances.map(|variance| libm::pow(variance, exponent));

        Symmetric::new(&self.directions, &eigenvalues)
    }
}
