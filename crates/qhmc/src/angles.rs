//! Coordinates in which the density has the period 2π.
//!
//! On the line such a density is improper, and chains that are whole turns apart seem to disagree.
//! So it is multiplied by a smooth window whose shifts by whole turns sum to 1. That changes the
//! expectation of no periodic function, nor the integral, wherever the window is centred.

use crate::failure::Failure;
use crate::{Density, Fit};
use std::f64::consts::{PI, TAU};

/// The window is the difference of two logistic curves of this steepness, a turn apart. It leaves a mode's
/// copies, which no chain reaches, 3 parts in 10^7 of the mass.
const STEEPNESS: f64 = 5.0;

pub(crate) struct Windowed<'a> {
    pub(crate) density: &'a dyn Density<Error = Failure>,
    /// Each angle's coordinate, and the centre of its window.
    pub(crate) centres: Vec<(usize, f64)>,
}

impl Windowed<'_> {
    /// Moves each window to the mean direction of `fit`, so that it holds one mode and not halves of two.
    pub(crate) fn centre_on(&mut self, fit: &Fit) {
        for (coordinate, centre) in &mut self.centres {
            let sum =
                |function: fn(f64) -> f64| fit.draws().map(|x| function(x[*coordinate])).sum();
            *centre = libm::atan2(sum(libm::sin), sum(libm::cos));
        }
    }

    /// Adds the windows' slopes to `gradient`, and returns their logarithm.
    fn log_window(&self, point: &[f64], gradient: &mut [f64]) -> f64 {
        let mut total = 0.0;

        for &(coordinate, centre) in &self.centres {
            total += libm::log1p(-libm::exp(-TAU * STEEPNESS));
            for side in [-1.0, 1.0] {
                let beyond = STEEPNESS * (side * (point[coordinate] - centre) - PI);
                total -= beyond.max(0.0) + libm::log1p(libm::exp(-beyond.abs()));
                gradient[coordinate] -= side * STEEPNESS / (1.0 + libm::exp(-beyond));
            }
        }
        total
    }
}

impl Density for Windowed<'_> {
    type Error = Failure;

    fn dimension(&self) -> usize {
        self.density.dimension()
    }

    fn evaluate(&self, point: &[f64], gradient: &mut [f64]) -> Result<f64, Failure> {
        Ok(self.density.evaluate(point, gradient)? + self.log_window(point, gradient))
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
        self.density.evaluate_batch(points, log_densities, gradients)?;

        let rows =
            points.chunks_exact(self.dimension()).zip(gradients.chunks_exact_mut(self.dimension()));
        for ((point, gradient), log_density) in rows.zip(log_densities) {
            *log_density += self.log_window(point, gradient);
        }
        Ok(())
    }

    fn quantities(&self, points: &[f64]) -> Result<Option<Vec<f64>>, Failure> {
        self.density.quantities(points)
    }
}
