//! A rough fit by Laplace's method, which sets the anchor, and the origin and units of the spreads.
//!
//! Nothing here changes the posterior, but the chains stay in the mode that is found here.

use super::Glm;
use super::approximation::Approximation;
use nalgebra::{DMatrix, DVector};

/// The latent vector and the spreads take turns, at most this often and for this many steps each.
const MOST_ROUNDS: usize = 8;
const MOST_STEPS: usize = 25;
const MOST_HALVINGS: i32 = 40;
/// A step or a round that raises the log-density by less than this is the last.
const SMALL_GAIN: f64 = 0.01;
/// Of the differences that give the spreads' Hessian.
const DIFFERENCE: f64 = 1e-3;
/// No step changes a spread by more than this, and no direction counts as flatter than the second.
const LONGEST_STEP: f64 = 1.0;
const LEAST_CURVATURE: f64 = 0.1;
/// Two modes are distinct if some spread differs by this many of its sds.
const OTHER_MODE: f64 = 2.0;

/// The log-density where z is 0, and its gradient in the spreads.
struct AtMean {
    value: f64,
    slopes: DVector<f64>,
}

impl Glm {
    pub(super) fn settle(&mut self) {
        for _ in 0..MOST_ROUNDS {
            self.move_anchor();
            if self.origins.is_empty() || self.move_spreads() < SMALL_GAIN {
                break;
            }
        }

        let curvatures = self.curvature(&self.at_mean(&self.origins).slopes).diagonal();
        self.units = curvatures.iter().map(|curvature| 1.0 / curvature.max(1.0).sqrt()).collect();
    }

    /// Settles from other spreads, and keeps the higher of the two modes. Returns its lead in
    /// log-density, or None if they are one and the same.
    pub(super) fn settle_again_from(&mut self, start: Vec<f64>) -> Option<f64> {
        let first_height = self.at_mean(&self.origins).value;
        let first_origins = std::mem::replace(&mut self.origins, start);
        let first_units = self.units.clone();
        let first_approximation = self.approximation.clone();

        self.settle();
        let gain = self.at_mean(&self.origins).value - first_height;
        let mut moves = self.origins.iter().zip(&first_origins).zip(&first_units);
        let is_other = moves.any(|((now, first), unit)| (now - first).abs() > OTHER_MODE * unit);

        let is_better = is_other && gain > 0.0;
        if !is_better {
            self.origins = first_origins;
            self.units = first_units;
            self.approximation = first_approximation;
        }
        is_other.then_some(gain.abs())
    }

    /// Newton's method on the latent vector.
    fn move_anchor(&mut self) {
        let Self { posterior, coupling, .. } = &*self;
        let spreads = posterior.spreads(&self.origins);
        let about =
            |anchor| Approximation::about(anchor, spreads.log_dispersion, posterior, coupling);
        let height = |latent: &[f64]| {
            posterior.log_of_latent(
                cud_base::simd::level(),
                &spreads,
                latent,
                &mut posterior.zero_slopes(),
            )
        };

        let mut approximation = about(self.approximation.anchor.clone());
        let zeros = vec![0.0; approximation.anchor.len()];
        for _ in 0..MOST_STEPS {
            let step = approximation.forward(posterior, &coupling.pattern, &spreads, &zeros).step;
            let Some((anchor, gain)) = climb(&approximation.anchor, &step, height) else { break };

            approximation = about(anchor);
            if gain < SMALL_GAIN {
                break;
            }
        }
        self.approximation = approximation;
    }

    /// Newton's method on the spreads, with z at 0. Returns what it gained.
    fn move_spreads(&mut self) -> f64 {
        let mut total_gain = 0.0;

        for _ in 0..MOST_STEPS {
            let Some(step) = self.newton_step() else { break };
            let height = |coordinates: &[f64]| self.at_mean(coordinates).value;
            let Some((origins, gain)) = climb(&self.origins, step.as_slice(), height) else {
                break;
            };

            self.origins = origins;
            total_gain += gain;
            if gain < SMALL_GAIN {
                break;
            }
        }
        total_gain
    }

    /// It leads uphill even where the density is not concave.
    fn newton_step(&self) -> Option<DVector<f64>> {
        let here = self.at_mean(&self.origins).slopes;
        let curvature = self.curvature(&here);
        if !curvature.iter().all(|entry| entry.is_finite()) {
            return None;
        }

        let eigen = curvature.symmetric_eigen();
        let slopes = eigen.eigenvectors.tr_mul(&here);
        let step = eigen.eigenvectors
            * slopes.zip_map(&eigen.eigenvalues, |slope, value| {
                slope / value.abs().max(LEAST_CURVATURE)
            });
        Some(&step * (LONGEST_STEP / step.amax()).min(1.0))
    }

    /// Minus the Hessian at the origins, where the slopes are `here`.
    fn curvature(&self, here: &DVector<f64>) -> DMatrix<f64> {
        let mut curvature = DMatrix::zeros(here.len(), here.len());

        for (at, mut column) in curvature.column_iter_mut().enumerate() {
            let mut moved = self.origins.clone();
            moved[at] += DIFFERENCE;
            column.copy_from(&((here - self.at_mean(&moved).slopes) / DIFFERENCE));
        }
        (curvature.transpose() + curvature) / 2.0
    }

    fn at_mean(&self, coordinates: &[f64]) -> AtMean {
        let z = vec![0.0; self.approximation.anchor.len()];
        let mut gradient = vec![0.0; coordinates.len() + z.len()];
        let value = self.log_density(cud_base::simd::level(), coordinates, &z, &mut gradient);

        AtMean { value, slopes: DVector::from_column_slice(&gradient[..coordinates.len()]) }
    }
}

/// Halves `step` until it leads higher. Returns that place, and the gain.
fn climb(start: &[f64], step: &[f64], height: impl Fn(&[f64]) -> f64) -> Option<(Vec<f64>, f64)> {
    let at_start = height(start);

    (0..MOST_HALVINGS).find_map(|halvings| {
        let place: Vec<f64> =
            start.iter().zip(step).map(|(x, step)| x + libm::scalbn(*step, -halvings)).collect();
        let gain = height(&place) - at_start;

        (gain >= 0.0).then_some((place, gain))
    })
}
