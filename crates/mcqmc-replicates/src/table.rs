//! A smooth distribution function, as each replicate found it at a few dozen values.
//!
//! Between those it is interpolated on the scale of normal scores, where it is nearly straight.

use crate::blend::IMPLAUSIBLE;
use crate::statistic::Statistic;
use crate::{Curve, sample};
use std::ops::Range;

/// An interpolation takes this many nodes. Taking two fewer shows its error.
const STENCIL: usize = 6;
/// A table reaches as far as leaves this many steps of each replicate beyond it.
const LEAST_BEYOND: f64 = 1.0;
/// And at least to this probability, so that the shortest run has nodes on both sides of 2.5%.
const LEAST_REACH: f64 = 1.0 / 256.0;
/// It is compared with plain counts from this probability to 1 less that.
const JUDGED_TAIL: f64 = 0.01;
/// No interpolation is trusted to less than this many sds.
const LEAST_ERROR: f64 = 1e-9;
/// The gradients say nothing of what lies beyond the draws. So a probability has an error of at least this over their number.
const BEYOND_DRAWS: f64 = 0.5;
/// In a tail with fewer draws than this, that grows towards the error of a count, which takes over where the table ends.
const FEW_DRAWS: f64 = 24.0;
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

impl Node {
    fn probability(&self) -> f64 {
        sample::mean(&self.smooth)
    }

    /// Whether the draws leave at least this probability on each side of it.
    fn is_within(&self, tail: f64) -> bool {
        (tail..1.0 - tail).contains(&sample::mean(&self.counted))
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
        nodes.retain(|node| node.is_within(LEAST_REACH.min(LEAST_BEYOND / steps)));

        let judged = nodes.iter().filter(|node| node.is_within(JUDGED_TAIL));
        let is_better = judged.clone().map(|node| node.log_gain(steps)).sum::<f64>() > 0.0;
        if !is_better || !judged.clone().all(|node| node.is_plausible(steps)) {
            return None;
        }

        let rising = nodes.drain(rising_stretch(&nodes)?);
        let (values, below) = rising.map(|node| (node.value, node.smooth)).unzip();
        Self::new(values, below)
    }

    /// From [`Table::parts`]. None unless there are enough values, each with as many replicates, and
    /// they and their probabilities rise.
    pub fn new(values: Vec<f64>, below: Vec<Vec<f64>>) -> Option<Self> {
        let replicates = below.first()?.len();
        let is_whole =
            values.len() == below.len() && below.iter().all(|own| own.len() == replicates);
        if !is_whole || replicates < 2 || values.len() < 2 * STENCIL {
            return None;
        }

        let scores: Vec<f64> =
            below.iter().map(|own| mcqmc_quantile::normal(sample::mean(own))).collect();
        (rises(&values) && rises(&scores)).then_some(Self { values, scores, below })
    }

    /// The values, and for each the probability below it in each replicate.
    pub fn parts(&self) -> (&[f64], &[Vec<f64>]) {
        (&self.values, &self.below)
    }

    /// None beyond the table, which is from so many `draws` in all.
    pub fn quantile(&self, probability: f64, draws: f64) -> Option<Statistic> {
        let score = mcqmc_quantile::normal(probability);
        let found = self.interpolate(&self.scores, score, &self.values)?;

        // A replicate that finds more probability below finds a lower quantile.
        let errors: Vec<f64> =
            found.score_errors.iter().map(|error| -error * found.slope).collect();
        let least = least_score_error(score, draws) * found.slope;
        let statistic = Statistic::of_mean(&errors)
            .stretched(STRETCH)
            .at_least(least)
            .rescaled(found.value, 1.0);
        Some(
            statistic.widened(
                found.error + LEAST_ERROR * found.slope + f64::EPSILON * found.value.abs(),
            ),
        )
    }

