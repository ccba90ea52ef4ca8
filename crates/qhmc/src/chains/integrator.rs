//! Following a trajectory for a quarter of a period.
//!
//! Under a standard normal, Hamilton's equations rotate (z, p), and after the time π/2 the position
//! is the momentum that it started with. So the integrator rotates exactly, and adds the rest of the
//! force, ∇log π(z) + z, in a few kicks. That rest is small, and to first order the kicks are a
//! quadrature rule for its integral along the rotation. So they stand at the nodes of Lobatto's rule,
//! which for the same gradients is far more accurate than equal steps (Laskar and Robutel 2001).

use super::target::{Phase, Target};
use std::f64::consts::FRAC_PI_2;

/// Lobatto's rules with 1 to 5 intervals: the nodes and weights in the left half of [−1, 1].
const LOBATTO: [&[(f64, f64)]; 5] = [
    &[(-1.0, 1.0)],
    &[(-1.0, 1.0 / 3.0), (0.0, 4.0 / 3.0)],
    &[(-1.0, 1.0 / 6.0), (-0.447_213_595_499_958, 5.0 / 6.0)],
    &[(-1.0, 0.1), (-0.654_653_670_707_977, 49.0 / 90.0), (0.0, 32.0 / 45.0)],
    &[
        (-1.0, 1.0 / 15.0),
        (-0.765_055_323_929_465, 0.378_474_956_297_847),
        (-0.285_231_516_480_645, 0.554_858_377_035_486),
    ],
];

/// A rotation, and then a kick by the gradient at its end.
#[derive(Clone, Copy)]
struct Stage {
    cosine: f64,
    sine: f64,
    kick: f64,
}

/// The same backwards as forwards, which makes the step reversible.
pub(crate) struct Integrator {
    first_kick: f64,
    /// One piece of the trajectory. Its last kick is as large as the first.
    stages: Vec<Stage>,
    pieces: usize,
}

impl Integrator {
    /// The time is cut into `pieces`, each with a rule of `order` gradients, from 1 to 5.
    pub(crate) fn new(order: usize, pieces: usize) -> Self {
        let left = LOBATTO[order - 1];
        let right = left.iter().rev().filter(|(node, _)| *node < 0.0);
        let rule: Vec<_> =
            left.iter().copied().chain(right.map(|&(node, weight)| (-node, weight))).collect();

        let half_piece = FRAC_PI_2 / (2 * pieces) as f64;
        let stages = rule.array_windows().map(|&[(from, _), (to, weight)]| {
            let (sine, cosine) = libm::sincos((to - from) * half_piece);
            Stage { cosine, sine, kick: weight * half_piece }
        });

        Self { first_kick: left[0].1 * half_piece, stages: stages.collect(), pieces }
    }

    /// Moves `phase` to the end of its trajectory, or to where it leaves the support.
    pub(crate) async fn follow(&self, target: &mut Target<'_>, phase: &mut Phase) {
        for _ in 0..self.pieces {
            kick(phase, self.first_kick);

            for stage in &self.stages {
                rotate(phase, stage);
                target.evaluate(&mut phase.point).await;
                if phase.point.log_density == f64::NEG_INFINITY {
                    return;
                }
                kick(phase, stage.kick);
            }
        }
    }
}

fn kick(phase: &mut Phase, time: f64) {
    let Phase { point, momentum } = phase;

    for ((momentum, gradient), z) in momentum.iter_mut().zip(&point.gradient).zip(&point.z) {
        *momentum += time * (gradient + z);
    }
}

fn rotate(phase: &mut Phase, &Stage { cosine, sine, .. }: &Stage) {
    for (z, momentum) in phase.point.z.iter_mut().zip(&mut phase.momentum) {
        let turned = cosine * *z + sine * *momentum;
        *momentum = cosine * *momentum - sine * *z;
        *z = turned;
    }
}
