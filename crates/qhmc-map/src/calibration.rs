//! Making the marginals of z normal, once the other stages are fitted.
//!
//! The Fisher divergence is biased. Where a coordinate's gradient has noise that no layer can
//! remove, a narrower map shrinks that noise, so the fit leaves the coordinate's tails too heavy.
//! Chains then make rare, long excursions, and error bars fail. The cure needs no optimiser: the
//! mean gradient at a value of z_j is the derivative of the log of its marginal density. So average
//! the gradients in bins, integrate, and match quantiles with the normal.

use crate::draws::Draws;
use crate::layers::splines::{Spline, Splines};
use crate::stage::{Fitted, Interrupted, Material, Stage};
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
/// The density is integrated on a grid of this step, until it is e^−`DEPTH` of its value at 0.
const GRID_STEP: f64 = 0.02;
const DEPTH: f64 = 45.0;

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

    Splines(scores.iter().filter_map(|(coordinate, score)| score.spline(*coordinate)).collect())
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

    /// The mass beyond each point of the grid, from 0 outwards on the side of `sign`.
    fn masses_beyond(&self, sign: f64) -> Vec<f64> {
        let mut log_density = 0.0;
        let mut masses = Vec::new();

        while log_density > -DEPTH {
            let middle = sign * GRID_STEP * (masses.len() as f64 + 0.5);
            let change = sign * GRID_STEP * self.at(middle);
            masses.push(libm::exp(log_density + change / 2.0));
            log_density += change;
        }

        for cell in (1..masses.len()).rev() {
            masses[cell - 1] += masses[cell];
        }
        masses
    }

    /// The function that takes a standard normal to this marginal. None if its numbers overflow.
    fn spline(&self, coordinate: usize) -> Option<Spline> {
        let left = self.masses_beyond(-1.0);
        let right = self.masses_beyond(1.0);
        let total = left[0] + right[0];

        let quantile = |normal: f64| {
            let below = total * libm::erfc(-normal * std::f64::consts::FRAC_1_SQRT_2) / 2.0;
            let above = total * libm::erfc(normal * std::f64::consts::FRAC_1_SQRT_2) / 2.0;
            if below < left[0] {
                -distance_with(&left, below)
            } else {
                distance_with(&right, above)
            }
        };
        Spline::new(coordinate, 0.0, 1.0, quantile)
    }
}

/// How far out the mass beyond has fallen to `mass`.
fn distance_with(masses_beyond: &[f64], mass: f64) -> f64 {
    let cell = masses_beyond.partition_point(|&beyond| beyond >= mass).max(1) - 1;
    let Some(&next) = masses_beyond.get(cell + 1) else { return f64::NAN };

    let share = libm::log(masses_beyond[cell] / mass) / libm::log(masses_beyond[cell] / next);
    GRID_STEP * (cell as f64 + share)
}
