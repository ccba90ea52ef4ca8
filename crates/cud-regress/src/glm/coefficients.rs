//! The coefficients: their prior, and the way from the latent vector to the data's units.
//!
//! The latent vector holds the multipliers of orthonormal columns, less those that come nearest to a
//! constant linear predictor. By default they are independent normals, which is Zellner's g-prior.
//! Columns with a prior of the user's are made orthonormal last, so the default holds given those.

use super::basis::Basis;
use super::missing::Missing;
use super::response_scale::ResponseScale;
use super::rows::{Rows, combination};
use crate::prior::Distribution;
use crate::special::LN_ROOT_2_PI;
use cud_lanes::Lanes;
use nalgebra::{DVector, DVectorView};

/// The default sd of a multiplier, in the response's scale.
const DEFAULT_SD: f64 = 5.0;

pub(super) struct Coefficients {
    pub(super) basis: Basis,
    /// The coefficients where the multipliers are 0.
    origin: DVector<f64>,
    /// Of each multiplier's default prior. It is 0 where that is flat or replaced.
    pub(super) precisions: Vec<f64>,
    pub(super) given: Vec<GivenPrior>,
}

pub(super) struct GivenPrior {
    column: usize,
    distribution: Distribution,
    /// The coefficient's derivative in each multiplier.
    pub(super) factors: Vec<f64>,
    origin: f64,
}

impl GivenPrior {
    fn coefficient(&self, multipliers: &[f64]) -> f64 {
        self.origin + self.factors.iter().zip(multipliers).map(|(a, b)| a * b).sum::<f64>()
    }

    pub(super) fn stiffness(&self, multipliers: &[f64]) -> f64 {
        self.distribution.stiffness(self.coefficient(multipliers))
    }
}

impl Coefficients {
    /// It changes the columns and the offsets of `rows`. If the columns cannot make a constant, it widens
    /// `response` by what they leave of its centre.
    pub(super) fn new(
        rows: &mut Rows,
        response: &mut ResponseScale,
        priors: &[Option<Distribution>],
        is_flat: bool,
    ) -> Self {
        let mut order: Vec<usize> = (0..priors.len()).collect();
        order.sort_by_key(|&column| priors[column].is_some());
        let basis = Basis::orthonormalise(rows, 0, &order);

        let of_one: Vec<f64> = (0..rows.fixed).map(|at| rows.mean(|columns| columns[at])).collect();
        let unreached = rows.mean(|columns| {
            let rest = Lanes::splat(1.0) - combination(columns, &of_one);
            rest * rest
        });
        response.scale = libm::hypot(response.scale, response.centre * unreached.sqrt());

        for (block, columns) in rows.blocks.iter_mut().zip(rows.entries.chunks_exact(rows.width)) {
            block.offset += combination(columns, &of_one) * response.centre;
        }
        let origin = &basis.to_raw * DVector::from_vec(of_one) * response.centre;

        let default = if is_flat { 0.0 } else { (DEFAULT_SD * response.scale).powi(-2) };
        let given = priors.iter().enumerate().filter_map(|(column, &prior)| {
            let factors = basis.to_raw.row(column).iter().copied().collect();
            Some(GivenPrior { column, distribution: prior?, factors, origin: origin[column] })
        });
        Self {
            precisions: priors
                .iter()
                .map(|prior| if prior.is_some() { 0.0 } else { default })
                .collect(),
            given: given.collect(),
            basis,
            origin,
        }
    }

    pub(super) fn raw(&self, multipliers: &[f64]) -> DVector<f64> {
        &self.basis.to_raw * DVectorView::from(multipliers) + &self.origin
    }

    /// It adds the derivatives to `slopes`.
    pub(super) fn log_prior(&self, multipliers: &[f64], slopes: &mut [f64]) -> f64 {
        let mut log_prior = self.log_default(multipliers);
        for ((slope, multiplier), precision) in
            slopes.iter_mut().zip(multipliers).zip(&self.precisions)
        {
            *slope -= precision * multiplier;
        }

        for prior in &self.given {
            let tangent = prior.distribution.at(prior.coefficient(multipliers));
            log_prior += tangent.value;
            for (slope, factor) in slopes.iter_mut().zip(&prior.factors) {
                *slope += tangent.slope * factor;
            }
        }
        log_prior
    }

    /// A prior that is not the default is one of the coefficient in the data's units.
    pub(super) fn add_constant(&self, missing: &mut Missing) {
        for (column, &precision) in self.precisions.iter().enumerate() {
            if precision > 0.0 {
                missing.logarithm += libm::log(precision) / 2.0 - LN_ROOT_2_PI;
                continue;
            }

            // The way to those units is triangular.
            missing.logarithm += libm::log(self.basis.to_raw[(column, column)].abs());
            match self.given.iter().find(|prior| prior.column == column) {
                Some(prior) => {
                    missing.logarithm -=
                        prior.distribution.log_integral(f64::NEG_INFINITY, f64::INFINITY)
                }
                None => missing.improper.push(column),
            }
        }
    }

    fn log_default(&self, multipliers: &[f64]) -> f64 {
        let terms = multipliers.iter().zip(&self.precisions);

        terms.map(|(multiplier, precision)| -precision * multiplier * multiplier / 2.0).sum()
    }

    /// The logarithm of the default part of the prior, at coefficients in the data's units.
    pub(super) fn log_default_of_raw(&self, raw: &[f64]) -> f64 {
        let multipliers = &self.basis.from_raw * (DVectorView::from(raw) - &self.origin);

        self.log_default(multipliers.as_slice())
    }

    /// The marginal prior of one coefficient, in words.
    pub(super) fn describe(&self, column: usize) -> String {
        if let Some(prior) = self.given.iter().find(|prior| prior.column == column) {
            return prior.distribution.to_string();
        }
        if self.precisions[column] == 0.0 {
            return "flat".to_owned();
        }

        let factors = self.basis.to_raw.row(column);
        let terms = factors.iter().zip(&self.precisions).filter(|&(_, &precision)| precision > 0.0);
        let sd = terms.map(|(factor, precision)| factor * factor / precision).sum::<f64>().sqrt();

        // Rounding leaves a trace of the centre in every coefficient.
        let mean = Some(self.origin[column]).filter(|mean| mean.abs() > 1e-4 * sd).unwrap_or(0.0);
        Distribution::Normal { mean, sd }.to_string()
    }
}
