//! In which coordinate the density jumps, or drops to 0.

use crate::chains::oracle::{Engine, Oracle};
use crate::chains::target::{Place, Target};
use crate::failure::Stop;
use crate::random::Random;
use qhmc_map::Map;

/// A wall is sought at up to this many draws of the map, with this many times its sds.
const TRIALS: usize = 200;
const WIDER: f64 = 1.6;
/// The way to such a draw is halved this often, which leaves a step across the wall and no more.
const BISECTIONS: usize = 12;

/// From two places that are close, and on either side. It moves half of the suspects across, again and again.
pub(super) async fn between([mut near, far]: [Place; 2], oracle: Oracle<'_>) -> usize {
    let mut suspects = 0..near.x.len();

    while suspects.len() > 1 {
        let middle = suspects.start.midpoint(suspects.end);
        let mut x = near.x.clone();
        x[suspects.start..middle].copy_from_slice(&far.x[suspects.start..middle]);

        let moved = Place::at(x, oracle).await;
        if has_crossed(&moved, &near, &far) {
            suspects.end = middle;
        } else {
            suspects.start = middle;
            near = moved;
        }
    }
    suspects.start
}

fn has_crossed(moved: &Place, near: &Place, far: &Place) -> bool {
    let gap = |other: &Place| (moved.log_density - other.log_density).abs();

    moved.log_density == f64::NEG_INFINITY || gap(far) < gap(near)
}

/// None if no wall is found around the point `inside`.
pub(crate) fn of_wall(
    engine: &Engine<'_>,
    map: &Map,
    inside: &[f64],
    random: Random,
) -> Result<Option<usize>, Stop> {
    let mut search = [(random, None)];

    engine.run(&mut search, async |(random, found), oracle| {
        let mut target = Target::new(map, oracle);
        let start = target.point_at(inside).await;
        let mut trial = start.clone();

        for _ in 0..TRIALS {
            trial.z = random.normals(map.dimension).iter().map(|z| WIDER * z).collect();
            target.evaluate(&mut trial).await;

            if trial.place.log_density == f64::NEG_INFINITY {
                let sides = narrowed([start.place, trial.place], oracle).await;
                *found = Some(between(sides, oracle).await);
                return;
            }
        }
    })?;
    Ok(search[0].1)
}

async fn narrowed([mut inside, mut outside]: [Place; 2], oracle: Oracle<'_>) -> [Place; 2] {
    for _ in 0..BISECTIONS {
        let x = inside.x.iter().zip(&outside.x).map(|(a, b)| a.midpoint(*b)).collect();
        let middle = Place::at(x, oracle).await;

        if middle.log_density.is_finite() {
            inside = middle;
        } else {
            outside = middle;
        }
    }
    [inside, outside]
}
