//! The change of variables x = T(z), under which the posterior is close to standard normal.
//!
//! From z to x the layers are: [`marginals`] for a few coordinates, one that is [`linear`], a few
//! [`hub`]s, and marginals for every coordinate. Each is a smooth bijection whatever its numbers are, and its Jacobian is exact. So
//! a poor map costs efficiency and never correctness.

pub(crate) mod hub;
pub(crate) mod linear;
pub(crate) mod marginals;

use fearless_simd::{Level, dispatch};
use hub::{Hub, HubTrace};
use linear::Linear;
use marginals::{Marginals, SplineTrace};

#[derive(Clone)]
pub(crate) struct Map {
    pub(crate) calibration: Marginals,
    pub(crate) linear: Linear,
    /// In the order in which they are applied on the way to x.
    pub(crate) hubs: Vec<Hub>,
    pub(crate) marginals: Marginals,
}

/// What [`Map::forward`] leaves for [`Map::pull_back`]: the derivatives at one point.
pub(crate) struct Trace {
    level: Level,
    hubs: Vec<HubTrace>,
    calibration: Vec<SplineTrace>,
    marginals: Vec<SplineTrace>,
    scratch: Vec<f64>,
}

impl From<Linear> for Map {
    fn from(linear: Linear) -> Self {
        Self {
            calibration: Marginals::default(),
            linear,
            hubs: Vec::new(),
            marginals: Marginals::default(),
        }
    }
}

impl Map {
    pub(crate) fn dimension(&self) -> usize {
        self.linear.centre.len()
    }

    pub(crate) fn new_trace(&self) -> Trace {
        let dimension = self.dimension();

        Trace {
            level: cud_base::simd::level(),
            hubs: vec![HubTrace::new(dimension); self.hubs.len()],
            calibration: self.calibration.new_trace(),
            marginals: self.marginals.new_trace(),
            scratch: vec![0.0; dimension],
        }
    }

    /// Writes x = T(z), and returns the logarithm of the Jacobian, up to a constant.
    pub(crate) fn forward(&self, z: &[f64], x: &mut [f64], trace: &mut Trace) -> f64 {
        dispatch!(trace.level, _ => self.forward_inlined(z, x, trace))
    }

    /// From the gradient of a log-density in x to that in z, at the point of the last `forward`.
    pub(crate) fn pull_back(&self, in_x: &[f64], in_z: &mut [f64], trace: &mut Trace) {
        dispatch!(trace.level, _ => self.pull_back_inlined(in_x, in_z, trace));
    }

    /// The z with T(z) = `x`. It is slow, and serves to move a chain from one map to the next.
    pub(crate) fn inverse(&self, x: &[f64]) -> Vec<f64> {
        let mut values = x.to_vec();

        self.marginals.invert(&mut values);
        for hub in self.hubs.iter().rev() {
            hub.invert(&mut values);
        }

        let mut z = self.linear.inverse(values);
        self.calibration.invert(&mut z);
        z
    }

    #[inline(always)]
    fn forward_inlined(&self, z: &[f64], x: &mut [f64], trace: &mut Trace) -> f64 {
        trace.scratch.copy_from_slice(z);
        let mut log_jacobian = self.calibration.forward(&mut trace.scratch, &mut trace.calibration);
        self.linear.forward(&trace.scratch, x);

        for (hub, trace) in self.hubs.iter().zip(&mut trace.hubs) {
            log_jacobian += hub.forward(x, trace);
        }
        log_jacobian + self.marginals.forward(x, &mut trace.marginals)
    }

    #[inline(always)]
    fn pull_back_inlined(&self, in_x: &[f64], in_z: &mut [f64], trace: &mut Trace) {
        let gradient = &mut trace.scratch;
        gradient.copy_from_slice(in_x);

        self.marginals.pull_back(gradient, &trace.marginals);
        for (hub, trace) in self.hubs.iter().zip(&trace.hubs).rev() {
            hub.pull_back(gradient, trace);
        }

        self.linear.pull_back(gradient, in_z);
        self.calibration.pull_back(in_z, &trace.calibration);
    }
}

#[cfg(test)]
pub(crate) mod tests;
