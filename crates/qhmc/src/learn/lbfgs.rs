//! Limited-memory BFGS (Nocedal 1980), for a few dozen steps on a smooth loss.

use crate::lanes::{add_multiple, dot};
use std::collections::VecDeque;

/// The number of earlier steps that shape the next.
const MEMORY: usize = 12;
/// A step must gain this part of what its slope promises.
const SUFFICIENT_GAIN: f64 = 1e-4;
const MOST_SHORTENINGS: usize = 12;
/// No parameter moves further than this in one step.
const LONGEST_MOVE: f64 = 0.5;
/// It stops when this many steps in a row have together gained less than this part of the loss.
const PATIENCE: usize = 5;
const LEAST_GAIN: f64 = 0.01;

/// One earlier step, and the change of the gradient over it.
struct Pair {
    step: Vec<f64>,
    change: Vec<f64>,
    /// Their product, which is positive.
    curvature: f64,
}

/// Moves `point` downhill. `loss` returns the loss at a point and writes its gradient, and
/// `flatness` is a guess at the reciprocal of its second derivative in each parameter.
pub(super) fn minimise(
    point: &mut Vec<f64>,
    flatness: &[f64],
    most_steps: usize,
    mut loss: impl FnMut(&[f64], &mut [f64]) -> f64,
) {
    let mut gradient = vec![0.0; point.len()];
    let mut losses = vec![loss(point, &mut gradient)];
    let mut pairs = VecDeque::new();

    for _ in 0..most_steps {
        let current = losses[losses.len() - 1];
        let direction = direction(&gradient, &pairs, flatness);
        let Some(next) = line_search(point, current, &gradient, &direction, &mut loss) else {
            break;
        };

        let step = difference(&next.point, point);
        let change = difference(&next.gradient, &gradient);
        let curvature = dot(&step, &change);
        if curvature > 0.0 {
            pairs.push_front(Pair { step, change, curvature });
            pairs.truncate(MEMORY);
        }

        *point = next.point;
        gradient = next.gradient;
        losses.push(next.loss);

        let earlier = losses.iter().rev().nth(PATIENCE);
        if earlier.is_some_and(|earlier| next.loss > (1.0 - LEAST_GAIN) * earlier) {
            break;
        }
    }
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// Minus the gradient times the inverse Hessian that the pairs imply, the newest of which is first.
fn direction(gradient: &[f64], pairs: &VecDeque<Pair>, flatness: &[f64]) -> Vec<f64> {
    let mut direction: Vec<f64> = gradient.iter().map(|slope| -slope).collect();

    let mut weights = Vec::with_capacity(pairs.len());
    for pair in pairs {
        let weight = dot(&pair.step, &direction) / pair.curvature;
        add_multiple(&mut direction, -weight, &pair.change);
        weights.push(weight);
    }

    let size = pairs.front().map_or(1.0, |pair| {
        let weighted =
            pair.change.iter().zip(flatness).map(|(change, flat)| change * change * flat);
        pair.curvature / weighted.sum::<f64>()
    });
    for (entry, flat) in direction.iter_mut().zip(flatness) {
        *entry *= size * flat;
    }

    for (pair, weight) in pairs.iter().zip(weights).rev() {
        let back = dot(&pair.change, &direction) / pair.curvature;
        add_multiple(&mut direction, weight - back, &pair.step);
    }
    direction
}

struct Trial {
    point: Vec<f64>,
    loss: f64,
    gradient: Vec<f64>,
}

/// Shortens the step until it gains enough. A loss that is NaN gains nothing.
fn line_search(
    start: &[f64],
    start_loss: f64,
    gradient: &[f64],
    direction: &[f64],
    loss: &mut impl FnMut(&[f64], &mut [f64]) -> f64,
) -> Option<Trial> {
    let slope = dot(gradient, direction);
    let longest = direction.iter().fold(0.0, |longest, entry| entry.abs().max(longest));
    let mut length = (LONGEST_MOVE / longest).min(1.0);

    for _ in 0..MOST_SHORTENINGS {
        let mut point = start.to_vec();
        add_multiple(&mut point, length, direction);
        let mut gradient = vec![0.0; point.len()];
        let loss = loss(&point, &mut gradient);

        if slope < 0.0 && loss <= start_loss + SUFFICIENT_GAIN * length * slope {
            return Some(Trial { point, loss, gradient });
        }
        length *= 0.3;
    }
    None
}
