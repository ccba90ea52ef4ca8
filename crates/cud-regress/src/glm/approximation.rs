//! The change of variables that makes the latent vector nearly standard normal, whatever the spreads.
//!
//! About an *anchor*, the log-likelihood is nearly a quadratic. With that in its place, the latent vector
//! given the spreads is normal, with a precision LLᵀ and a mean anchor + (LLᵀ)⁻¹ pull. So the sampler
//! gets z, where latent = anchor + L⁻ᵀ (L⁻¹ pull + z).
//!
//! The true likelihood is evaluated there, so the posterior is exact however poor the quadratic is. For a
//! Gaussian response z is exactly standard, and no funnel is left, with many data in a group or with few.

use super::coupling::Coupling;
use super::posterior::{Posterior, Spreads, pull_to_zero, symmetric_products};
use super::rows::PlacedTerm;
use super::slopes::Slopes;
use cud_lanes::{Lanes, dot};
use cud_sparse::Pattern;

/// Each diagonal entry of the information is raised by this part, which bounds the rounding in L.
const RIDGE: f64 = 1e-10;
/// The change of the log dispersion over which the information's change is measured.
const DISPERSION_STEP: f64 = 0.01;

#[derive(Clone)]
pub(super) struct Approximation {
    pub(super) anchor: Vec<f64>,
    of_likelihood: Quadratic,
    of_coefficients: Quadratic,
    /// The likelihood's quadratic is for this log dispersion, and grows as this power of the dispersion.
    log_dispersion: f64,
    power: f64,
}

/// A log-density about the anchor.
#[derive(Clone)]
struct Quadratic {
    slopes: Vec<f64>,
    information: Vec<f64>,
}

/// The latent vector for one z, with what its derivatives need.
pub(super) struct Mapped {
    pub(super) latent: Vec<f64>,
    pub(super) log_jacobian: f64,
    /// The multiple of the likelihood's quadratic.
    strength: f64,
    factor: Vec<f64>,
    /// L⁻¹ pull.
    half_solved: Vec<f64>,
    /// From the anchor to the latent vector.
    pub(super) step: Vec<f64>,
}

impl Approximation {
    pub(super) fn about(
        anchor: Vec<f64>,
        log_dispersion: f64,
        posterior: &Posterior,
        coupling: &Coupling,
    ) -> Self {
        let Posterior { likelihood, coefficients, .. } = posterior;
        let rows = posterior.rows();

        let of_rows = likelihood.information(&anchor, log_dispersion);
        let mut information = coupling.information(rows, &of_rows);
        for column in 0..anchor.len() {
            information[coupling.pattern.diagonal(column)] *= 1.0 + RIDGE;
        }
        let mut slopes = posterior.zero_slopes();
        likelihood.evaluate(cud_base::simd::level(), &anchor, log_dispersion, &mut slopes);

        let total = |of_rows: &[Lanes]| of_rows.iter().map(|block| block.sum()).sum::<f64>();
        let growth = posterior.dispersion.map(|_| {
            total(&likelihood.information(&anchor, log_dispersion + DISPERSION_STEP))
                / total(&of_rows)
        });

        let multipliers = &anchor[rows.effects..];
        let mut prior_slopes = vec![0.0; anchor.len()];
        coefficients.log_prior(multipliers, &mut prior_slopes[rows.effects..]);
        Self {
            of_likelihood: Quadratic { slopes: slopes.latent, information },
            of_coefficients: Quadratic {
                slopes: prior_slopes,
                information: coupling.prior_information(rows, coefficients, multipliers),
            },
            log_dispersion,
            power: growth.filter(|growth| growth.is_normal()).map_or(0.0, libm::log)
                / DISPERSION_STEP,
            anchor,
        }
    }

    pub(super) fn forward(
        &self,
        posterior: &Posterior,
        pattern: &Pattern,
        spreads: &Spreads,
        z: &[f64],
    ) -> Mapped {
        let strength = libm::exp(self.power * (spreads.log_dispersion - self.log_dispersion));
        let combined = |of_likelihood: &[f64], of_prior: &[f64]| -> Vec<f64> {
            of_likelihood.iter().zip(of_prior).map(|(a, b)| strength * a + b).collect()
        };
        let mut factor =
            combined(&self.of_likelihood.information, &self.of_coefficients.information);
        let mut pull = combined(&self.of_likelihood.slopes, &self.of_coefficients.slopes);

        for (placed, shape) in posterior.rows().terms.iter().zip(&spreads.shapes) {
            let own = placed.latent.clone();
            pull_to_zero(&shape.precision, &self.anchor[own.clone()], &mut pull[own]);
            for_each_block_entry(pattern, placed, |entry, within| {
                factor[entry] += shape.precision[within]
            });
        }

        pattern.factorise(&mut factor);
        pattern.solve(&factor, &mut pull);
        let mut step: Vec<f64> = pull.iter().zip(z).map(|(a, b)| a + b).collect();
        pattern.solve_transposed(&factor, &mut step);

        Mapped {
            latent: self.anchor.iter().zip(&step).map(|(a, b)| a + b).collect(),
            log_jacobian: -pattern.log_determinant(&factor),
            strength,
            factor,
            half_solved: pull,
            step,
        }
    }

    /// Turns the derivatives in the latent vector into those in z, and adds to the other `slopes` what
    /// the spreads change through the map and its Jacobian.
    pub(super) fn backward(
        &self,
        posterior: &Posterior,
        pattern: &Pattern,
        mapped: &Mapped,
        slopes: &mut Slopes,
    ) {
        let Mapped { factor, half_solved, step, strength, .. } = mapped;
        pattern.solve(factor, &mut slopes.latent);
        let by_z = &slopes.latent;

        let mut by_pull = by_z.clone();
        pattern.solve_transposed(factor, &mut by_pull);

        let mut by_matrix = pattern
            .matrix(|row, column| -step[row] * by_z[column] - by_pull[row] * half_solved[column]);
        for diagonal in (0..by_z.len()).map(|column| pattern.diagonal(column)) {
            by_matrix[diagonal] -= 1.0 / factor[diagonal];
        }
        pattern.pull_back(factor, &mut by_matrix);

        let by_strength = dot(&by_matrix, &self.of_likelihood.information)
            + dot(&by_pull, &self.of_likelihood.slopes);
        slopes.log_dispersion += self.power * strength * by_strength;

        for (placed, by_precision) in posterior.rows().terms.iter().zip(&mut slopes.precisions) {
            let own = placed.latent.clone();
            *by_precision -=
                symmetric_products(&by_pull[own.clone()], &self.anchor[own], placed.term.size());

            for_each_block_entry(pattern, placed, |entry, (row, column)| {
                by_precision[(row, column)] += by_matrix[entry] / 2.0;
                by_precision[(column, row)] += by_matrix[entry] / 2.0;
            });
        }
    }
}

/// Visits each entry between the effects of one group, with its row and column in the term's precision.
fn for_each_block_entry(
    pattern: &Pattern,
    placed: &PlacedTerm,
    mut visit: impl FnMut(usize, (usize, usize)),
) {
    let size = placed.term.size();

    for column in 0..size {
        for row in column..size {
            for first in placed.latent.clone().step_by(size) {
                visit(pattern.diagonal(first + column) + row - column, (row, column));
            }
        }
    }
}
