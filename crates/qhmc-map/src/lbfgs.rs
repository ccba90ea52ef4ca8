//! Limited-memory BFGS (Nocedal 1980), for fitting the map and for climbing from a far start.

use cud_lanes::{add_multiple, dot};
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

/// The latest steps, the newest first.
#[derive(Default)]
pub struct History(VecDeque<Pair>);

impl History {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Adds a step between two points, with the loss's gradients there.
    pub fn remember(&mut self, points: [&[f64]; 2], gradients: [&[f64]; 2]) {
        let step = difference(points[1], points[0]);
        let change = difference(gradients[1], gradients[0]);
        let curvature = dot(&step, &change);

        if curvature > 0.0 && dot(&change, &change).is_finite() {
            self.0.push_front(Pair { step, change, curvature });
            self.0.truncate(MEMORY);
        }
    }

    /// The reciprocal of each second derivative, as the steps show it. That is exact for a sum of
    /// parabolas, however their scales differ. Where they show nothing, it gives a step of 1.
    pub fn flatness(&self, gradient: &[f64]) -> Vec<f64> {
        let of = |i: usize| {
            let squares = |part: fn(&Pair) -> &[f64]| -> f64 {
                self.0.iter().map(|pair| part(pair)[i].powi(2) / pair.curvature).sum()
            };
            let measured = (squares(|pair| &pair.step) / squares(|pair| &pair.change)).sqrt();
            [measured, gradient[i].abs().recip()]
                .into_iter()
                .find(|one| one.is_normal())
                .unwrap_or(1.0)
        };

        (0..gradient.len()).map(of).collect()
    }

    /// Minus the gradient times the inverse Hessian that the pairs imply.
    pub fn direction(&self, gradient: &[f64], flatness: &[f64]) -> Vec<f64> {
        let pairs = &self.0;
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
}

/// Moves `point` downhill. `loss` returns the loss at a point and writes its gradient, and
/// `flatness` is a guess at the reciprocal of its second derivative in each parameter.
pub(crate) fn minimise(
    point: &mut Vec<f64>,
    flatness: &[f64],
    most_steps: usize,
    mut loss: impl FnMut(&[f64], &mut [f64]) -> f64,
) {
    let mut gradient = vec![0.0; point.len()];
    let mut losses = vec![loss(point, &mut gradient)];
    let mut history = History::default();

    for _ in 0..most_steps {
        let current = losses[losses.len() - 1];
        let direction = history.direction(&gradient, flatness);
        let Some(next) = line_search(point, current, &gradient, &direction, &mut loss) else {
            break;
        };

        history.remember([point, &next.point], [&gradient, &next.gradient]);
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
