//! Regressing each coordinate's residual ∇ log π + z on one function of z at a time.

use cud_lanes::dot;
use qhmc_map::Draws;

/// A residual counts as no longer than this many times the median.
const OUTLIER: f64 = 3.0;
/// A coefficient counts from this squared t statistic on, or those of all coordinates from this mean of them.
const SIGNIFICANT: f64 = 6.0;
const SIGNIFICANT_TOGETHER: f64 = 1.3;

/// What the regressions so far have left.
pub(crate) struct Residuals {
    dimension: usize,
    points: Vec<f64>,
    /// Shrunk where they are outliers.
    rows: Vec<f64>,
    /// The median of the squared residuals, before any regression.
    pub(crate) loss: f64,
}

/// One regressor: a number for each draw, times a function of the coordinate's own z.
pub(crate) struct Regressor<'a, F> {
    pub(crate) weights: &'a [f64],
    pub(crate) of_own: F,
    /// The coordinates whose coefficient must be 0.
    pub(crate) barred: &'a [usize],
}

impl Residuals {
    pub(crate) fn of(Draws { dimension, points, gradients: mut rows }: Draws) -> Self {
        cud_lanes::add_multiple(&mut rows, 1.0, &points);

        let losses: Vec<f64> = rows.chunks_exact(dimension).map(|row| dot(row, row)).collect();
        let loss = *losses.clone().select_nth_unstable_by(losses.len() / 2, f64::total_cmp).1;

        for (row, own_loss) in rows.chunks_exact_mut(dimension).zip(losses) {
            let shrinkage = (OUTLIER * (loss / own_loss).sqrt()).min(1.0);
            row.iter_mut().for_each(|residual| *residual *= shrinkage);
        }
        Self { dimension, points, rows, loss }
    }

    pub(crate) fn points(&self) -> impl Iterator<Item = &[f64]> {
        self.points.chunks_exact(self.dimension)
    }

    /// The mean squared residual of each coordinate.
    #[inline(always)]
    pub(crate) fn of_each(&self) -> Vec<f64> {
        let share = self.dimension as f64 / self.rows.len() as f64;
        let mut losses = vec![0.0; self.dimension];

        for row in self.rows.chunks_exact(self.dimension) {
            for (loss, residual) in losses.iter_mut().zip(row) {
                *loss += share * residual * residual;
            }
        }
        losses
    }

    /// The coefficients, shrunk by their noise. It takes out what they explain, unless that is below `least_gain`.
    #[inline(always)]
    pub(crate) fn take_out(
        &mut self,
        Regressor { weights, of_own, barred }: Regressor<'_, impl Fn(f64) -> f64>,
        least_gain: f64,
    ) -> Option<Vec<f64>> {
        let dimension = self.dimension;
        let mut products = vec![0.0; dimension];
        let mut squares = vec![0.0; dimension];
        let mut noises = vec![0.0; dimension];

        for ((point, row), weight) in
            self.points().zip(self.rows.chunks_exact(dimension)).zip(weights)
        {
            for at in 0..dimension {
                let regressor = weight * of_own(point[at]);
                products[at] += regressor * row[at];
                squares[at] += regressor * regressor;
                noises[at] += row[at] * row[at];
            }
        }
        for &at in barred {
            products[at] = 0.0;
        }

        // The share of a residual that the regressor explains, in units of what chance would.
        let count = weights.len() as f64;
        let evidence = |at: usize| {
            count * products[at].powi(2) / (squares[at] * noises[at]).max(f64::MIN_POSITIVE)
        };
        let together = (0..dimension).map(evidence).sum::<f64>() / dimension as f64;
        let common_trust = (1.0 - SIGNIFICANT_TOGETHER / together).max(0.0);

        let coefficient = |at: usize| {
            let trust = common_trust.max(1.0 - SIGNIFICANT / evidence(at));
            trust * products[at] / squares[at].max(f64::MIN_POSITIVE)
        };
        let coefficients: Vec<f64> = (0..dimension).map(coefficient).collect();
        let gain = dot(&coefficients, &products) / count;
        if gain.is_nan() || gain <= least_gain {
            return None;
        }

        let rows = self.points.chunks_exact(dimension).zip(self.rows.chunks_exact_mut(dimension));
        for ((point, row), weight) in rows.zip(weights) {
            for ((residual, &z), coefficient) in row.iter_mut().zip(point).zip(&coefficients) {
                *residual -= coefficient * weight * of_own(z);
            }
        }
        Some(coefficients)
    }
}
