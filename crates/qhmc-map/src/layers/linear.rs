//! The linear layer: w = centre + scale ∘ Rz, with R symmetric.
//!
//! R is the symmetric root of a correlation matrix, and not a triangular one, so that each
//! coordinate follows chiefly one draw. Uniform points integrate such a function best.
//!
//! Its fit has a closed form. With A the covariance of the draws and B that of their gradients, the
//! loss is least for the covariance S with S B S = A, and the centre mean(w) + S mean(∇). For a
//! normal posterior that is exact from any d + 1 draws, even from chains that have not converged.

use super::interface::Layer;
use super::symmetric::{Spectrum, Symmetric};
use crate::draws::Draws;
use fearless_simd::{Level, dispatch};
use mcqmc_quantile::Random;
use nalgebra::{DMatrix, DVector};

/// Above this dimension a full matrix costs too much, at each step and in the fit.
const MOST_DENSE: usize = 256;
/// A full matrix needs this many draws for each dimension.
const DRAWS_FOR_DENSE: usize = 2;
/// A matrix of low rank has at most this many directions, and needs this many draws for each.
const MOST_DIRECTIONS: usize = 24;
const DRAWS_FOR_DIRECTION: usize = 8;
const POWER_ITERATIONS: usize = 2;
const RESCALINGS: usize = 2;
/// The power iteration starts from this stream of the seed 0, which no chain uses.
const START_STREAM: u64 = 4 << 32;
/// The part of a coordinate that lies within the directions counts this much in its rescaling.
const CUSHION: f64 = 0.02;
/// A direction whose variance is within this factor of 1 is not worth its cost.
const NOTABLE_VARIANCE: f64 = 1.3;
/// A scale is at most this factor from the sd of the draws. Where the density is flat, it would be
/// infinite.
const MOST_EXTRAPOLATION: f64 = 1e4;
/// Eigenvalues are kept above this part of the largest, where rounding leaves them some digits.
const LEAST_EIGENVALUE: f64 = 1e-15;

#[derive(Clone)]
pub struct Linear {
    pub centre: Vec<f64>,
    pub scale: Vec<f64>,
    pub spectrum: Spectrum,
    pub root: Symmetric,
    pub inverse_root: Symmetric,
}

impl Linear {
    pub fn new(centre: Vec<f64>, scale: Vec<f64>, spectrum: Spectrum) -> Self {
        Self {
            centre,
            scale,
            root: spectrum.power(0.5),
            inverse_root: spectrum.power(-0.5),
            spectrum,
        }
    }

    pub fn diagonal(centre: Vec<f64>, scale: Vec<f64>) -> Self {
        let spectrum = Spectrum::identity(centre.len());

        Self::new(centre, scale, spectrum)
    }
}

impl Layer for Linear {
    fn trace_len(&self) -> usize {
        self.centre.len()
    }

    fn forward(&self, level: Level, values: &mut [f64], scratch: &mut [f64]) -> f64 {
        dispatch!(level, _ => self.root.apply(values, scratch));

        for (i, value) in values.iter_mut().enumerate() {
            *value = self.centre[i] + self.scale[i] * scratch[i];
        }
        0.0
    }

    fn pull_back(&self, level: Level, gradient: &mut [f64], scratch: &mut [f64]) {
        for ((scaled, entry), scale) in scratch.iter_mut().zip(&*gradient).zip(&self.scale) {
            *scaled = entry * scale;
        }

        dispatch!(level, _ => self.root.apply(scratch, gradient));
    }

    fn invert(&self, values: &mut [f64]) {
        let standardised = |i: usize| (values[i] - self.centre[i]) / self.scale[i];
        let standardised: Vec<f64> = (0..values.len()).map(standardised).collect();

        dispatch!(cud_base::simd::level(), _ => self.inverse_root.apply(&standardised, values));
    }
}

/// Draws and gradients less their means, and scaled so that both have equal variances.
struct Standardised {
    mean: DVector<f64>,
    scale: DVector<f64>,
    /// The mean gradient, in the scaled coordinates.
    mean_gradient: DVector<f64>,
    /// A column for each draw.
    points: DMatrix<f64>,
    gradients: DMatrix<f64>,
}

