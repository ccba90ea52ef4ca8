//! The change of variables x = T(z), under which the posterior is close to standard normal.
//!
//! Each of its layers is a smooth bijection whatever its numbers are, and its Jacobian is exact. So a
//! poor map costs efficiency and never correctness.

use crate::draws::Draws;
use crate::layers::{interface::Layer, linear::Linear};
use fearless_simd::Level;
use rayon::prelude::*;
use std::sync::Arc;

#[derive(Clone)]
pub struct Map {
    pub dimension: usize,
    /// In the order in which they are applied on the way to x.
    pub layers: Vec<Arc<dyn Layer>>,
}

/// What [`Map::forward`] leaves for [`Map::pull_back`]: each layer's derivatives at one point.
pub struct Trace {
    level: Level,
    layers: Vec<Vec<f64>>,
}

impl From<Linear> for Map {
    fn from(linear: Linear) -> Self {
        Self { dimension: linear.centre.len(), layers: vec![Arc::new(linear)] }
    }
}

impl Map {
    pub fn identity(dimension: usize) -> Self {
        Self { dimension, layers: Vec::new() }
    }

    /// The map that applies `layer` first.
    pub fn after(&self, layer: impl Layer + 'static) -> Self {
        let mut map = self.clone();
        map.layers.insert(0, Arc::new(layer));
        map
    }

    pub fn hubs(&self) -> Vec<usize> {
        let mut hubs = Vec::new();
        for hub in self.layers.iter().flat_map(|layer| layer.hubs()) {
            if !hubs.contains(&hub) {
                hubs.push(hub);
            }
        }
        hubs
    }

    pub fn new_trace(&self) -> Trace {
        let layers = self.layers.iter().map(|layer| vec![0.0; layer.trace_len()]);

        Trace { level: cud_base::simd::level(), layers: layers.collect() }
    }

    /// Writes x = T(z), and returns the logarithm of the Jacobian, up to a constant.
    pub fn forward(&self, z: &[f64], x: &mut [f64], trace: &mut Trace) -> f64 {
        x.copy_from_slice(z);

        let layers = self.layers.iter().zip(&mut trace.layers);
        layers.map(|(layer, own)| layer.forward(trace.level, x, own)).sum()
    }

    /// From the gradient of a log-density in x to that in z, at the point of the last `forward`. It uses up the trace.
    pub fn pull_back(&self, in_x: &[f64], in_z: &mut [f64], trace: &mut Trace) {
        in_z.copy_from_slice(in_x);

        for (layer, own) in self.layers.iter().zip(&mut trace.layers).rev() {
            layer.pull_back(trace.level, in_z, own);
        }
    }

    /// The z with T(z) = `x`. It is slow, and serves to move a chain from one map to the next.
    pub fn inverse(&self, x: &[f64]) -> Vec<f64> {
        let mut values = x.to_vec();
        for layer in self.layers.iter().rev() {
            layer.invert(&mut values);
        }
        values
    }

    /// The same draws and gradients in z.
    pub fn pulled_back(&self, draws: &Draws) -> Draws {
        let mut in_z = draws.clone();
        let points = in_z.points.par_chunks_mut(self.dimension);

        points.zip(in_z.gradients.par_chunks_mut(self.dimension)).for_each_init(
            || self.new_trace(),
            |trace, (point, gradient)| {
                let z = self.inverse(point);
                self.forward(&z, point, trace);
                let in_x = gradient.to_vec();
                self.pull_back(&in_x, gradient, trace);
                point.copy_from_slice(&z);
            },
        );
        in_z
    }
}

#[cfg(test)]
mod tests;
