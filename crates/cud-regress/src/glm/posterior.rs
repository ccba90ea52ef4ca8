//! The posterior in its natural coordinates: the latent vector, and the *spreads*, which are the
//! coordinates of each covariance and then that of the dispersion.

use super::basis::{self, Basis};
use super::coefficients::Coefficients;
use super::covariance::{Covariance, Shape};
use super::dispersion::Dispersion;
use super::likelihood::Likelihood;
use super::response_scale::ResponseScale;
use super::rows::{PlacedTerm, Rows};
use super::slopes::Slopes;
use crate::{Error, Family, Layout, PriorSettings};
use fearless_simd::Level;
use nalgebra::DMatrix;
use std::ops::Range;

pub(super) struct Posterior {
    pub(super) likelihood: Likelihood,
    pub(super) coefficients: Coefficients,
    /// For each term.
    pub(super) covariances: Vec<Covariance>,
    pub(super) dispersion: Option<Dispersion>,
}

/// The spreads at one point.
pub(super) struct Spreads {
    pub(super) shapes: Vec<Shape>,
    pub(super) log_dispersion: f64,
}

impl Posterior {
    /// With `is_flat`, what the user has not set gets the linear model's reference prior.
    pub(super) fn new(
        mut rows: Rows,
        family: Family,
        layout: &Layout,
        settings: &PriorSettings,
        is_flat: bool,
    ) -> Result<Self, Error> {
        let given = settings.given(layout)?;
        let mut response = ResponseScale::new(&rows, family);
        if response.scale == 0.0 {
            return Err(Error::ConstantResponse);
        }
        if family != Family::Gaussian {
            basis::discount_far_rows(&mut rows);
        }
        let coefficients =
            Coefficients::new(&mut rows, &mut response, &given[..layout.coefficients], is_flat);

        let mut covariances = Vec::new();
        for term in &layout.terms {
            let order: Vec<usize> = (0..term.size()).collect();
            let basis =
                Basis::orthonormalise(&mut rows, layout.coefficients + term.entries.start, &order);
            let scale = settings.group_scale.filter(|_| layout.has_intercept(term));
            let own_given = &given[term.spreads.clone()];
            covariances.push(Covariance::new(term, basis, scale, response.scale, own_given));
        }

        let conjugate = (is_flat || settings.sets_error_variance()).then_some(settings);
        let dispersion = family.dispersion().map(|_| {
            Dispersion::new(&rows, family, response.scale, given[given.len() - 1], conjugate)
        });
        Ok(Self {
            likelihood: Likelihood::new(rows, family),
            coefficients,
            covariances,
            dispersion,
        })
    }

    pub(super) fn rows(&self) -> &Rows {
        &self.likelihood.rows
    }

    pub(super) fn spread_count(&self) -> usize {
        let of_terms: usize =
            self.rows().terms.iter().map(|placed| placed.term.spreads.len()).sum();

        of_terms + usize::from(self.dispersion.is_some())
    }

    /// Each term's covariance, with its places among the spreads.
    pub(super) fn terms(&self) -> impl Iterator<Item = (&Covariance, Range<usize>)> {
        let Rows { terms, fixed, .. } = self.rows();
        let places = terms
            .iter()
            .map(move |one| one.term.spreads.start - fixed..one.term.spreads.end - fixed);

        self.covariances.iter().zip(places)
    }

    pub(super) fn spreads(&self, coordinates: &[f64]) -> Spreads {
        let shapes = self.terms().map(|(covariance, own)| covariance.shape(&coordinates[own]));
        let log_dispersion =
            self.dispersion.zip(coordinates.last()).map_or(0.0, |(one, last)| one.origin + last);

        Spreads { shapes: shapes.collect(), log_dispersion }
    }

    pub(super) fn zero_slopes(&self) -> Slopes {
        let zeros = |placed: &PlacedTerm| DMatrix::zeros(placed.term.size(), placed.term.size());

        Slopes {
            latent: vec![0.0; self.rows().latent_len()],
            precisions: self.rows().terms.iter().map(zeros).collect(),
            log_dispersion: 0.0,
        }
    }

