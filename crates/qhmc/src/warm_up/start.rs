//! From a start that may be anywhere to a place from which NUTS can go on.

use crate::chains::oracle::Oracle;
use crate::chains::target::Place;
use crate::random::Random;
use cud_lanes::{add_multiple, dot};
use qhmc_map::History;
use std::collections::VecDeque;

/// Where the density is not finite at a start, the search tries this many other sizes.
const SIZES: i32 = 40;

/// A climb ends when this many steps have together gained less than [`cliff`].
const PATIENCE: usize = 6;
const MOST_CLIMBING_STEPS: usize = 200;
const MOST_RESIZINGS: usize = 40;
/// A step is doubled if it gains this part of what its slope promises. At the top of a parabola
/// that is a half, and on the side of an exponential it is more.
const STEEP: f64 = 0.6;

#[derive(Clone, Copy)]
pub(crate) struct Start<'a> {
    pub(crate) point: &'a [f64],
    /// How far from it a chain may begin, in every coordinate.
    pub(crate) dispersion: f64,
}

/// A random place near `start` where the density and its gradient are finite, if there is one.
pub(super) async fn disperse(
    Start { point: start, dispersion }: Start<'_>,
    random: &mut Random,
    oracle: Oracle<'_>,
) -> Option<Place> {
    if dispersion == 0.0 {
        return Some(Place::at(start.to_vec(), oracle).await)
            .filter(|place| place.log_density.is_finite());
    }

    for size in 0..SIZES {
        let small = libm::scalbn(1.0, -size);
        let large = libm::scalbn(1.0, size.min(6));

        // Near the start, nearer to 0 where the start overflows, and further out where it is
        // outside the support. The last waits, since the support is usually near.
        let tries = [(1.0, small), (small, small), (1.0, large)];
        for &(shrinkage, reach) in &tries[..if size < SIZES / 2 { 2 } else { 3 }] {
            let near =
                |x: &f64| shrinkage * x + reach * dispersion * (2.0 * random.uniform() - 1.0);
            let place = Place::at(start.iter().map(near).collect(), oracle).await;
            if place.log_density.is_finite() {
                return Some(place);
            }
        }
    }
    None
}

/// A rise of the log-density above this is far more than chance, or than a funnel's neck offers.
pub(super) fn cliff(dimension: usize) -> f64 {
    500.0 + 20.0 * dimension as f64
}

/// Climbs by L-BFGS, for as long as the way is a cliff.
///
/// Far out, rounding hides the energy of a trajectory, so NUTS cannot move. But an optimiser that
/// went on to the top would end in the neck of any funnel. So it takes back its last steps.
pub(super) async fn climb(start: Place, oracle: Oracle<'_>) -> Place {
    let least_gain = cliff(start.x.len());
    let mut path = VecDeque::from([start]);
    let mut history = History::default();

    for _ in 0..MOST_CLIMBING_STEPS {
        let here = &path[path.len() - 1];
        if path.len() > PATIENCE && here.log_density - path[0].log_density < least_gain {
            break;
        }

        let downhill: Vec<f64> = here.gradient.iter().map(|slope| -slope).collect();
        let direction = history.direction(&downhill, &history.flatness(&downhill));
        let Some(next) = line_search(here, &direction, oracle).await else {
            // The last place is a top, unless it was the history that misled.
            if std::mem::take(&mut history).is_empty() {
                break;
            }
            continue;
        };

        let next_downhill: Vec<f64> = next.gradient.iter().map(|slope| -slope).collect();
        history.remember([&here.x, &next.x], [&downhill, &next_downhill]);
        path.push_back(next);
        if path.len() > PATIENCE + 1 {
            path.pop_front();
        }
    }

    let top = path[path.len() - 1].log_density;
    let first_near = path.iter().position(|place| top - place.log_density < least_gain);
    path.remove(first_near.unwrap_or(0)).expect("the path is never empty")
}

/// A higher place along `direction`, if there is one.
async fn line_search(start: &Place, direction: &[f64], oracle: Oracle<'_>) -> Option<Place> {
    let slope = dot(&start.gradient, direction);
    let at = async |length: f64| {
        let mut x = start.x.clone();
        add_multiple(&mut x, length, direction);
        Place::at(x, oracle).await
    };

    let mut length = 1.0;
    let mut best = at(length).await;
    for _ in 0..MOST_RESIZINGS {
        if best.log_density > start.log_density {
            break;
        }
        length /= 4.0;
        best = at(length).await;
    }

    for _ in 0..MOST_RESIZINGS {
        if best.log_density - start.log_density <= STEEP * slope * length.min(1.0) {
            break;
        }
        length *= 2.0;

        // Comparing with the last place keeps the digits that a huge start would round away.
        let further = at(length).await;
        if further.log_density <= best.log_density {
            break;
        }
        best = further;
    }

    (best.log_density > start.log_density).then_some(best)
}
