//! A smooth distribution function, as each replicate found it at a few dozen values.
//!
//! Between those it is interpolated on the scale of normal scores, where it is nearly straight.

use super::blend::IMPLAUSIBLE;
use crate::statistic::Statistic;
use crate::{quantile, sample};

/// An interpolation takes this many nodes. Taking two fewer shows its error.
const STENCIL: usize = 6;
/// A table reaches as far as leaves this many steps of each replicate beyond it.
const LEAST_BEYOND: f64 = 1.0;
/// It is compared with plain counts from this probability to 1 less that.
const JUDGED_TAIL: f64 = 0.01;
/// No interpolation is trusted to less than this many sds.
const LEAST_ERROR: f64 = 1e-9;
/// Errors are this many times what the replicates show, since they are few and a little skewed.
const STRETCH: f64 = 1.15;

/// What the replicates say of the probability below one value.
pub struct Node {
    pub value: f64,
    pub smooth: Vec<f64>,
    /// The share of each replicate's own draws.
    pub counted: Vec<f64>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    values: Vec<f64>,
    /// The normal quantile of the mean probability below each value.
    scores: Vec<f64>,
    /// For each value, that probability in each replicate.
    below: Vec<Vec<f64>>,
}

/// A marginal density.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Curve {
    /// Values of the quantity, from the least.
    pub values: Vec<f64>,
    /// The density at each.
    pub densities: Vec<f64>,
}

impl Node {
    fn probability(&self) -> f64 {
        sample::mean(&self.smooth)
    }

    fn is_plausible(&self, steps: f64) -> bool {
        let differences: Vec<f64> = self
            .smooth
            .iter()
            .zip(&self.counted)
            .map(|(smooth, counted)| smooth - counted)
            .collect();
        let allowed = IMPLAUSIBLE * sample::standard_error(&differences) + 0.5 / steps;

        sample::mean(&differences).abs() < allowed
    }

    fn log_gain(&self, steps: f64) -> f64 {
        let counted = sample::variance(&self.counted).max(0.1 / (steps * steps));

        libm::log(counted / sample::variance(&self.smooth))
    }
}

impl Table {
    /// None unless it beats the counts of replicates of `steps` steps, and agrees with them.
    pub fn if_better(mut nodes: Vec<Node>, steps: f64) -> Option<Self> {
        let is_within =
            |node: &Node, tail: f64| (tail..1.0 - tail).contains(&sample::mean(&node.counted));
        nodes.retain(|node| is_within(node, LEAST_BEYOND / steps));

        let judged = nodes.iter().filter(|node| is_within(node, JUDGED_TAIL));
        let is_better = judged.clone().map(|node| node.log_gain(steps)).sum::<f64>() > 0.0;
        if !is_better || !judged.clone().all(|node| node.is_plausible(steps)) {
            return None;
        }

        // Far out, noise can make it fall.
        let middle = nodes.iter().position(|node| node.probability() > 0.5)?;
        let falls = |&at: &usize| {
            let [low, high] = [at - 1, at].map(|at| nodes[at].probability());
            !(0.0 < low && low < high && high < 1.0)
        };
        let first = (1..=middle).rev().find(falls).unwrap_or(0);
        let end = (middle + 1..nodes.len()).find(falls).unwrap_or(nodes.len());

        Self::new(nodes.drain(first..end).map(|node| (node.value, node.smooth)).unzip())
    }

    /// From [`Table::parts`]. None unless there are enough values, and they and their probabilities rise.
    pub fn new((values, below): (Vec<f64>, Vec<Vec<f64>>)) -> Option<Self> {
        let scores: Vec<f64> =
            below.iter().map(|own| quantile::normal(sample::mean(own))).collect();
        let rises = |all: &[f64]| all.array_windows().all(|[a, b]| a < b);

        let is_sound = values.len() >= 2 * STENCIL && rises(&values) && rises(&scores);
        (is_sound && values.len() == below.len()).then_some(Self { values, scores, below })
    }

