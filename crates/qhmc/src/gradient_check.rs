//! Whether the gradient is the derivative of the log-density, by differences along one direction.
//!
//! No one step size suits every density, and one in single precision has noise at all of them. So a
//! gradient counts as wrong only if the differences settle on a value, and that is another value.

use crate::Error;
use crate::chains::oracle::{Engine, Oracle};
use crate::failure::Stop;
use crate::random::Random;
use cud_lanes::add_multiple;
use std::ops::Range;

/// The steps run from 10^−1 down to 10 to minus this power.
const SMALLEST_STEP: i32 = 8;
/// Differences have settled when two in a row are this close, beside the size of the slope.
const SETTLED: f64 = 0.002;
/// A slope agrees with a difference that is this close.
const AGREES: f64 = 0.02;

/// A place to check, and a direction in which every coordinate moves by about its own scale.
pub(crate) struct Probe {
    point: Vec<f64>,
    direction: Vec<f64>,
    gradient: Vec<f64>,
    mismatch: Option<Mismatch>,
}

#[derive(Clone, Copy)]
struct Mismatch {
    coordinate: usize,
    expected: f64,
}

/// Fails if the gradient is wrong at most of the probes. A single one may have met a kink.
pub(crate) fn check(engine: &Engine<'_>, mut probes: Vec<Probe>) -> Result<(), Stop> {
    engine.run(&mut probes, async |probe, oracle| probe.run(oracle).await)?;

    let failures: Vec<_> =
        probes.iter().filter_map(|probe| Some((probe, probe.mismatch?))).collect();
    match failures[..] {
        [(probe, Mismatch { coordinate, expected }), ..] if 2 * failures.len() > probes.len() => {
            Err(Error::Gradient { coordinate, given: probe.gradient[coordinate], expected })
        }
        _ => Ok(()),
    }
}

impl Probe {
    /// In a random direction, of the size of `scales`.
    pub(crate) fn new(point: Vec<f64>, scales: &[f64], random: &mut Random) -> Self {
        let normals = random.normals(scales.len());
        let direction = normals.iter().zip(scales).map(|(z, scale)| z * scale).collect();

        Self { gradient: vec![0.0; point.len()], point, direction, mismatch: None }
    }

    async fn run(&mut self, oracle: Oracle<'_>) {
        oracle.evaluate(&self.point, &mut self.gradient).await;

        if let Some(step) = self.step_that_disagrees(oracle).await {
            self.mismatch = Some(self.worst_coordinate(oracle, step).await);
        }
    }

    async fn step_that_disagrees(&self, oracle: Oracle<'_>) -> Option<f64> {
        let all = 0..self.point.len();
        let slope = self.slope(all.clone());
        let size = all.clone().map(|i| self.slope(i..i + 1).powi(2)).sum::<f64>().sqrt();

        let mut last = f64::NAN;
        let mut settled_step = None;
        for power in 1..=SMALLEST_STEP {
            let step = 0.1f64.powi(power);
            let difference = self.difference(oracle, all.clone(), step).await;
            if (difference - slope).abs() <= AGREES * size {
                return None;
            }

            // Steps that are lost in rounding all give 0.
            let has_settled =
                difference != 0.0 && (difference - last).abs() <= SETTLED * difference.abs();
            if has_settled && difference.is_finite() {
                settled_step.get_or_insert(step);
            }
            last = difference;
        }
        settled_step
    }

    /// Halves the coordinates again and again, keeping the half that disagrees more.
    async fn worst_coordinate(&self, oracle: Oracle<'_>, step: f64) -> Mismatch {
        let mut suspects = 0..self.point.len();

        while suspects.len() > 1 {
            let middle = suspects.start.midpoint(suspects.end);
            let left = self.disagreement(oracle, suspects.start..middle, step).await;
            let right = self.disagreement(oracle, middle..suspects.end, step).await;
            suspects = if left >= right { suspects.start..middle } else { middle..suspects.end };
        }

        let coordinate = suspects.start;
        let expected = self.difference(oracle, suspects, step).await / self.direction[coordinate];
        Mismatch { coordinate, expected }
    }

    async fn disagreement(&self, oracle: Oracle<'_>, coordinates: Range<usize>, step: f64) -> f64 {
        (self.slope(coordinates.clone()) - self.difference(oracle, coordinates, step).await).abs()
    }

    /// What the gradient says of the direction, if only these coordinates move.
    fn slope(&self, coordinates: Range<usize>) -> f64 {
        coordinates.map(|i| self.gradient[i] * self.direction[i]).sum()
    }

    /// The same by a central difference.
    async fn difference(&self, oracle: Oracle<'_>, coordinates: Range<usize>, step: f64) -> f64 {
        let mut unused = vec![0.0; self.point.len()];
        let mut rise = 0.0;

        for sign in [1.0, -1.0] {
            let mut moved = self.point.clone();
            add_multiple(
                &mut moved[coordinates.clone()],
                sign * step,
                &self.direction[coordinates.clone()],
            );
            rise += sign * oracle.evaluate(&moved, &mut unused).await;
        }
        rise / (2.0 * step)
    }
}
