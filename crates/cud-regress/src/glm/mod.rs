//! Generalised linear models with random effects, as a density for the sampler.
//!
//! The [`posterior`] is over the latent vector of the [`rows`] and over the spreads. A point of the
//! sampler holds the spreads, each measured from its [`anchor`] in about its posterior sd, and then the
//! z that the [`approximation`] turns into the latent vector.

mod anchor;
mod approximation;
mod basis;
mod coefficients;
mod coupling;
mod covariance;
mod dispersion;
mod influence;
mod kernels;
mod likelihood;
mod missing;
mod posterior;
mod response_scale;
mod rows;
mod second_mode;
mod separation;
mod slopes;
#[cfg(test)]
mod tests;

pub(crate) use rows::Rows;
pub(crate) use separation::separation_warning;

use crate::{Error, Family, Layout, PriorSettings};
use approximation::Approximation;
use coupling::Coupling;
use fearless_simd::Level;
use mcqmc_replicates::rounds::Soft;
use missing::Missing;
use posterior::Posterior;
use qhmc::{Density, Policy, Sampler};
use rayon::prelude::*;
use std::convert::Infallible;

/// A cheap run tries to bring each coefficient's error below this part of its sd, by rounds of up to this many
/// nanoseconds. A dear one settles for the sampler's own default.
const SOFT_TARGET: f64 = 0.005;
const LONGEST_FURTHER_ROUND: f64 = 3e10;
/// Where a gradient takes fewer nanoseconds than this, a replicate starts with so many steps, and not the
/// sampler's fewest. That takes a second or two, and mostly spares a second round.
const CHEAP_GRADIENT: f64 = 1.5e5;
const MORE_STEPS: usize = 256;
/// A fit counts as exact if its errors are below this part of the response's sd.
const EXACT_FIT: f64 = 1e-9;
/// About the gradients of a run at the fewest steps.
const LEAST_GRADIENTS: f64 = 5e3;

/// The posterior of one model. Its quantities are those of the [`Layout`].
pub struct Glm {
    posterior: Posterior,
    coupling: Coupling,
    approximation: Approximation,
    /// A spread is its origin, plus its unit times the sampler's coordinate.
    origins: Vec<f64>,
    units: Vec<f64>,
    /// Whether the user has been warned that the data set no limit to some coefficients.
    pub(crate) has_unlimited_coefficients: bool,
}

impl Glm {
    /// With `is_flat`, what the user has not set gets the linear model's reference prior.
    pub(crate) fn new(
        rows: Rows,
        family: Family,
        layout: &Layout,
        settings: &PriorSettings,
        is_flat: bool,
    ) -> Result<Self, Error> {
        let posterior = Posterior::new(rows, family, layout, settings, is_flat)?;

        Ok(Self::with_coupling(Coupling::new(posterior.rows()), posterior))
    }

    /// Whether the errors of a Gaussian model have vanished, which leaves it no posterior.
    pub(crate) fn fits_exactly(&self) -> bool {
        let can_vanish = self.posterior.dispersion.is_some_and(|one| one.lets_errors_vanish());

        can_vanish && self.origins.last().is_some_and(|&log_ratio| libm::exp(log_ratio) < EXACT_FIT)
    }

    /// A warning for each term whose given priors are about an intercept far from the data.
    pub(crate) fn far_origins(&self, layout: &Layout) -> Vec<String> {
        let terms = layout.terms.iter().zip(&self.posterior.covariances);
        let far = terms.filter(|(term, covariance)| {
            layout.has_intercept(term) && covariance.is_given_far_from_data()
        });

        let warning = |name: &String| {
            format!(
                "{name} is the spread where the term's other columns are 0, which is far from the data, so \
                 a prior of your own there may overrule them; centre those columns"
            )
        };
        far.map(|(term, _)| warning(&layout.names[term.spreads.start])).collect()
    }