    /// The probability below `value`. None beyond the table.
    pub fn below(&self, value: f64, draws: f64) -> Option<Statistic> {
        let found = self.interpolate(&self.values, value, &self.scores)?;

        let probability = libm::erfc(-found.value / std::f64::consts::SQRT_2) / 2.0;
        let in_scores = Statistic::of_mean(&found.score_errors)
            .stretched(STRETCH)
            .at_least(least_score_error(found.value, draws))
            .widened(found.error + LEAST_ERROR);
        Some(in_scores.rescaled(probability, normal_density(found.value)).as_probability())
    }

    pub fn density(&self) -> Curve {
        let slopes = self.scores.array_windows().zip(self.values.array_windows());
        let densities =
            slopes.map(|(scores, values)| normal_density(scores[1]) / middle_slope(scores, values));

        Curve {
            values: self.values[1..self.values.len() - 1].to_vec(),
            densities: densities.collect(),
        }
    }

    /// `to` as a function of `from`, which are the values and the scores in either order.
    fn interpolate(&self, from: &[f64], at: f64, to: &[f64]) -> Option<Interpolated> {
        let above = from.partition_point(|&node| node <= at);
        let first = above.checked_sub(STENCIL / 2).filter(|first| first + STENCIL <= from.len())?;

        let weights = lagrange(&from[first..][..STENCIL], at);
        let value = weighted_about(to[above], &to[first..], &weights);

        let fewer_weights = lagrange(&from[first + 1..][..STENCIL - 2], at);
        let rougher = weighted_about(to[above], &to[first + 1..], &fewer_weights);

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

/// Two errors of a normal `score`, from the mass that may lie beyond all draws.
fn least_score_error(score: f64, draws: f64) -> f64 {
    let in_tail = draws * libm::erfc(score.abs() / std::f64::consts::SQRT_2) / 2.0;

    2.0 * BEYOND_DRAWS * (FEW_DRAWS / in_tail).max(1.0) / draws / normal_density(score)
}

struct Interpolated {
    value: f64,
    /// Of the interpolation itself.
    error: f64,
    slope: f64,
    /// How far each replicate's normal score is from the mean there.
    score_errors: Vec<f64>,
}

/// The nodes about the median over which the probability rises. Far out, noise can make it fall.
fn rising_stretch(nodes: &[Node]) -> Option<Range<usize>> {
    let probabilities: Vec<f64> = nodes.iter().map(Node::probability).collect();
    let middle = probabilities.iter().position(|&probability| probability > 0.5)?;

    let falls_at = |&at: &usize| !rises(&[0.0, probabilities[at - 1], probabilities[at], 1.0]);
    let first = (1..=middle).rev().find(falls_at).unwrap_or(0);
    let end = (middle + 1..nodes.len()).find(falls_at).unwrap_or(nodes.len());

    Some(first..end)
}

fn rises(values: &[f64]) -> bool {
    values.is_sorted_by(|a, b| a < b)
}

/// The weight of each node in the polynomial through all of them.
fn lagrange(nodes: &[f64], at: f64) -> Vec<f64> {
    let mut weights = vec![1.0; nodes.len()];

    for (weight, own) in weights.iter_mut().zip(nodes) {
        for other in nodes.iter().filter(|&other| other != own) {
            *weight *= (at - other) / (own - other);
        }
    }
    weights
}

/// A weighted mean, taken about `origin` to keep the digits that the values share.
fn weighted_about(origin: f64, values: &[f64], weights: &[f64]) -> f64 {
    let rises = weights.iter().zip(values).map(|(weight, value)| weight * (value - origin));

    origin + rises.sum::<f64>()
}

/// Of the parabola through three points, at the middle one. It is positive if they rise.
fn middle_slope(x: &[f64; 3], y: &[f64; 3]) -> f64 {
    let left = x[1] - x[0];
    let right = x[2] - x[1];

    ((y[1] - y[0]) / left * right + (y[2] - y[1]) / right * left) / (left + right)
}

fn normal_density(score: f64) -> f64 {
    libm::exp(-score * score / 2.0) / std::f64::consts::TAU.sqrt()
}
