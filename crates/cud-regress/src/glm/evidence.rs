//! What the sampler's log-density lacks of the likelihood times a prior that integrates to 1.

use super::Glm;
use crate::Layout;

/// The logarithm of a constant, or as much of it as there is.
#[derive(Default)]
pub(crate) struct Missing {
    pub(crate) logarithm: f64,
    /// The parameters whose prior is not known to integrate to 1, by their places.
    pub(super) improper: Vec<usize>,
}

impl Glm {
    /// That of the priors and of the coordinates, and a warning if a prior has none.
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
}