    fn with_coupling(coupling: Coupling, posterior: Posterior) -> Self {
        let origins = vec![0.0; posterior.spread_count()];
        let log_dispersion = posterior.spreads(&origins).log_dispersion;
        let anchor = vec![0.0; posterior.rows().latent_len()];

        let mut model = Self {
            approximation: Approximation::about(anchor, log_dispersion, &posterior, &coupling),
            posterior,
            coupling,
            origins,
            units: Vec::new(),
            has_unlimited_coefficients: false,
        };
        model.settle();
        model
    }

    /// Where the chains begin.
    pub fn start(&self) -> Vec<f64> {
        vec![0.0; self.dimension()]
    }

    /// The default sampler, with more steps where they are cheap.
    pub fn sampler(&self) -> Sampler {
        let mut sampler = Sampler::new();
        if self.coupling.is_complete(self.posterior.rows()) {
            sampler = sampler.with_standard_coordinates();
        }

        if self.is_cheap() { sampler.with_steps(MORE_STEPS) } else { sampler }
    }

    fn is_cheap(&self) -> bool {
        self.gradient_nanoseconds() < CHEAP_GRADIENT
    }

    /// The same, with more replicates or steps if the coefficients need them.
    pub(crate) fn sampler_with_soft_target(&self) -> Sampler {
        let target = if self.is_cheap() { SOFT_TARGET } else { Policy::default().enough };
        let most_cost = LONGEST_FURTHER_ROUND / self.gradient_nanoseconds();

        self.sampler().with_soft_target(
            target,
            Soft { quantities: self.posterior.rows().fixed, most_cost, tolerated_excess: 1.0 },
        )
    }

    /// Roughly the least that a run takes on one core.
    pub fn expected_seconds(&self) -> f64 {
        LEAST_GRADIENTS * self.gradient_nanoseconds() * 1e-9
    }

    /// A count of the work, so that the same data get the same steps on any machine.
    fn gradient_nanoseconds(&self) -> f64 {
        let rows = self.posterior.rows();
        let for_row = 2.0 + 0.3 * rows.fixed as f64 + 2.0 * (rows.width - rows.fixed) as f64;
        let for_map = 3.0 * self.coupling.pattern.products() as f64;

        rows.count as f64 * for_row + for_map + 80.0 * self.dimension() as f64
    }

    /// A line for each parameter's prior, in the data's units.
    pub(crate) fn describe_prior(&self, names: &[String], settings: &PriorSettings) -> Vec<String> {
        let Posterior { coefficients, covariances, dispersion, .. } = &self.posterior;
        let rows = self.posterior.rows();

        let of_coefficient = |at: usize| format!("{} ~ {}", names[at], coefficients.describe(at));
        let mut lines: Vec<String> = match settings.describe_coefficients() {
            Some(line) if settings.named.is_empty() => vec![line],
            _ => (0..rows.fixed).map(of_coefficient).collect(),
        };
        if coefficients.precisions.iter().filter(|&&precision| precision > 0.0).count() > 1 {
            lines.push(
                "the default normals are correlated as least-squares estimates are".to_owned(),
            );
        }
        if !coefficients.given.is_empty() && coefficients.precisions.iter().any(|&one| one > 0.0) {
            lines.push(
                "a default normal moves with the named coefficients, and is shown for fixed ones"
                    .to_owned(),
            );
        }

        for (covariance, placed) in covariances.iter().zip(&rows.terms) {
            lines.extend(covariance.describe(&names[placed.term.spreads.clone()]));
        }
        lines.extend(
            dispersion.map(|dispersion| dispersion.describe(&names[names.len() - 1], settings)),
        );
        lines
    }