impl Standardised {
    /// A coordinate that never moved gets its entry of `fallback` as its scale.
    fn new(draws: &Draws, fallback: &[f64]) -> Self {
        let mean = draws.point_matrix().column_mean();
        let mean_gradient = draws.gradient_matrix().column_mean();
        let mut points = draws.point_matrix().into_owned();
        let mut gradients = draws.gradient_matrix().into_owned();

        let sds = centre_rows(&mut points, &mean);
        let gradient_sds = centre_rows(&mut gradients, &mean_gradient);
        let scale = DVector::from_fn(draws.dimension, |i, _| {
            let balanced = (sds[i] / gradient_sds[i]).sqrt().min(MOST_EXTRAPOLATION * sds[i]);
            if balanced.is_normal() { balanced } else { fallback[i] }
        });

        let ones = DVector::repeat(draws.dimension, 1.0);
        let mut data = Self { mean, mean_gradient, scale: ones, points, gradients };
        data.rescale(&scale);
        data
    }

    /// Multiplies each scale by its factor.
    fn rescale(&mut self, factors: &DVector<f64>) {
        self.scale.component_mul_assign(factors);
        self.mean_gradient.component_mul_assign(factors);

        for (mut point, mut gradient) in
            self.points.column_iter_mut().zip(self.gradients.column_iter_mut())
        {
            point.component_div_assign(factors);
            gradient.component_mul_assign(factors);
        }
    }
}

/// Takes the mean off each row, and returns each row's sd.
fn centre_rows(matrix: &mut DMatrix<f64>, means: &DVector<f64>) -> DVector<f64> {
    let mut squares = DVector::zeros(means.len());

    for mut column in matrix.column_iter_mut() {
        column -= means;
        squares.zip_apply(&column, |square: &mut f64, value| *square += value * value);
    }
    squares.map(|square| (square / matrix.ncols() as f64).sqrt())
}

/// The best scales without correlations.
pub fn scales(draws: &Draws, fallback_scale: &[f64]) -> Vec<f64> {
    Standardised::new(draws, fallback_scale).scale.as_slice().to_vec()
}

/// Whether [`fit`] would find every correlation.
pub fn can_be_dense(draws: &Draws) -> bool {
    draws.dimension <= MOST_DENSE && draws.len() >= DRAWS_FOR_DENSE * (draws.dimension + 2)
}

/// The best layer that these draws can support.
pub fn fit(draws: &Draws, fallback_scale: &[f64]) -> Linear {
    let mut data = Standardised::new(draws, fallback_scale);
    let dimension = draws.dimension;

    let shape = if can_be_dense(draws) { dense(&data) } else { low_rank(&mut data) };
    let Shape { sds, spectrum } =
        shape.unwrap_or_else(|| Shape::with(Spectrum::identity(dimension)));

    // In the coordinates that `sds` gives, S is the square of the root.
    let mut step = vec![0.0; dimension];
    spectrum.power(1.0).apply(data.mean_gradient.component_mul(&sds).as_slice(), &mut step);

    let scale = data.scale.component_mul(&sds);
    let centre = (0..dimension).map(|i| data.mean[i] + scale[i] * step[i]).collect();
    Linear::new(centre, scale.as_slice().to_vec(), spectrum)
}

/// S, as a matrix with this spectrum between two diagonal matrices of `sds`.
struct Shape {
    sds: DVector<f64>,
    spectrum: Spectrum,
}

impl Shape {
    fn with(spectrum: Spectrum) -> Self {
        Self { sds: DVector::repeat(spectrum.directions.nrows(), 1.0), spectrum }
    }
}

fn dense(data: &Standardised) -> Option<Shape> {
    let covariance = balanced_covariance(&data.points, &data.gradients)?;

    let sds = covariance.diagonal().map(f64::sqrt);
    let correlation = covariance.component_div(&(&sds * sds.transpose()));
    Some(Shape { sds, spectrum: spectrum(correlation)? })
}