    /// All of the log posterior that depends on the latent vector. It adds the derivatives to `slopes`.
    pub(super) fn log_of_latent(
        &self,
        level: Level,
        spreads: &Spreads,
        latent: &[f64],
        slopes: &mut Slopes,
    ) -> f64 {
        let effects = self.rows().effects;
        let mut total = self.likelihood.evaluate(level, latent, spreads.log_dispersion, slopes);
        total += self.coefficients.log_prior(&latent[effects..], &mut slopes.latent[effects..]);

        let terms = self.rows().terms.iter().zip(&spreads.shapes).zip(&mut slopes.precisions);
        for ((placed, shape), by_precision) in terms {
            let own = &latent[placed.latent.clone()];
            pull_to_zero(&shape.precision, own, &mut slopes.latent[placed.latent.clone()]);

            let products = symmetric_products(own, own, placed.term.size());
            total -= products.dot(&shape.precision) / 2.0;
            *by_precision -= products / 2.0;
        }
        total
    }

    /// The rest of the log posterior. It carries `slopes` on to the spreads, and writes those to `gradient`.
    pub(super) fn log_of_spreads(
        &self,
        coordinates: &[f64],
        spreads: &Spreads,
        slopes: &Slopes,
        gradient: &mut [f64],
    ) -> f64 {
        let mut total = 0.0;

        for (((covariance, own), shape), by_precision) in
            self.terms().zip(&spreads.shapes).zip(&slopes.precisions)
        {
            total += covariance.log_prior(
                &coordinates[own.clone()],
                shape,
                by_precision,
                &mut gradient[own],
            );
        }
        if let Some((dispersion, last)) = self.dispersion.zip(gradient.last_mut()) {
            let tangent = dispersion.log_prior(spreads.log_dispersion);
            total += tangent.value;
            *last = tangent.slope + slopes.log_dispersion;
        }
        total
    }

    /// Adds the quantities of the [`Layout`], in the data's units.
    pub(super) fn report(&self, spreads: &Spreads, latent: &[f64], quantities: &mut Vec<f64>) {
        quantities.extend(self.coefficients.raw(&latent[self.rows().effects..]).iter());
        for (covariance, shape) in self.covariances.iter().zip(&spreads.shapes) {
            covariance.report(shape, quantities);
        }
        quantities
            .extend(self.dispersion.map(|dispersion| dispersion.parameter(spreads.log_dispersion)));

        for (placed, covariance) in self.rows().terms.iter().zip(&self.covariances) {
            for factors in covariance.to_raw.row_iter() {
                let groups = latent[placed.latent.clone()].chunks_exact(placed.term.size());
                quantities.extend(
                    groups.map(|own| factors.iter().zip(own).map(|(a, b)| a * b).sum::<f64>()),
                );
            }
        }
    }
}

/// Takes `precision` times each group's `effects` from its `slopes`.
pub(super) fn pull_to_zero(precision: &DMatrix<f64>, effects: &[f64], slopes: &mut [f64]) {
    let size = precision.nrows();

    for (at, &entry) in precision.iter().enumerate() {
        let pairs = slopes[at % size..]
            .iter_mut()
            .step_by(size)
            .zip(effects[at / size..].iter().step_by(size));
        for (slope, effect) in pairs {
            *slope -= entry * effect;
        }
    }
}

/// The sum over the groups of (abᵀ + baᵀ) / 2, where each group has `size` entries in `a` and in `b`.
pub(super) fn symmetric_products(a: &[f64], b: &[f64], size: usize) -> DMatrix<f64> {
    let sum = |i: usize, j: usize| -> f64 {
        a[i..].iter().step_by(size).zip(b[j..].iter().step_by(size)).map(|(a, b)| a * b).sum()
    };
    let products = DMatrix::from_fn(size, size, sum);

    (products.transpose() + products) / 2.0
}
