//! The normal distribution that a flow is measured against. In the map it becomes the linear layer.
//!
//! Its correlations have a closed form, and are found afresh between stretches of training. Its
//! centres and scales are trained with the other layers.

use crate::Draws;
use crate::layers::linear::{self, Linear};
use crate::layers::symmetric::Symmetric;

/// For each coordinate, a move of the centre in units of the scale, and a change of the log scale.
pub(super) const AFFINE_WIDTH: usize = 2;

#[derive(Clone)]
pub(super) struct Normal {
    linear: Linear,
    /// Of the coordinates less their centres and over their scales.
    pub(super) covariance: Symmetric,
    pub(super) precision: Symmetric,
}

/// The centre and scale of one coordinate.
#[derive(Clone, Copy)]
pub(super) struct Affine {
    pub(super) centre: f64,
    pub(super) scale: f64,
    /// How far the centre moves for a unit of its parameter.
    pub(super) unit: f64,
}

impl Normal {
    pub(super) fn standard(dimension: usize) -> Self {
        Self::of(Linear::diagonal(vec![0.0; dimension], vec![1.0; dimension]))
    }

    fn of(linear: Linear) -> Self {
        Self {
            covariance: linear.spectrum.power(1.0),
            precision: linear.spectrum.power(-1.0),
            linear,
        }
    }

    /// The best one for `draws`. A coordinate that never moved keeps its scale.
    pub(super) fn refitted(&self, draws: &Draws) -> Self {
        Self::of(linear::fit(draws, self.scales()))
    }

    pub(super) fn centres(&self) -> &[f64] {
        &self.linear.centre
    }

    pub(super) fn scales(&self) -> &[f64] {
        &self.linear.scale
    }

    /// The entries of its matrix.
    pub(super) fn entries(&self) -> usize {
        self.linear.spectrum.directions.len()
    }

    /// After the changes with which `parameters` begin.
    pub(super) fn affines(&self, parameters: &[f64]) -> Vec<Affine> {
        let fitted = self.centres().iter().zip(self.scales());

        let affines = fitted.zip(parameters.chunks_exact(AFFINE_WIDTH)).map(|(fitted, change)| {
            let (&centre, &unit) = fitted;
            Affine { centre: centre + unit * change[0], scale: unit * libm::exp(change[1]), unit }
        });
        affines.collect()
    }

    /// The layer that takes the standard normal to this one, after the same changes.
    pub(super) fn frozen(&self, parameters: &[f64]) -> Linear {
        let affines = self.affines(parameters);

        Linear {
            centre: affines.iter().map(|affine| affine.centre).collect(),
            scale: affines.iter().map(|affine| affine.scale).collect(),
            ..self.linear.clone()
        }
    }
}
