//! Choosing the order in which the layer applies its curves.
//!
//! It matters: for correlated slopes, the loss was ten times as large with the correlation applied before the
//! sds. Each pair is tried both ways round, and the one that lands nearer to the mode wins.

use crate::layer::ConditionalLayer;
use crate::probe::{Miss, Probe};
use crate::walks::Walk;
use nalgebra::DMatrix;

/// A pair is tried with each scale this many sds down, and up.
const DISTANCE: f64 = 1.5;
/// A place outside the support counts as this much lower.
const MOST_ADVANTAGE: f64 = 100.0;

/// The numbers of the `walks`, from the curve that is applied last.
pub(crate) fn best(
    probe: &Probe<'_>,
    layer: &ConditionalLayer,
    walks: &[Walk],
) -> Result<Vec<usize>, Miss> {
    if !probe.policy().orders_curves {
        return Ok((0..walks.len()).collect());
    }

    let mut advantages = DMatrix::zeros(walks.len(), walks.len());

    for second in 0..walks.len() {
        for first in 0..second {
            let advantage = advantage(probe, layer, walks, first, second)?;
            advantages[(first, second)] = advantage;
            advantages[(second, first)] = -advantage;
        }
    }

    let mut left: Vec<usize> = (0..walks.len()).collect();
    let mut sequence = Vec::new();
    while !left.is_empty() {
        // What is lost if the others cannot come after it.
        let loss = |place: usize| -> f64 {
            left.iter().map(|&other| advantages[(other, left[place])].max(0.0)).sum()
        };
        let place = (0..left.len()).min_by(|&a, &b| loss(a).total_cmp(&loss(b)));
        sequence.push(left.remove(place.unwrap_or(0)));
    }
    Ok(sequence)
}

/// How much higher the density is if the curve `outer` comes after `inner` than the other way round.
fn advantage(
    probe: &Probe<'_>,
    layer: &ConditionalLayer,
    walks: &[Walk],
    outer: usize,
    inner: usize,
) -> Result<f64, Miss> {
    let mut points = Vec::new();

    for [outer_sign, inner_sign] in [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0]] {
        let along_outer = (outer, outer_sign * DISTANCE * walks[outer].sd);
        let along_inner = (inner, inner_sign * DISTANCE * walks[inner].sd);

        points.push(layer.mode_after(&[along_inner, along_outer]));
        points.push(layer.mode_after(&[along_outer, along_inner]));
    }

    let places = probe.at_each(points)?;
    let differences = places.chunks(2).map(|pair| pair[0].log_density - pair[1].log_density);
    Ok(differences
        .filter(|one| !one.is_nan())
        .map(|one| one.clamp(-MOST_ADVANTAGE, MOST_ADVANTAGE))
        .sum())
}
