//! The layer nearest to z, which mends what Laplace's normal misses in each coordinate alone.
//!
//! It is w = a + b (z + c φ(z)) + A s, where φ is a parabola with straight tails, and s is the z of the
//! scales. Only inner coordinates have a row of A. To first order, each number is a coefficient in
//! the regression of the residual ∇ log π + z on independent normal draws, so no chain is needed.

use crate::probe::{Miss, Probe, moved};
use cud_lanes::{add_multiple, dot};
use fearless_simd::{Level, dispatch};
use mcqmc_quantile::Random;
use qhmc_map::{Draws, Layer};

/// φ turns straight at about this many sds. Its slope is then below 6, so that |c| < 1/6 keeps w increasing.
const REACH: f64 = 3.0;
const MOST_SKEW: f64 = 0.15;
/// The mean of φ before it is centred, for a standard normal.
const MEAN_OF_PARABOLA: f64 = 0.93;

/// One round moves a centre by at most this many sds, and a log scale by at most this.
const MOST_SHIFT: f64 = 1.5;
const MOST_RESCALING: f64 = 0.3;
/// A residual counts as no longer than this many times the median.
const OUTLIER: f64 = 2.0;
/// Slopes are multiplied this many at a time before a logarithm is taken.
const FACTORS_IN_LOG: usize = 64;

#[derive(Clone)]
pub(crate) struct Skew {
    centres: Vec<f64>,
    sds: Vec<f64>,
    skews: Vec<f64>,
    scales: Vec<usize>,
    /// For each scale, its column of A.
    drifts: Vec<Vec<f64>>,
}

/// Normal draws, and the residual at each.
pub(crate) struct Residuals {
    /// With the gradients in z.
    pub(crate) draws: Draws,
    /// The median of the squared residuals.
    pub(crate) loss: f64,
    /// Shrunk where they are outliers, and 0 outside the support.
    rows: Vec<Vec<f64>>,
}

impl Residuals {
    /// `probe` has the posterior in z. The draws come in opposite pairs, with unit mean squares.
    pub(crate) fn draw(
        probe: &Probe<'_>,
        dimension: usize,
        pairs: usize,
        random: &mut Random,
    ) -> Result<Self, Miss> {
        let mut points: Vec<Vec<f64>> = (0..pairs).map(|_| random.normals(dimension)).collect();
        let mut squares = vec![0.0; dimension];
        for point in &points {
            squares.iter_mut().zip(point).for_each(|(square, z)| *square += z * z / pairs as f64);
        }
        for point in &mut points {
            point.iter_mut().zip(&squares).for_each(|(z, square)| *z /= square.sqrt());
        }

        let both_ways =
            points.into_iter().flat_map(|point| [point.iter().map(|z| -z).collect(), point]);
        let mut draws = Draws::new(dimension);
        let mut rows = Vec::new();
        for place in probe
            .at_each(both_ways.collect())?
            .into_iter()
            .filter(|place| place.log_density.is_finite())
        {
            draws.push(&place.x, &place.gradient);
            rows.push(moved(&place.gradient, 1.0, &place.x));
        }
        if rows.len() < 3 * pairs / 2 {
            return Err(Miss::NotFinite);
        }

        let mut losses: Vec<f64> = rows.iter().map(|row| dot(row, row)).collect();
        let loss = *losses.select_nth_unstable_by(pairs, f64::total_cmp).1;
        for row in &mut rows {
            let shrinkage = (OUTLIER * (loss / dot(row, row)).sqrt()).min(1.0);
            row.iter_mut().for_each(|residual| *residual *= shrinkage);
        }
        Ok(Self { draws, loss, rows })
    }

    /// For each coordinate, the coefficient of its residual on a `feature` of the draw and the coordinate.
    fn coefficients(&self, feature: impl Fn(&[f64], usize) -> f64) -> Vec<f64> {
        let dimension = self.draws.dimension;
        let mut products = vec![0.0; dimension];
        let mut squares = vec![0.0; dimension];

        for (z, residuals) in self.draws.points.chunks_exact(dimension).zip(&self.rows) {
            for at in 0..dimension {
                let value = feature(z, at);
                products[at] += value * residuals[at];
                squares[at] += value * value;
            }
        }
        products.into_iter().zip(squares).map(|(product, square)| product / square).collect()
    }
}

impl Skew {
    /// It does nothing yet.
    pub(crate) fn new(dimension: usize, scales: Vec<usize>) -> Self {
        let zeros = vec![0.0; dimension];

        Self {
            centres: zeros.clone(),
            sds: vec![1.0; dimension],
            drifts: vec![zeros.clone(); scales.len()],
            skews: zeros,
            scales,
        }
    }

