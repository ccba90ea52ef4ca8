//! Making the marginals of z normal, once the other stages are fitted.
//!
//! The Fisher divergence is biased. Where a coordinate's gradient has noise that no layer can
//! remove, a narrower map shrinks that noise, so the fit leaves the coordinate's tails too heavy.
//! Chains then make rare, long excursions, and error bars fail. The cure needs no optimiser: the
//! mean gradient at a value of z_j is the derivative of the log of its marginal density. So average
//! the gradients in bins, integrate, and match quantiles with the normal.

use crate::draws::Draws;
use crate::layers::splines::Splines;
use crate::stage::{Fitted, Interrupted, Material, Stage};
use crate::transport;
use rayon::prelude::*;
use std::sync::Arc;

/// At most this many coordinates are calibrated, each at the cost of one spline for every gradient.
const MOST_COORDINATES: usize = 16;
/// A coordinate is left alone if the mean square of its systematic residual is below this.
const NEGLIGIBLE: f64 = 1e-3;
/// The outermost bin holds this many draws. Bins double inwards, up to a tenth of all draws.
const OUTER_BIN: usize = 12;
const LEAST_BINS: usize = 10;
/// Beyond this, the log-density is taken to fall at least this steeply, so that it has an integral.
const TAIL_START: f64 = 2.5;
const LEAST_TAIL_SLOPE: f64 = 0.3;

/// One coordinate of a draw, or the mean of a bin of them.
#[derive(Clone, Copy)]
struct Sample {
    z: f64,
    gradient: f64,
}

/// The derivative of a marginal log-density: straight between bins, and level beyond them.
struct Score {
    bins: Vec<Sample>,
    /// The mean square, over the draws, of its difference from the normal's.
    misfit: f64,
}

/// The last stage.
pub(crate) struct Calibration;

impl Stage for Calibration {
    fn fit(&mut self, material: &Material<'_>) -> Result<Fitted, Interrupted> {
        Ok(Fitted { layers: vec![Arc::new(splines(material.draws))], ..Fitted::default() })
    }
}

fn splines(in_z: &Draws) -> Splines {
    let coordinates = (0..in_z.dimension).into_par_iter();
    let mut scores: Vec<(usize, Score)> = coordinates.map(|i| (i, Score::of(in_z, i))).collect();

    scores.retain(|(_, score)| score.misfit > NEGLIGIBLE);
    scores.sort_by(|(_, a), (_, b)| b.misfit.total_cmp(&a.misfit));
    scores.truncate(MOST_COORDINATES);

    let spline =
        |(coordinate, score): &(usize, Score)| transport::spline(*coordinate, 1.0, |z| score.at(z));
    Splines(scores.iter().filter_map(spline).collect())
}

/// The sizes of the bins of `count` sorted draws.
fn bin_sizes(count: usize) -> Vec<usize> {
    let mut half = Vec::new();
    let mut left = count / 2;
    let mut size = OUTER_BIN;

    while left >= 2 * size {
        half.push(size);
        left -= size;
        size = (2 * size).min(count / LEAST_BINS);
    }

    let middle = [left, left + count % 2];
    half.iter().chain(&middle).chain(half.iter().rev()).copied().collect()
}

impl Score {
    fn of(draws: &Draws, coordinate: usize) -> Self {
        let gradients = draws.gradients[coordinate..].iter().step_by(draws.dimension);
        let samples = draws.coordinate(coordinate).zip(gradients);
        let mut samples: Vec<Sample> =
            samples.map(|(z, &gradient)| Sample { z, gradient }).collect();
        samples.sort_unstable_by(|a, b| a.z.total_cmp(&b.z));

        let mut score = Self { bins: Vec::new(), misfit: 0.0 };
        let mut rest = &samples[..];
        for size in bin_sizes(samples.len()) {
            let (bin, later) = rest.split_at(size);
            let z = bin.iter().map(|sample| sample.z).sum::<f64>() / size as f64;
            let gradient = bin.iter().map(|sample| sample.gradient).sum::<f64>() / size as f64;

            score.bins.push(Sample { z, gradient });
            score.misfit += (z + gradient).powi(2) * size as f64 / samples.len() as f64;
            rest = later;
        }
        score
    }

    fn at(&self, z: f64) -> f64 {
        let after = self.bins.partition_point(|bin| bin.z < z);
        let left = self.bins[after.saturating_sub(1)];
        let right = self.bins[after.min(self.bins.len() - 1)];

        let share = if right.z > left.z { (z - left.z) / (right.z - left.z) } else { 0.0 };
        let gradient = left.gradient + share * (right.gradient - left.gradient);
        if z.abs() < TAIL_START {
            return gradient;
        }

        let inwards = -z.signum();
        inwards * (inwards * gradient).max(LEAST_TAIL_SLOPE)
    }
}
