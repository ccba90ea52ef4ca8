//! Calling the density, within a budget.

use qhmc_map::{Interrupted, Policy, Posterior};
use std::cell::Cell;

/// Why there is no map.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Miss {
    #[error("the density failed, or the run was cancelled")]
    Interrupted,
    #[error("the density is not finite at a place that the fit needs")]
    NotFinite,
    #[error("the Hessian has too many entries")]
    TooDense,
    #[error("the fit would take too many gradients")]
    TooCostly,
    #[error("the climb found no top")]
    NoTop,
    #[error("the marginal density of a scale does not fall away from its top")]
    NoTail,
    #[error("the map leaves the posterior far from normal")]
    FarFromNormal,
    #[error("another start leads to another mode, which differs most in coordinate {0}")]
    OtherMode(usize),
}

impl From<Interrupted> for Miss {
    fn from(_: Interrupted) -> Self {
        Self::Interrupted
    }
}

/// A point, and what the density says there.
#[derive(Clone)]
pub(crate) struct Place {
    pub(crate) x: Vec<f64>,
    /// −∞ outside the support.
    pub(crate) log_density: f64,
    pub(crate) gradient: Vec<f64>,
}

pub(crate) struct Probe<'a> {
    posterior: &'a dyn Posterior,
    gradients_left: Cell<u64>,
}

impl<'a> Probe<'a> {
    pub(crate) fn new(posterior: &'a dyn Posterior, budget: u64) -> Self {
        Self { posterior, gradients_left: Cell::new(budget) }
    }

    pub(crate) fn policy(&self) -> Policy {
        self.posterior.policy()
    }

    pub(crate) fn gradients_left(&self) -> u64 {
        self.gradients_left.get()
    }

    /// Lets `work` take at most so many of the gradients that are left.
    pub(crate) fn within<T>(&self, gradients: u64, work: impl FnOnce() -> T) -> T {
        let withheld = self.gradients_left.get().saturating_sub(gradients);

        self.gradients_left.update(|left| left - withheld);
        let outcome = work();
        self.gradients_left.update(|left| left + withheld);
        outcome
    }

    /// Fails now, if so many more gradients are past the budget.
    pub(crate) fn afford(&self, gradients: usize) -> Result<(), Miss> {
        if gradients as u64 <= self.gradients_left.get() { Ok(()) } else { Err(Miss::TooCostly) }
    }

    pub(crate) fn at(&self, x: Vec<f64>) -> Result<Place, Miss> {
        Ok(self.at_each(vec![x])?.remove(0))
    }

    /// Fails outside the support.
    pub(crate) fn inside(&self, x: Vec<f64>) -> Result<Place, Miss> {
        Some(self.at(x)?).filter(|place| place.log_density.is_finite()).ok_or(Miss::NotFinite)
    }

    /// These may be evaluated in parallel.
    pub(crate) fn at_each(&self, points: Vec<Vec<f64>>) -> Result<Vec<Place>, Miss> {
        let Some(dimension) = points.first().map(Vec::len) else { return Ok(Vec::new()) };
        self.afford(points.len())?;
        self.gradients_left.update(|left| left - points.len() as u64);

        let mut log_densities = vec![0.0; points.len()];
        let mut gradients = vec![0.0; points.len() * dimension];
        self.posterior.evaluate(&points.concat(), &mut log_densities, &mut gradients)?;

        let answers = log_densities.into_iter().zip(gradients.chunks_exact(dimension));
        let places = points.into_iter().zip(answers).map(|(x, (log_density, gradient))| {
            let is_finite = log_density.is_finite() && cud_lanes::all_finite(gradient);
            Place {
                x,
                log_density: if is_finite { log_density } else { f64::NEG_INFINITY },
                gradient: gradient.to_vec(),
            }
        });
        Ok(places.collect())
    }

    /// The gradient at each of `points`, all of which must be inside the support.
    pub(crate) fn gradients(&self, points: Vec<Vec<f64>>) -> Result<Vec<Vec<f64>>, Miss> {
        let finite = |place: Place| {
            place.log_density.is_finite().then_some(place.gradient).ok_or(Miss::NotFinite)
        };

        self.at_each(points)?.into_iter().map(finite).collect()
    }
}

/// `x` + `length` × `direction`.
pub(crate) fn moved(x: &[f64], length: f64, direction: &[f64]) -> Vec<f64> {
    let mut moved = x.to_vec();
    cud_lanes::add_multiple(&mut moved, length, direction);
    moved
}