    /// One step on `residuals` that were found under this layer.
    pub(crate) fn improve(&mut self, residuals: &Residuals) {
        let shifts = residuals.coefficients(|_, _| 1.0);
        let widenings = residuals.coefficients(|z, at| z[at]);
        let bends = residuals.coefficients(|z, at| z[at] * z[at] - 1.0);

        for (&scale, drifts) in self.scales.iter().zip(&mut self.drifts) {
            let found = residuals.coefficients(|z, _| z[scale]);

            for at in (0..drifts.len()).filter(|at| !self.scales.contains(at)) {
                drifts[at] += self.sds[at] * found[at].clamp(-MOST_RESCALING, MOST_RESCALING);
            }
        }

        for at in 0..self.centres.len() {
            self.centres[at] += self.sds[at] * shifts[at].clamp(-MOST_SHIFT, MOST_SHIFT);
            self.sds[at] *= libm::exp((widenings[at] / 2.0).clamp(-MOST_RESCALING, MOST_RESCALING));
            self.skews[at] = (self.skews[at] + bends[at] / 3.0).clamp(-MOST_SKEW, MOST_SKEW);
        }
    }

    /// The z of one coordinate whose w, less its drift, is given.
    fn solve(&self, at: usize, w: f64) -> f64 {
        // With k = 2 c REACH², z + k √(1 + z² / REACH²) is known, which is a quadratic equation.
        let weight = 2.0 * REACH * REACH * self.skews[at];
        let known =
            (w - self.centres[at]) / self.sds[at] + weight + self.skews[at] * MEAN_OF_PARABOLA;
        let flatness = 1.0 - (weight / REACH).powi(2);

        (known - weight * (flatness + (known / REACH).powi(2)).sqrt()) / flatness
    }
}

/// The trace holds the z of the scales, each slope, and the derivative of each slope's logarithm.
impl Layer for Skew {
    fn trace_len(&self) -> usize {
        self.scales.len() + 2 * self.centres.len()
    }

    fn forward(&self, level: Level, values: &mut [f64], trace: &mut [f64]) -> f64 {
        let count = values.len();
        let (of_scales, rest) = trace.split_at_mut(self.scales.len());
        let (slopes, log_slopes) = rest.split_at_mut(count);
        for (z, &scale) in of_scales.iter_mut().zip(&self.scales) {
            *z = values[scale];
        }

        dispatch!(level, _ => {
            let (centres, sds, skews) = (&self.centres[..count], &self.sds[..count], &self.skews[..count]);
            let log_slopes = &mut log_slopes[..count];

            for at in 0..count {
                let z = values[at];
                let root = (1.0 + z * z * (1.0 / (REACH * REACH))).sqrt();
                let per_root = 1.0 / root;
                let parabola = 2.0 * REACH * REACH * (root - 1.0) - MEAN_OF_PARABOLA;

                values[at] = centres[at] + sds[at] * (z + skews[at] * parabola);
                slopes[at] = 1.0 + 2.0 * skews[at] * z * per_root;
                log_slopes[at] = 2.0 * skews[at] * per_root * per_root * per_root / slopes[at];
            }

            for (drifts, &z) in self.drifts.iter().zip(&*of_scales) {
                add_multiple(values, z, drifts);
            }
        });

        slopes.chunks(FACTORS_IN_LOG).map(|some| libm::log(some.iter().product())).sum()
    }

    fn pull_back(&self, level: Level, gradient: &mut [f64], trace: &mut [f64]) {
        let (by_scales, rest) = trace.split_at_mut(self.scales.len());
        let (slopes, log_slopes) = rest.split_at(gradient.len());

        dispatch!(level, _ => {
            for (by, drifts) in by_scales.iter_mut().zip(&self.drifts) {
                *by = dot(drifts, gradient);
            }
            for (((entry, sd), slope), log_slope) in gradient.iter_mut().zip(&self.sds).zip(slopes).zip(log_slopes) {
                *entry = *entry * sd * slope + log_slope;
            }
        });

        for (&scale, by) in self.scales.iter().zip(by_scales) {
            gradient[scale] += *by;
        }
    }

    fn invert(&self, values: &mut [f64]) {
        for (&scale, drifts) in self.scales.iter().zip(&self.drifts) {
            add_multiple(values, -self.solve(scale, values[scale]), drifts);
        }
        for (at, value) in values.iter_mut().enumerate() {
            *value = self.solve(at, *value);
        }
    }
}
