//! The skew: an increasing function of each coordinate, fitted from x towards z.
//!
//! With s = asinh of the standardised x, and one power for each tail,
//!
//! y = (e^t (e^(αs) − 1) / α − e^(−t) (e^(−βs) − 1) / β) / 2.
//!
//! At α = β = 1 and t = 0 that is sinh s, which changes nothing. Far to the right y grows as x^α, so
//! α = 1/2 makes an exponential tail normal.

use super::trainable::{Pair, Tape, Trainable};
use crate::Layer;
use crate::draws::Draws;
use crate::layers::splines::{Spline, Splines};
use cud_lanes::{LANES, Lanes};
use fearless_simd::{Level, dispatch};
use rayon::prelude::*;
use std::sync::Arc;

/// The logarithms of α and β, less their floor, and t.
const WIDTH: usize = 3;
/// The least power, which makes y like the logarithm of x.
const LEAST_POWER: f64 = 0.1;

/// Where the bulk of each coordinate of x lies. It is the first layer of a fit, and takes s for x.
pub(crate) struct TrainableSkew {
    pub(crate) centres: Vec<f64>,
    pub(crate) scales: Vec<f64>,
}

impl TrainableSkew {
    /// Each coordinate's median, and half the distance between its sixth and its five-sixths quantile.
    pub(crate) fn of(draws: &Draws, fallback_scale: &[f64]) -> Self {
        let count = draws.len();
        let mut skew = Self { centres: Vec::new(), scales: Vec::new() };

        for (i, &fallback) in fallback_scale.iter().enumerate() {
            let mut values: Vec<f64> = draws.coordinate(i).collect();
            let [low, middle, high] = [count / 6, count / 2, count - 1 - count / 6]
                .map(|rank| *values.select_nth_unstable_by(rank, f64::total_cmp).1);

            let spread = (high - low) / 2.0;
            skew.centres.push(middle);
            skew.scales.push(if spread.is_normal() { spread } else { fallback });
        }
        skew
    }

    /// Blocks of eight draws, each with a pair for each coordinate: s, and the gradient in s.
    pub(crate) fn blocks(&self, draws: &Draws) -> Vec<Pair> {
        let dimension = draws.dimension;
        let mut blocks = vec![Pair::default(); draws.len() / LANES * dimension];

        blocks.par_chunks_mut(dimension).enumerate().for_each(|(block, pairs)| {
            for (i, pair) in pairs.iter_mut().enumerate() {
                for lane in 0..LANES {
                    let at = (block * LANES + lane) * dimension + i;
                    let sinh = (draws.points[at] - self.centres[i]) / self.scales[i];
                    let cosh = (1.0 + sinh * sinh).sqrt();

                    pair.value.0[lane] = libm::log(sinh.abs() + cosh).copysign(sinh);
                    pair.gradient.0[lane] =
                        draws.gradients[at] * self.scales[i] * cosh + sinh / cosh;
                }
            }
        });
        blocks
    }
}

impl Trainable for TrainableSkew {
    fn width(&self) -> usize {
        WIDTH
    }

    fn tape<'a>(&'a self, parameters: &'a [f64]) -> Box<dyn Tape + 'a> {
        let skews = parameters.chunks_exact(WIDTH).map(|own| (Skew::new(own), Terms::default()));

        Box::new(Skews(skews.collect()))
    }

    fn frozen(&self, parameters: &[f64]) -> Option<Arc<dyn Layer>> {
        let splines = parameters.par_chunks_exact(WIDTH).enumerate().map(|(i, own)| {
            let skew = Skew::new(own);
            Spline::new(i, self.centres[i], self.scales[i], |y| libm::sinh(skew.solve(y)))
        });

        Some(Arc::new(Splines(splines.collect::<Option<_>>()?)))
    }
}

struct Skews(Vec<(Skew, Terms)>);

impl Tape for Skews {
    fn apply(&mut self, level: Level, pairs: &mut [Pair]) {
        dispatch!(level, _ => for ((skew, terms), pair) in self.0.iter_mut().zip(pairs) {
            *pair = skew.apply(*pair, terms);
        });
    }

    /// Nothing comes before it, so it leaves `by` as it is.
    fn differentiate(&mut self, level: Level, by: &mut [Pair], slopes: &mut [Lanes]) {
        dispatch!(level, _ => for (i, (skew, terms)) in self.0.iter().enumerate() {
            skew.differentiate(terms, by[i], &mut slopes[WIDTH * i..]);
        });
    }
}

/// The function of one coordinate.
#[derive(Clone, Copy)]
struct Skew {
    alpha: f64,
    beta: f64,
    /// e^t / 2 and e^(−t) / 2.
    right_weight: f64,
    left_weight: f64,
}

/// What the way back needs of one evaluation: its input, and the two terms of dy/ds.
#[derive(Clone, Copy, Default)]
struct Terms {
    input: Pair,
    right: Lanes,
    left: Lanes,
}

impl Skew {
    /// Parameters of 0 give the identity.
    fn new(parameters: &[f64]) -> Self {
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
    fn apply(&self, input: Pair, terms: &mut Terms) -> Pair {
        let right = (input.value * self.alpha).exp() * self.right_weight;
        let left = (input.value * -self.beta).exp() * self.left_weight;
        *terms = Terms { input, right, left };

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
    fn differentiate(&self, terms: &Terms, by_output: Pair, slopes: &mut [Lanes]) {
        let Self { alpha, beta, right_weight, left_weight } = *self;
        let Terms { input, right, left } = *terms;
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
