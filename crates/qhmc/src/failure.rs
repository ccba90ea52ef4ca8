//! Hiding the type of a density's error, so that the sampler is compiled once and not for each.

use crate::{Density, Error};
use std::sync::{Mutex, PoisonError};

/// The place of a density's error among those that a [`Guarded`] holds.
#[derive(Debug)]
pub(crate) struct Failure(usize);

/// Why a run ends early.
pub(crate) type Stop = Error<Failure>;

/// A density that keeps its errors, and returns a [`Failure`] for each.
pub(crate) struct Guarded<'a, D: Density> {
    density: &'a D,
    errors: Mutex<Vec<D::Error>>,
}

impl<'a, D: Density> Guarded<'a, D> {
    pub(crate) fn new(density: &'a D) -> Self {
        Self { density, errors: Mutex::default() }
    }

    /// The same error, with the density's own in place of its failure.
    pub(crate) fn reveal(self, stop: Stop) -> Error<D::Error> {
        let mut errors = self.errors.into_inner().unwrap_or_else(PoisonError::into_inner);

        match stop {
            Error::Density(Failure(place)) => Error::Density(errors.swap_remove(place)),
            Error::Range { what, value, least, most } => Error::Range { what, value, least, most },
            Error::Length(what) => Error::Length(what),
            Error::Start(what) => Error::Start(what),
            Error::Gradient { coordinate, given, expected } => {
                Error::Gradient { coordinate, given, expected }
            }
            Error::Improper(coordinate) => Error::Improper(coordinate),
            Error::NotFinite(quantity) => Error::NotFinite(quantity),
            Error::OtherDensity => Error::OtherDensity,
            Error::EvidenceNotFinite => Error::EvidenceNotFinite,
            Error::Cancelled => Error::Cancelled,
            Error::Generator(error) => Error::Generator(error),
        }
    }

    fn keep(&self, error: D::Error) -> Failure {
        let mut errors = self.errors.lock().unwrap_or_else(PoisonError::into_inner);
        errors.push(error);

        Failure(errors.len() - 1)
    }
}

impl<D: Density> Density for Guarded<'_, D> {
    type Error = Failure;

    fn dimension(&self) -> usize {
        self.density.dimension()
    }

    fn evaluate(&self, point: &[f64], gradient: &mut [f64]) -> Result<f64, Failure> {
        self.density.evaluate(point, gradient).map_err(|error| self.keep(error))
    }

    fn batch_size(&self) -> usize {
        self.density.batch_size()
    }

    fn evaluate_batch(
        &self,
        points: &[f64],
        log_densities: &mut [f64],
        gradients: &mut [f64],
    ) -> Result<(), Failure> {
        let result = self.density.evaluate_batch(points, log_densities, gradients);

        result.map_err(|error| self.keep(error))
    }

    fn quantities(&self, points: &[f64]) -> Result<Option<Vec<f64>>, Failure> {
        self.density.quantities(points).map_err(|error| self.keep(error))
    }
}
