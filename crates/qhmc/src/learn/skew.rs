//! The marginal layer as it is fitted, from x towards z.
//!
//! With s = asinh of the standardised x, and one power for each tail,
//!
//! y = (e^t (e^(αs) − 1) / α − e^(−t) (e^(−βs) − 1) / β) / 2.
//!
//! At α = β = 1 and t = 0 that is sinh s, which changes nothing. Far to the right y grows as x^α, so
//! α = 1/2 makes an exponential tail normal.

use super::flow::Pair;
use crate::lanes::Lanes;
use crate::map::marginals::Spline;

/// The logarithms of α and β, less their floor, and t.
pub(super) const PARAMETERS: usize = 3;
/// The least power, which makes y like the logarithm of x.
const LEAST_POWER: f64 = 0.1;

/// The function of one coordinate.
#[derive(Clone, Copy)]
pub(super) struct Skew {
    alpha: f64,
    beta: f64,
    /// e^t / 2 and e^(−t) / 2.
    right_weight: f64,
    left_weight: f64,
}

/// What the way back needs of one evaluation: the two terms of dy/ds.
#[derive(Clone, Copy, Default)]
pub(super) struct Terms {
    right: Lanes,
    left: Lanes,
}

impl Skew {
    /// Parameters of 0 give the identity.
    pub(super) fn new(parameters: &[f64]) -> Self {
        let power = |parameter: f64| LEAST_POWER + (1.0 - LEAST_POWER) * libm::exp(parameter);
        let weight = libm::exp(parameters[2]);

        Self {
            alpha: power(parameters[0]),
            beta: power(parameters[1]),
            right_weight: 0.5 * weight,
            left_weight: 0.5 / weight,
        }
    }

    /// From s and the gradient in s, to y and the gradient in y.
    #[inline(always)]
    pub(super) fn apply(&self, input: Pair, terms: &mut Terms) -> Pair {
        let right = (input.value * self.alpha).exp() * self.right_weight;
        let left = (input.value * -self.beta).exp() * self.left_weight;
        *terms = Terms { right, left };

        let per_slope = Lanes::splat(1.0) / (right + left);
        let bend = right * self.alpha - left * self.beta;
        Pair {
            value: (right - self.right_weight) * self.alpha.recip()
                - (left - self.left_weight) * self.beta.recip(),
            gradient: (input.gradient - bend * per_slope) * per_slope,
        }
    }

    /// Adds to `slopes` the derivatives of the loss in the parameters, given those in the output.
    #[inline(always)]
    pub(super) fn differentiate(
        &self,
        input: Pair,
        terms: &Terms,
        by_output: Pair,
        slopes: &mut [Lanes],
    ) {
        let Self { alpha, beta, right_weight, left_weight } = *self;
        let Terms { right, left } = *terms;
        let per_slope = Lanes::splat(1.0) / (right + left);
        let bend = right * alpha - left * beta;

        let by_bend = -by_output.gradient * per_slope * per_slope;
        let by_slope = by_bend * (input.gradient - bend * per_slope * 2.0);
        let over_alpha = by_output.value * alpha.recip();
        let over_beta = by_output.value * beta.recip();
        let by_log_right = (over_alpha + by_slope + by_bend * alpha) * right;
        let by_log_left = (by_slope - over_beta - by_bend * beta) * left;

        let by_alpha = by_log_right * input.value + by_bend * right
            - over_alpha * (right - right_weight) * alpha.recip();
        let by_beta = over_beta * (left - left_weight) * beta.recip()
            - by_log_left * input.value
            - by_bend * left;

        slopes[0] += by_alpha * (alpha - LEAST_POWER);
        slopes[1] += by_beta * (beta - LEAST_POWER);
        slopes[2] +=
            by_log_right - by_log_left - over_alpha * right_weight - over_beta * left_weight;
    }

    /// The inverse function, from y to x, for an x that was standardised by `centre` and `scale`.
    pub(super) fn spline(&self, coordinate: usize, centre: f64, scale: f64) -> Option<Spline> {
        Spline::new(coordinate, centre, scale, |y| libm::sinh(self.solve(y)))
    }

    /// The s that gives `y`, by Newton's method from where one term alone would give it.
    fn solve(&self, y: f64) -> f64 {
        let Self { alpha, beta, right_weight, left_weight } = *self;
        let mut s = if y >= 0.0 {
            libm::log1p(y * alpha / right_weight) / alpha
        } else {
            -libm::log1p(-y * beta / left_weight) / beta
        };

        // The other term only adds to |y|, so the root lies between 0 and the start.
        let bracket = [s.min(0.0), s.max(0.0)];
        for _ in 0..50 {
            let right = right_weight * libm::exp(alpha * s);
            let left = left_weight * libm::exp(-beta * s);
            let excess = (right - right_weight) / alpha - (left - left_weight) / beta - y;

            let next = s - excess / (right + left);
            s = if next < bracket[0] || next > bracket[1] { s / 2.0 } else { next };
            if excess.abs() < 1e-9 {
                break;
            }
        }
        s
    }
}
