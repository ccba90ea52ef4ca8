//! The posterior as a chain sees it: in z, through a map.

use super::oracle::Oracle;
use cud_lanes::dot;
use qhmc_map::{Map, Trace};

/// Exploring lifts the log-density by up to this much, and by half of it at this many sds.
const LIFT: f64 = 8.0;
const LIFT_REACH: f64 = 4.0;

/// A point of x, and what the density says there.
#[derive(Clone)]
pub(crate) struct Place {
    pub(crate) x: Vec<f64>,
    pub(crate) log_density: f64,
    pub(crate) gradient: Vec<f64>,
}

impl Place {
    pub(crate) async fn at(x: Vec<f64>, oracle: Oracle<'_>) -> Self {
        let mut gradient = vec![0.0; x.len()];
        let log_density = oracle.evaluate(&x, &mut gradient).await;

        Self { x, log_density, gradient }
    }
}

/// A place, as it is in z.
#[derive(Clone)]
pub(crate) struct Point {
    pub(crate) z: Vec<f64>,
    /// In z, so with the Jacobian. It is −∞ outside the support, and the gradients then mean nothing.
    pub(crate) log_density: f64,
    pub(crate) gradient: Vec<f64>,
    pub(crate) place: Place,
}

impl Point {
    /// The logarithm of the density in z over a standard normal's, up to a constant.
    pub(crate) fn log_ratio(&self) -> f64 {
        self.log_density + dot(&self.z, &self.z) / 2.0
    }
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
        let place = Place::at(x.to_vec(), self.oracle).await;

        self.point_from(&place)
    }

    /// The same, where the density is already known.
    pub(crate) fn point_from(&mut self, place: &Place) -> Point {
        let z = self.map.inverse(&place.x);
        let mut point = Point { gradient: z.clone(), z, log_density: 0.0, place: place.clone() };

        let log_jacobian = self.map.forward(&point.z, &mut point.gradient, &mut self.trace);
        self.pull_back(&mut point, log_jacobian);
        point
    }

    /// Brings the rest of `point` up to date with its z.
    pub(crate) async fn evaluate(&mut self, point: &mut Point) {
        let Place { x, log_density, gradient } = &mut point.place;
        let log_jacobian = self.map.forward(&point.z, x, &mut self.trace);
        *log_density = self.oracle.evaluate(x, gradient).await;

        self.pull_back(point, log_jacobian);
    }

    fn pull_back(&mut self, point: &mut Point, log_jacobian: f64) {
        self.map.pull_back(&point.place.gradient, &mut point.gradient, &mut self.trace);

        let mut in_z = point.place.log_density + log_jacobian;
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
        let energy = dot(&self.momentum, &self.momentum) / 2.0 - self.point.log_density;

        if energy.is_nan() { f64::INFINITY } else { energy }
    }

    /// Whether it is outside the support, and came there at an ordinary speed. A trajectory that
    /// blows up ends outside too, by overflow.
    pub(crate) fn has_hit_wall(&self) -> bool {
        let is_calm =
            || dot(&self.momentum, &self.momentum) < DIVERGENT + 2.0 * self.momentum.len() as f64;

        self.point.log_density == f64::NEG_INFINITY && is_calm()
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
