//! The cubic spline through rows of numbers at uneven knots.
//!
//! It is exact for a parabola, and its second derivative has no jump. Beyond the last knot it is a
//! straight line, as the logarithm of a precision is in the tail of a scale.

use cud_lanes::add_multiple;
use nalgebra::DMatrix;
use std::ops::{Add, Mul};

/// Its rows are kept, and combined, as numbers of the type `T`.
pub(crate) struct Interpolant<T = f64> {
    /// At least three, in ascending order.
    knots: Vec<f64>,
    /// A row for each knot.
    values: Vec<Vec<T>>,
    slopes: Vec<Vec<T>>,
}

pub(crate) trait Number: Copy + Add<Output = Self> + Mul<Output = Self> + Into<f64> {
    fn nearest(value: f64) -> Self;
}

impl Number for f64 {
    fn nearest(value: f64) -> Self {
        value
    }
}

impl Number for f32 {
    fn nearest(value: f64) -> Self {
        value as f32
    }
}

/// What one row adds to the value at some place, and to its derivative.
#[derive(Clone, Copy)]
struct Weight {
    value: f64,
    slope: f64,
}

impl<T: Number> Interpolant<T> {
    pub(crate) fn new(knots: Vec<f64>, values: Vec<Vec<f64>>) -> Self {
        let weights = weights_in_slopes(&knots);

        let mut slopes = vec![vec![0.0; values[0].len()]; knots.len()];
        for (knot, slopes) in slopes.iter_mut().enumerate() {
            for (other, row) in values.iter().enumerate() {
                add_multiple(slopes, weights[(knot, other)], row);
            }
        }

        let rounded = |row: Vec<f64>| row.into_iter().map(T::nearest).collect();
        Self {
            knots,
            values: values.into_iter().map(rounded).collect(),
            slopes: slopes.into_iter().map(rounded).collect(),
        }
    }

    /// The row at `at`.
    #[inline(always)]
    pub(crate) fn values(&self, at: f64) -> impl Iterator<Item = f64> {
        combined(self.terms(at).map(|(row, weight)| (row, T::nearest(weight.value))))
    }

    /// Its derivative.
    #[inline(always)]
    pub(crate) fn slopes(&self, at: f64) -> impl Iterator<Item = f64> {
        combined(self.terms(at).map(|(row, weight)| (row, T::nearest(weight.slope))))
    }

    /// Hermite's basis, on the values and the slopes at the knots on either side.
    #[inline(always)]
    fn terms(&self, at: f64) -> [(&[T], Weight); 4] {
        let right = self.knots.partition_point(|&knot| knot <= at).clamp(1, self.knots.len() - 1);
        let left = right - 1;
        let width = self.knots[right] - self.knots[left];

        let along = (at - self.knots[left]) / width;
        let s = along.clamp(0.0, 1.0);
        let r = 1.0 - s;
        let line = |value: f64, slope: f64| Weight {
            value: value + slope * (along - s),
            slope: slope / width,
        };

        [
            (&self.values[left], line(r * r * (3.0 - 2.0 * r), -6.0 * s * r)),
            (&self.values[right], line(s * s * (3.0 - 2.0 * s), 6.0 * s * r)),
            (&self.slopes[left], line(width * s * r * r, width * r * (1.0 - 3.0 * s))),
            (&self.slopes[right], line(-width * s * s * r, width * s * (1.0 - 3.0 * r))),
        ]
    }
}

#[inline(always)]
fn combined<T: Number>(terms: [(&[T], T); 4]) -> impl Iterator<Item = f64> {
    let [a, b, c, d] = terms.map(|(row, weight)| row.iter().map(move |&entry| entry * weight));

    a.zip(b).zip(c.zip(d)).map(|((a, b), (c, d))| ((a + b) + (c + d)).into())
}

/// The matrix that takes the values at the knots to the slopes there. Both outer pieces are parabolas.
fn weights_in_slopes(knots: &[f64]) -> DMatrix<f64> {
    let count = knots.len();
    let mut of_slopes = DMatrix::zeros(count, count);
    let mut of_values = DMatrix::zeros(count, count);

    // Each piece adds to the equation of the knot at either of its ends.
    for (left, [from, to]) in knots.array_windows().enumerate() {
        let per_width = 1.0 / (to - from);

        for (own, other) in [(left, left + 1), (left + 1, left)] {
            let weight = if own == 0 || own == count - 1 { 1.0 } else { 2.0 };

            of_slopes[(own, own)] += weight * per_width;
            of_slopes[(own, other)] += per_width;
            of_values[(own, left + 1)] += (weight + 1.0) * per_width * per_width;
            of_values[(own, left)] -= (weight + 1.0) * per_width * per_width;
        }
    }

    of_slopes.lu().solve(&of_values).expect("the diagonal dominates")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_parabola_is_exact_between_the_knots_and_straight_beyond() {
        let parabola = |x: f64| 2.0 - x + 0.7 * x * x;

        for knots in [vec![-2.0, 0.1, 3.0], vec![-2.0, -1.7, -0.4, 0.0, 1.1, 3.0]] {
            let values = knots.iter().map(|&x| vec![parabola(x)]).collect();
            let spline: Interpolant = Interpolant::new(knots, values);

            for at in (-40..50).map(|tenth| f64::from(tenth) / 10.0) {
                let inside = at.clamp(-2.0, 3.0);
                let slope = 1.4 * inside - 1.0;

                let expected = parabola(inside) + slope * (at - inside);
                assert!((spline.values(at).sum::<f64>() - expected).abs() < 1e-12);
                assert!((spline.slopes(at).sum::<f64>() - slope).abs() < 1e-12);
            }
        }
    }
}
