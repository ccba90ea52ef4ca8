//! The modes of the marginal posterior of ln τ².
//!
//! A prior that conflicts with the data gives two: one that trusts the data, and one that puts the
//! conflict down to a large τ². A Gibbs sampler stays near the one where it starts.
//!
//! With β integrated out, the density has one variable and a closed form. So it is scanned on a
//! grid, and each peak of the grid is then refined.

use super::prior::PriorRows;
use nalgebra::{DMatrix, DVector};

/// The log-density bends on a scale of 1, so this grid sees every mode.
const GRID: f64 = 0.05;
const MOST_GRID_POINTS: usize = 1 << 15;

/// A little above this ln τ², τ² overflows.
const LARGEST_LN_VARIANCE: f64 = 700.0;

/// Each of these keeps two thirds of the interval around a peak.
const REFINEMENTS: usize = 40;

/// A chain all but never crosses a valley this far below its mode, in log-density.
const BARRIER: f64 = 7.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Modes {
    /// τ² at the highest mode.
    pub(super) variance: f64,
    /// The height, relative to that one, of the next mode behind a barrier; 0 if there is none.
    pub(super) unreachable: f64,
}

/// The modes, or `None` if floating point cannot find them.
///
/// `n1` is n0 plus the number of rows. `least_scale` is s0 plus the least residual sum of squares.
pub(super) fn find(
    triangle: &DMatrix<f64>,
    prior: Option<&PriorRows>,
    n1: f64,
    least_scale: f64,
) -> Option<Modes> {
    let Some(prior) = prior else {
        // A flat prior cannot conflict with the data.
        return Some(Modes { variance: least_scale / n1, unreachable: 0.0 });
    };

    let marginal = Marginal::new(triangle, prior, n1, least_scale)?;
    let grid = marginal.grid();
    let peaks = marginal.peaks(&grid);
    let highest = peaks.iter().max_by(|a, b| a.top.height.total_cmp(&b.top.height))?;

    let mut unreachable: f64 = 0.0;
    for peak in &peaks {
        if is_cut_off(peak, highest, &grid) {
            let relative_height = libm::exp(peak.top.height - highest.top.height);
            unreachable = unreachable.max(relative_height);
        }
    }

    Some(Modes { variance: libm::exp(highest.top.ln_variance), unreachable })
}

/// Whether a barrier lies between `peak` and the highest one.
fn is_cut_off(peak: &Peak, highest: &Peak, grid: &[Point]) -> bool {
    let first = peak.grid_index.min(highest.grid_index);
    let last = peak.grid_index.max(highest.grid_index);

    grid[first..last].iter().any(|point| point.height < highest.top.height - BARRIER)
}

/// A point on the graph of the log-density.
struct Point {
    ln_variance: f64,
    height: f64,
}

struct Peak {
    /// The point of the grid that is higher than its neighbours.
    grid_index: usize,
    /// The highest point between those neighbours.
    top: Point,
}

/// The posterior of ln τ².
///
/// With β integrated out, the k rotated responses are independent, with variances τ² + d².
struct Marginal {
    n1: f64,
    least_scale: f64,
    /// Each d: the singular values of the design, in units of the prior's spread.
    spreads: DVector<f64>,
    /// Each rotated response, less its prior mean.
    misfits: DVector<f64>,
}

impl Marginal {
    fn new(triangle: &DMatrix<f64>, prior: &PriorRows, n1: f64, least_scale: f64) -> Option<Self> {
        let k = prior.design.ncols();
        let design = triangle.view((0, 0), (k, k));

        // R L, the design for coefficients whose prior has unit variance.
        let scaled = prior.design.tr_solve_lower_triangular(&design.transpose())?.transpose();
        let misfits = triangle.column(k).rows(0, k) - &scaled * &prior.response;

        // Only the left singular vectors are needed: they are the rotation.
        let most_iterations = 100 * k + 1000;
        let svd = scaled.try_svd_unordered(true, false, f64::EPSILON, most_iterations)?;
        let misfits = svd.u?.tr_mul(&misfits);

        Some(Self { n1, least_scale, spreads: svd.singular_values, misfits })
    }

    /// The log-density, up to a constant.
    fn height(&self, ln_variance: f64) -> f64 {
        let variance = libm::exp(ln_variance);

        let mut from_misfits = 0.0;
        for (spread, misfit) in self.spreads.iter().zip(&self.misfits) {
            let total_variance = variance + spread * spread;
            from_misfits += libm::log(total_variance) + misfit * misfit / total_variance;
        }

        let residual_freedom = self.n1 - self.spreads.len() as f64;
        let from_residuals = residual_freedom * ln_variance + self.least_scale / variance;

        -(from_residuals + from_misfits) / 2.0
    }

    fn point(&self, ln_variance: f64) -> Point {
        Point { ln_variance, height: self.height(ln_variance) }
    }

    /// From below the τ² that trusts the data, to above the one that takes all the misfit as error.
    fn grid(&self) -> Vec<Point> {
        let low = libm::log(self.least_scale / self.n1) - 1.0;
        let high = libm::log(self.least_scale + self.misfits.norm_squared()) + 5.0;
        let end = high.min(LARGEST_LN_VARIANCE);

        (0..MOST_GRID_POINTS)
            .map(|step| low + GRID * step as f64)
            .take_while(|&ln_variance| ln_variance < end)
            .map(|ln_variance| self.point(ln_variance))
            .collect()
    }

    fn peaks(&self, grid: &[Point]) -> Vec<Peak> {
        let mut peaks = Vec::new();

        for (index, [before, point, after]) in grid.array_windows().enumerate() {
            if before.height < point.height && point.height >= after.height {
                let top = self.highest_between(before.ln_variance, after.ln_variance);
                peaks.push(Peak { grid_index: index + 1, top });
            }
        }

        peaks
    }

    /// By ternary search.
    fn highest_between(&self, mut left: f64, mut right: f64) -> Point {
        for _ in 0..REFINEMENTS {
            let third = (right - left) / 3.0;
            if self.height(left + third) < self.height(right - third) {
                left += third;
            } else {
                right -= third;
            }
        }

        self.point(left)
    }
}