    /// The values, and for each the probability below it in each replicate.
    pub fn parts(&self) -> (&[f64], &[Vec<f64>]) {
        (&self.values, &self.below)
    }

    /// None beyond the table.
    pub fn quantile(&self, probability: f64) -> Option<Statistic> {
        let score = quantile::normal(probability);
        let found = self.interpolate(&self.scores, score, &self.values)?;

        // A replicate that finds more probability below finds a lower quantile.
        let errors: Vec<f64> =
            found.score_errors.iter().map(|error| -error * found.slope).collect();
        let statistic = Statistic::of_mean(&errors).stretched(STRETCH).rescaled(found.value, 1.0);
        Some(
            statistic.widened(
                found.error + LEAST_ERROR * found.slope + f64::EPSILON * found.value.abs(),
            ),
        )
    }

    /// The probability below `value`. None beyond the table.
    pub fn below(&self, value: f64) -> Option<Statistic> {
        let found = self.interpolate(&self.values, value, &self.scores)?;

        let probability = libm::erfc(-found.value / std::f64::consts::SQRT_2) / 2.0;
        let in_scores = Statistic::of_mean(&found.score_errors)
            .stretched(STRETCH)
            .widened(found.error + LEAST_ERROR);
        Some(in_scores.rescaled(probability, normal_density(found.value)))
    }

    pub fn density(&self) -> Curve {
        let inner = 1..self.values.len() - 1;
        let density = |at: usize| {
            let near = at - 1..at + 2;
            normal_density(self.scores[at])
                / middle_slope(&self.scores[near.clone()], &self.values[near])
        };

        Curve {
            values: self.values[inner.clone()].to_vec(),
            densities: inner.map(density).collect(),
        }
    }

    /// `to` as a function of `from`, which are the values and the scores in either order.
    fn interpolate(&self, from: &[f64], at: f64, to: &[f64]) -> Option<Interpolated> {
        let above = from.partition_point(|&node| node <= at);
        let first = above.checked_sub(STENCIL / 2).filter(|first| first + STENCIL <= from.len())?;

        let combined = |first: usize, weights: &[f64]| -> f64 {
            let rises =
                weights.iter().zip(&to[first..]).map(|(weight, node)| weight * (node - to[above]));
            to[above] + rises.sum::<f64>()
        };
        let weights = lagrange(&from[first..][..STENCIL], at);
        let value = combined(first, &weights);
        let rougher = combined(first + 1, &lagrange(&from[first + 1..][..STENCIL - 2], at));

        let mut score_errors = vec![0.0; self.below[0].len()];
        for (node, weight) in (first..).zip(&weights) {
            let mean = sample::mean(&self.below[node]);
            for (error, own) in score_errors.iter_mut().zip(&self.below[node]) {
                *error += weight * (own - mean) / normal_density(self.scores[node]);
            }
        }

        let slope = (to[above] - to[above - 1]) / (from[above] - from[above - 1]);
        Some(Interpolated { value, error: (value - rougher).abs(), slope, score_errors })
    }
}

struct Interpolated {
    value: f64,
    /// Of the interpolation itself.
    error: f64,
    slope: f64,
    /// How far each replicate's normal score is from the mean there.
    score_errors: Vec<f64>,
}

/// The weight of each node in the polynomial through all of them.
fn lagrange(nodes: &[f64], at: f64) -> Vec<f64> {
    let weight = |own: &f64| -> f64 {
        nodes
            .iter()
            .filter(|&other| other != own)
            .map(|other| (at - other) / (own - other))
            .product()
    };

    nodes.iter().map(weight).collect()
}

/// Of the parabola through three points, at the middle one. It is positive if they rise.
fn middle_slope(x: &[f64], y: &[f64]) -> f64 {
    let (left, right) = (x[1] - x[0], x[2] - x[1]);

    ((y[1] - y[0]) / left * right + (y[2] - y[1]) / right * left) / (left + right)
}

fn normal_density(score: f64) -> f64 {
    libm::exp(-score * score / 2.0) / std::f64::consts::TAU.sqrt()
}
