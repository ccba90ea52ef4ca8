//! Inner coordinates with a tail that is far longer than their normal's.
//!
//! Chains would reach such a tail seldom and stay long, which no short run could vouch for. As a scale, the
//! coordinate gets a walk into it.

use crate::conditional::{Conditional, Mode, Scale};
use crate::probe::{Miss, Place, moved};
use cud_lanes::dot;
use cud_sparse::Graph;

/// It tries this many, the most connected first, at four gradients each.
const MOST_TRIED: usize = 24;
/// A normal falls by 8 at this many sds. The logarithm of a gamma of shape 10 falls by this much.
const DISTANCE: f64 = 4.0;
const LEAST_FALL: f64 = 5.4;
/// More than this are a family of effects, which the polish skews at far less cost.
const MOST_LONG: usize = 6;

pub(crate) fn long(
    conditional: &Conditional<'_>,
    graph: &Graph,
    mode: &Mode,
) -> Result<Vec<Scale>, Miss> {
    let least_degree = crate::scales::degree_of_hub(graph);
    let is_tried =
        |&at: &usize| graph.size() <= MOST_TRIED || graph.degree(at) >= least_degree.max(1);

    let mut long = Vec::new();
    for coordinate in conditional.inner().iter().rev().copied().filter(is_tried).take(MOST_TRIED) {
        let direction = conditional.one_sd_of(coordinate, mode);
        let ends = [-DISTANCE, DISTANCE].map(|length| moved(&mode.place.x, length, &direction));

        let mut places = conditional.probe.at_each(ends.to_vec())?;

        // A tail may bend away from the straight line.
        let inside = places.iter().filter(|place| place.log_density.is_finite());
        let relaxed = inside.map(|place| relaxed(conditional, mode, place, &direction)).collect();
        places.extend(conditional.probe.at_each(relaxed)?);

        if places.iter().any(|place| mode.place.log_density - place.log_density < LEAST_FALL) {
            long.push(Scale::of_sd(coordinate, direction[coordinate]));
        }
    }

    if long.len() > MOST_LONG {
        long.clear();
    }
    Ok(long)
}

/// After Newton's step from `place`, less its part along `direction`, which is one sd long.
fn relaxed(
    conditional: &Conditional<'_>,
    mode: &Mode,
    place: &Place,
    direction: &[f64],
) -> Vec<f64> {
    let step =
        conditional.unwhitened(&mode.factor, conditional.whitened(&mode.factor, &place.gradient));

    moved(&moved(&place.x, 1.0, &step), -dot(&place.gradient, direction), direction)
}
