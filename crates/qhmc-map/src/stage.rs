//! What a stage of the map is, and what it may learn from.

use crate::{Draws, Layer, Map, Policy};
use std::sync::Arc;

/// The density failed or the run was cancelled. Whoever gave the [`Posterior`] knows which.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interrupted;

/// The density that a map is for.
pub trait Posterior {
    /// The log-density at each row of `points`, with its gradient. It is −∞ outside the support.
    fn evaluate(
        &self,
        points: &[f64],
        log_densities: &mut [f64],
        gradients: &mut [f64],
    ) -> Result<(), Interrupted>;

    /// How to weigh the cost of a map against its precision.
    fn policy(&self) -> Policy {
        Policy::default()
    }

    /// Long work that needs no gradient asks this often, and ends early if it says no.
    fn keep_going(&self) -> bool;
}

/// The posterior as the stages so far have left it.
pub struct Material<'a> {
    pub draws: &'a Draws,
    pub posterior: &'a dyn Posterior,
    /// A fit may take about as long as this many gradients of a cheap model.
    pub effort: f64,
}

/// What a stage adds to the map.
#[derive(Default)]
pub struct Fitted {
    /// In the order in which they are applied on the way to x.
    pub layers: Vec<Arc<dyn Layer>>,
    /// What is left of the loss, on draws that it was not fitted to, if the stage measures that.
    pub loss: Option<f64>,
    /// Whether it has found that no later stage would pay.
    pub is_last: bool,
}

/// One step from the posterior towards the standard normal.
///
/// It is fitted again whenever there are better draws, and may go on from its last fit.
pub trait Stage {
    fn fit(&mut self, material: &Material<'_>) -> Result<Fitted, Interrupted>;
}

/// A posterior in the z of a map.
pub struct PulledBack<'a> {
    pub posterior: &'a dyn Posterior,
    pub map: &'a Map,
}

impl Posterior for PulledBack<'_> {
    fn evaluate(
        &self,
        points: &[f64],
        log_densities: &mut [f64],
        gradients: &mut [f64],
    ) -> Result<(), Interrupted> {
        let Self { posterior, map } = self;
        let mut trace = map.new_trace();

        let mut in_x = points.to_vec();
        for (z, x) in points.chunks_exact(map.dimension).zip(in_x.chunks_exact_mut(map.dimension)) {
            map.forward(z, x, &mut trace);
        }
        posterior.evaluate(&in_x, log_densities, gradients)?;

        // Going forward again costs less than keeping a trace for each point.
        let scratch = &mut in_x[..map.dimension];
        let rows =
            points.chunks_exact(map.dimension).zip(gradients.chunks_exact_mut(map.dimension));
        for ((z, gradient), log_density) in rows.zip(log_densities) {
            *log_density += map.forward(z, scratch, &mut trace);

            scratch.copy_from_slice(gradient);
            map.pull_back(scratch, gradient, &mut trace);
        }
        Ok(())
    }

    fn policy(&self) -> Policy {
        self.posterior.policy()
    }

    fn keep_going(&self) -> bool {
        self.posterior.keep_going()
    }
}
