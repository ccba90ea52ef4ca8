//! The modes of the marginal posterior of ln τ².
//!
//! A prior that conflicts with the data gives two: one that trusts the data, and one that puts the
//! conflict down to a large τ². A Gibbs sampler stays near the one where it starts.

use super::prior::Rows;
use nalgebra::DMatrix;

/// The log-density bends on a scale of 1, so this grid sees every mode.
const GRID: f64 = 0.05;
/// A chain all but never crosses a valley this far below its mode, in log-density.
const BARRIER: f64 = 7.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Modes {
    /// τ² at the highest mode.
    pub(super) variance: f64,
    /// The height, relative to that one, of the next mode behind a barrier; 0 if there is none.
    pub(super) unreachable: f64,
}

/// `least_scale` is s0 plus the least residual sum of squares.
pub(super) fn find(
    triangle: &DMatrix<f64>,
    prior: Option<&Rows>,
    n1: f64,
    least_scale: f64,
) -> Option<Modes> {
    let Some((rows, target)) = prior else {
        return Some(Modes { variance: least_scale / n1, unreachable: 0.0 });
    };
    // With β integrated out, the k rotated responses are independent, with variances τ² + d².
    let k = rows.ncols();
    let scaled =
        rows.tr_solve_lower_triangular(&triangle.view((0, 0), (k, k)).transpose())?.transpose();
    let misfit = triangle.column(k).rows(0, k) - &scaled * target;
    let svd = scaled.try_svd_unordered(true, false, f64::EPSILON, 100 * k + 1000)?;
    let misfit = svd.u?.tr_mul(&misfit);
    let log_density = |log: f64| {
        let variance = libm::exp(log);
        let terms = svd
            .singular_values
            .iter()
            .zip(&misfit)
            .map(|(d, e)| libm::log(variance + d * d) + e * e / (variance + d * d));
        -((n1 - k as f64) * log + least_scale / variance + terms.sum::<f64>()) / 2.0
    };
    let low = libm::log(least_scale / n1) - 1.0;
    let high = libm::log(least_scale + misfit.norm_squared()) + 5.0;
    let logs =
        (0..).map(|step| low + GRID * f64::from(step)).take_while(|&log| log < high.min(700.0));
    let grid: Vec<(f64, f64)> = logs.take(1 << 15).map(|log| (log, log_density(log))).collect();
    let refine = |at: usize| {
        let (mut left, mut right) = (grid[at - 1].0, grid[at + 1].0);
        for _ in 0..40 {
            let third = (right - left) / 3.0;
            if log_density(left + third) < log_density(right - third) {
                left += third
            } else {
                right -= third
            }
        }
        (at, left, log_density(left))
    };
    let is_peak = |&at: &usize| grid[at - 1].1 < grid[at].1 && grid[at].1 >= grid[at + 1].1;
    let peaks: Vec<_> = (1..grid.len().saturating_sub(1)).filter(is_peak).map(refine).collect();
    let &(best, log, top) = peaks.iter().max_by(|a, b| a.2.total_cmp(&b.2))?;
    let is_cut_off = |at: usize| {
        grid[at.min(best)..at.max(best)].iter().any(|&(_, height)| height < top - BARRIER)
    };
    let unreachable = peaks
        .iter()
        .filter(|peak| is_cut_off(peak.0))
        .map(|peak| libm::exp(peak.2 - top))
        .fold(0.0, f64::max);
    Some(Modes { variance: libm::exp(log), unreachable })
}
