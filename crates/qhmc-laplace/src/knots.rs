//! The cubic spline through rows of numbers at uneven knots.
//!
//! It is exact for a parabola, and its second derivative has no jump. Beyond the last knot it is a
//! straight line, as the logarithm of a precision is in the tail of a scale.

use cud_lanes::{add_multiple, dot};
use nalgebra::DMatrix;

pub(crate) struct Interpolant {
    /// At least three, in ascending order.
    knots: Vec<f64>,
    /// A row for each knot.
    values: Vec<Vec<f64>>,
    slopes: Vec<Vec<f64>>,
}

/// What one row adds to the value at some place, and to its derivative.
#[derive(Clone, Copy)]
pub(crate) struct Weight {
    pub(crate) value: f64,
    pub(crate) slope: f64,
}

impl Interpolant {
    pub(crate) fn new(knots: Vec<f64>, values: Vec<Vec<f64>>) -> Self {
        let weights = weights_in_slopes(&knots);

        let mut slopes = vec![vec![0.0; values[0].len()]; knots.len()];
        for (knot, slopes) in slopes.iter_mut().enumerate() {
            for (other, row) in values.iter().enumerate() {
                add_multiple(slopes, weights[(knot, other)], row);
            }
        }
        Self { knots, values, slopes }
    }

    /// Adds the row at `at` to `sum`.
    #[inline(always)]
    pub(crate) fn add_to(&self, sum: &mut [f64], at: f64) {
        for (row, weight) in self.terms(at) {
            add_multiple(sum, weight.value, row);
        }
    }

    /// The derivative of the row at `at`, times `by`.
    #[inline(always)]
    pub(crate) fn slope_times(&self, by: &[f64], at: f64) -> f64 {
        let mut sum = 0.0;
        for (row, weight) in self.terms(at) {
            sum += weight.slope * dot(row, by);
        }
        sum
    }

    /// Hermite's basis, on the values and the slopes at the knots on either side.
    fn terms(&self, at: f64) -> [(&[f64], Weight); 4] {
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
            let spline = Interpolant::new(knots, values);

            for at in (-40..50).map(|tenth| f64::from(tenth) / 10.0) {
                let inside = at.clamp(-2.0, 3.0);
                let slope = 1.4 * inside - 1.0;

                let mut found = [0.0];
                spline.add_to(&mut found, at);
                assert!((found[0] - parabola(inside) - slope * (at - inside)).abs() < 1e-12);
                assert!((spline.slope_times(&[1.0], at) - slope).abs() < 1e-12);
            }
        }
    }
}
