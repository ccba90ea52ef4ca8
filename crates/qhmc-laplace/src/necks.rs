//! Tails of the scales in which Laplace's marginal has mass, but its normal is far from the truth.
//!
//! That is the neck of a funnel whose effects are not normal, or whose mean is bent. Trajectories turn back
//! before it, and a short run shows no other sign. So the map is tried there, and the run must be seen to get in.

use crate::probe::{Miss, Probe, moved};
use cud_lanes::dot;
use mcqmc_quantile::Random;
use qhmc_map::{Map, Posterior, PulledBack};

/// The map is tried this many sds out in each scale, at so many draws of the rest.
const TRIED_AT: f64 = 3.2;
const DRAWS: usize = 4;
/// It gives out if the worst loss there is above this, and this many times that at the top.
const HOPELESS_LOSS: f64 = 300.0;
const HOPELESS_RISE: f64 = 100.0;

/// A neck begins this many sds out, where a normal leaves this mass beyond.
const EDGE: f64 = 2.33;
const MASS: f64 = 0.01;
/// A run has missed it if its draws there have less than this part of that. Those of a bent funnel had half.
const LEAST_SEEN: f64 = 0.7;

/// The values of a coordinate beyond an edge.
#[derive(Clone, Copy, Debug)]
pub struct Neck {
    pub coordinate: usize,
    edge: f64,
    /// −1 if they are below it, and 1 if above.
    side: f64,
}

impl Neck {
    /// By a run with these weighted `points`.
    pub fn is_missed(&self, points: &[f64], weights: &[f64]) -> bool {
        let rows = points.chunks_exact(points.len() / weights.len()).zip(weights);
        let inside = rows.filter(|(x, _)| self.side * (x[self.coordinate] - self.edge) > 0.0);

        inside.map(|(_, weight)| weight).sum::<f64>() < LEAST_SEEN * MASS * cud_lanes::sum(weights)
    }
}

/// Those of Laplace's `map`.
pub fn necks(posterior: &dyn Posterior, map: &Map, random: &mut Random) -> Result<Vec<Neck>, Miss> {
    let scales = map.hubs();
    if scales.is_empty() {
        return Ok(Vec::new());
    }

    let pulled_back = PulledBack { posterior, map };
    let probe = Probe::new(&pulled_back, u64::MAX);
    let mut draws: Vec<Vec<f64>> = (0..DRAWS).map(|_| random.normals(map.dimension)).collect();
    for draw in &mut draws {
        scales.iter().for_each(|&at| draw[at] = 0.0);
    }

    let most_loss = HOPELESS_LOSS + HOPELESS_RISE * worst_loss(&probe, draws.clone())?;
    let mut necks = Vec::new();
    for &coordinate in &scales {
        for side in [-1.0, 1.0] {
            let mut far = draws.clone();
            far.iter_mut().for_each(|draw| draw[coordinate] = side * TRIED_AT);

            if worst_loss(&probe, far)? > most_loss {
                necks.push(Neck { coordinate, edge: edge(map, coordinate, side), side });
            }
        }
    }
    Ok(necks)
}

fn edge(map: &Map, coordinate: usize, side: f64) -> f64 {
    let mut z = vec![0.0; map.dimension];
    z[coordinate] = side * EDGE;

    let mut x = z.clone();
    map.forward(&z, &mut x, &mut map.new_trace());
    x[coordinate]
}

/// Points outside the support do not count, since a wall has its own warning.
fn worst_loss(probe: &Probe<'_>, points: Vec<Vec<f64>>) -> Result<f64, Miss> {
    let inside = probe.at_each(points)?.into_iter().filter(|place| place.log_density.is_finite());
    let residuals = inside.map(|place| moved(&place.gradient, 1.0, &place.x));

    Ok(residuals.map(|residual| dot(&residual, &residual)).fold(0.0, f64::max))
}
