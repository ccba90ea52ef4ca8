//! The posterior as a chain sees it: in z, through a map.

use super::oracle::Oracle;
use crate::map::{Map, Trace};

/// Exploring lifts the log-density by up to this much, and by half of it at this many sds.
const LIFT: f64 = 8.0;
const LIFT_REACH: f64 = 4.0;

/// A place, with everything that is known there.
#[derive(Clone)]
pub(crate) struct Point {
    pub(crate) z: Vec<f64>,
    /// In z, so with the Jacobian. It is −∞ outside the support, and the gradients then mean nothing.
    pub(crate) log_density: f64,
    pub(crate) gradient: Vec<f64>,
    pub(crate) x: Vec<f64>,
    pub(crate) gradient_in_x: Vec<f64>,
}

pub(crate) struct Target<'a> {
    map: &'a Map,
    oracle: Oracle<'a>,
    trace: Trace,
    /// A coordinate of z whose tails are made more likely than they are.
    explored: Option<usize>,
}

impl<'a> Target<'a> {
    pub(crate) fn new(map: &'a Map, oracle: Oracle<'a>) -> Self {
        Self { map, oracle, trace: map.new_trace(), explored: None }
    }

    /// Multiplies the density by a bounded function that grows with one coordinate of z. The chain
    /// then often visits that coordinate's tails, where the others still follow the posterior.
    pub(crate) fn exploring(self, coordinate: Option<usize>) -> Self {
        Self { explored: coordinate, ..self }
    }

    /// The point at `x`, up to rounding.
    pub(crate) async fn point_at(&mut self, x: &[f64]) -> Point {
        let zeros = vec![0.0; x.len()];
        let mut point = Point {
            z: self.map.inverse(x),
            log_density: 0.0,
            gradient: zeros.clone(),
            x: zeros.clone(),
            gradient_in_x: zeros,
        };

        self.evaluate(&mut point).await;
        point
    }

    /// Brings the rest of `point` up to date with its z.
    pub(crate) async fn evaluate(&mut self, point: &mut Point) {
        let log_jacobian = self.map.forward(&point.z, &mut point.x, &mut self.trace);
        let log_density = self.oracle.evaluate(&point.x, &mut point.gradient_in_x).await;
        self.map.pull_back(&point.gradient_in_x, &mut point.gradient, &mut self.trace);

        let mut in_z = log_density + log_jacobian;
        if let Some(coordinate) = self.explored {
            let z = point.z[coordinate];
            let nearness = 1.0 / (LIFT_REACH * LIFT_REACH + z * z);

            in_z += LIFT * z * z * nearness;
            point.gradient[coordinate] += 2.0 * LIFT * z * (LIFT_REACH * nearness).powi(2);
        }
        point.log_density = if in_z.is_finite() { in_z } else { f64::NEG_INFINITY };
    }
}

/// A point and a momentum.
#[derive(Clone)]
pub(crate) struct Phase {
    pub(crate) point: Point,
    pub(crate) momentum: Vec<f64>,
}

impl Phase {
    /// Infinite outside the support, and never NaN.
    pub(crate) fn energy(&self) -> f64 {
        let energy =
            crate::lanes::dot(&self.momentum, &self.momentum) / 2.0 - self.point.log_density;

        if energy.is_nan() { f64::INFINITY } else { energy }
    }

    /// Copies without allocating.
    pub(crate) fn set(&mut self, point: &Point, momentum: &[f64]) {
        self.point.z.copy_from_slice(&point.z);
        self.point.log_density = point.log_density;
        self.point.gradient.copy_from_slice(&point.gradient);
        self.momentum.copy_from_slice(momentum);
    }
}

/// An error in the energy above this is a divergence, as in Stan.
pub(crate) const DIVERGENT: f64 = 1000.0;