/// Half of the draws find the directions and the other half measure them, since a direction that
/// was picked for its noise would otherwise seem to matter.
fn low_rank(data: &mut Standardised) -> Option<Shape> {
    let half = data.points.ncols() / 2;
    let rank = MOST_DIRECTIONS.min(half / DRAWS_FOR_DIRECTION).min(data.points.nrows() - 1);
    if rank == 0 {
        return None;
    }

    // A strong direction distorts the scale of every coordinate in it, so the two take turns.
    let start = Random::new(0, START_STREAM).normals(data.points.nrows() * rank);
    let mut basis =
        unusual_directions(data, half, DMatrix::from_vec(data.points.nrows(), rank, start));
    for _ in 0..RESCALINGS {
        data.rescale(&scales_beside(data, half, &basis));
        basis = unusual_directions(data, half, basis);
    }

    let basis = basis.transpose();
    let points = &basis * data.points.columns(half, half);
    let gradients = &basis * data.gradients.columns(half, half);
    let within = spectrum(balanced_covariance(&points, &gradients)?)?;

    let is_notable =
        |&k: &usize| libm::log(within.variances[k]).abs() > libm::log(NOTABLE_VARIANCE);
    let kept: Vec<usize> = (0..rank).filter(is_notable).collect();
    Some(Shape::with(Spectrum {
        directions: basis.transpose() * within.directions.select_columns(&kept),
        variances: within.variances.select_rows(&kept),
    }))
}

/// The leading eigenvectors of A − B, from the first `count` draws and a guess at them.
///
/// In a direction of variance λ its eigenvalue is λ − 1/λ, which is large for wide and for narrow
/// ones. Where λ = 1 the gradient is minus the draw, so the noise of A and B cancels too.
fn unusual_directions(data: &Standardised, count: usize, mut basis: DMatrix<f64>) -> DMatrix<f64> {
    let points = data.points.columns(0, count);
    let gradients = data.gradients.columns(0, count);

    for _ in 0..POWER_ITERATIONS {
        let across = basis.transpose();
        let by_a = points * (&across * points).transpose();
        let by_b = gradients * (&across * gradients).transpose();
        basis = (by_a - by_b).qr().q();
    }
    basis
}

/// The factors that balance what is left of each coordinate outside the span of `basis`.
fn scales_beside(data: &Standardised, count: usize, basis: &DMatrix<f64>) -> DVector<f64> {
    let across = basis.transpose();

    // A coordinate that lies within the span has nothing left, and should keep its scale.
    let variance = data.points.norm_squared() / data.points.len() as f64;
    let cushion =
        basis.map(|entry| entry * entry).column_sum() * (CUSHION * variance * count as f64);
    let squares_beside = |matrix: &DMatrix<f64>| {
        let rest = matrix.columns(0, count) - basis * (&across * matrix.columns(0, count));
        rest.map(|entry| entry * entry).column_sum() + &cushion
    };

    let ratios = squares_beside(&data.points).component_div(&squares_beside(&data.gradients));
    ratios.map(|ratio| if ratio.is_normal() { ratio.sqrt().sqrt() } else { 1.0 })
}

/// The S with S B S = A. With B = LLᵀ it is L⁻ᵀ √(LᵀAL) L⁻¹.
pub fn balanced_covariance(
    points: &DMatrix<f64>,
    gradients: &DMatrix<f64>,
) -> Option<DMatrix<f64>> {
    let lower = gram(gradients).cholesky()?.unpack();
    let inner = spectrum(lower.transpose() * gram(points) * &lower)?;

    let quarter_powers = DMatrix::from_diagonal(&inner.variances.map(|value| value.sqrt().sqrt()));
    let factor = lower.tr_solve_lower_triangular(&(inner.directions * quarter_powers))?;
    Some(&factor * factor.transpose())
}

/// MMᵀ, with just enough added to its diagonal that it can be factored.
fn gram(matrix: &DMatrix<f64>) -> DMatrix<f64> {
    let mut gram = matrix * matrix.transpose();
    let floor = 1e-12 * gram.diagonal().mean();

    for i in 0..gram.nrows() {
        gram[(i, i)] += 1e-13 * gram[(i, i)] + floor * f64::EPSILON.sqrt();
    }
    gram
}

/// None if the matrix holds a number that is not finite, or is zero.
pub fn spectrum(matrix: DMatrix<f64>) -> Option<Spectrum> {
    if matrix.is_empty() || !cud_lanes::all_finite(matrix.as_slice()) {
        return None;
    }

    let most_iterations = 100 * matrix.nrows();
    let eigen = matrix.try_symmetric_eigen(f64::EPSILON, most_iterations)?;
    let least = LEAST_EIGENVALUE * eigen.eigenvalues.max();

    let variances = eigen.eigenvalues.map(|value| value.max(least));
    (least.is_normal() && least > 0.0)
        .then_some(Spectrum { directions: eigen.eigenvectors, variances })
}