    /// The logarithm of what the density lacks of a prior that integrates to 1, and a warning if none does.
    pub(crate) fn missing_constant(&self, layout: &Layout) -> (f64, Option<String>) {
        let posterior = &self.posterior;
        let mut missing = Missing::default();

        missing.logarithm += self.units.iter().map(|&unit| libm::log(unit)).sum::<f64>();
        posterior.coefficients.add_constant(&mut missing);
        for covariance in &posterior.covariances {
            covariance.add_constant(&mut missing);
        }
        if let Some(dispersion) = posterior.dispersion {
            dispersion.add_constant(layout.names.len() - 1, &mut missing);
        }

        let names: Vec<&str> =
            missing.improper.iter().map(|&at| layout.names[at].as_str()).collect();
        (missing.logarithm, cud_fit::improper_prior_warning(&names))
    }

    /// For each coordinate of the sampler, the quantity that it chiefly moves.
    pub fn quantities_of_coordinates(&self, layout: &Layout) -> Vec<usize> {
        let rows = self.posterior.rows();
        let mut of_effects = vec![0; rows.effects];

        for placed in &rows.terms {
            let size = placed.term.size();
            for (at, quantity) in of_effects[placed.latent.clone()].iter_mut().enumerate() {
                *quantity = layout.place(&placed.term, at % size, at / size);
            }
        }
        (rows.fixed..layout.names.len()).chain(of_effects).chain(0..rows.fixed).collect()
    }

    fn spread_coordinates(&self, point: &[f64]) -> Vec<f64> {
        let measures = self.origins.iter().zip(&self.units);

        measures.zip(point).map(|((origin, unit), x)| origin + unit * x).collect()
    }

    /// `gradient` is in the spreads' own coordinates, and then in z.
    fn log_density(
        &self,
        level: Level,
        coordinates: &[f64],
        z: &[f64],
        gradient: &mut [f64],
    ) -> f64 {
        let Self { posterior, approximation, coupling: Coupling { pattern, .. }, .. } = self;
        let spreads = posterior.spreads(coordinates);
        let mapped = approximation.forward(posterior, pattern, &spreads, z);

        let mut slopes = posterior.zero_slopes();
        let of_latent = posterior.log_of_latent(level, &spreads, &mapped.latent, &mut slopes);
        approximation.backward(posterior, pattern, &mapped, &mut slopes);

        let (by_spreads, by_z) = gradient.split_at_mut(coordinates.len());
        by_z.copy_from_slice(&slopes.latent);
        of_latent
            + mapped.log_jacobian
            + posterior.log_of_spreads(coordinates, &spreads, &slopes, by_spreads)
    }

    fn report(&self, point: &[f64]) -> Vec<f64> {
        let spreads = self.posterior.spreads(&self.spread_coordinates(point));
        let z = &point[self.origins.len()..];
        let mapped =
            self.approximation.forward(&self.posterior, &self.coupling.pattern, &spreads, z);

        let mut quantities = Vec::with_capacity(point.len());
        self.posterior.report(&spreads, &mapped.latent, &mut quantities);
        quantities
    }
}

impl Density for Glm {
    type Error = Infallible;

    fn dimension(&self) -> usize {
        self.origins.len() + self.approximation.anchor.len()
    }

    fn evaluate(&self, point: &[f64], gradient: &mut [f64]) -> Result<f64, Infallible> {
        let coordinates = self.spread_coordinates(point);
        let z = &point[coordinates.len()..];
        let log_density = self.log_density(cud_base::simd::level(), &coordinates, z, gradient);

        for (slope, unit) in gradient.iter_mut().zip(&self.units) {
            *slope *= unit;
        }
        Ok(log_density)
    }

    fn quantities(&self, points: &[f64]) -> Result<Option<Vec<f64>>, Infallible> {
        let dimension = self.dimension();
        let mut quantities = vec![0.0; points.len()];

        let rows =
            quantities.par_chunks_exact_mut(dimension).zip(points.par_chunks_exact(dimension));
        rows.for_each(|(own, point)| own.copy_from_slice(&self.report(point)));
        Ok(Some(quantities))
    }
}
