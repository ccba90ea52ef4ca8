//! The stage that undoes a centred hierarchy exactly, by calling the density.
//!
//! Where effects are normal about their means, with the log sd h, the log-density has a term
//! −E(h) (x − c)ᵀ B (x − c) / 2, with E an exponential. In the neck that term is all that matters,
//! and a direction that is out by 1% fails where the sd is 1% of its usual size. No fit to draws is
//! that good. But when h alone moves, the gradient changes by just a multiple of B (x − c). So
//! differences of gradients give B and c to nearly every digit.
//!
//! With P the whole precision at the middle of h, take the basis in which P is the identity and B is
//! diagonal, with the entries μ. There direction k has the sd s = (1 − μ + μ E(h))^(−1/2), and its
//! mean moves towards c as s². The layer undoes both, which is a partial non-centring.

pub(crate) mod narrowing;
mod necks;
mod prober;

use crate::stage::{Fitted, Interrupted, Material, Stage};
use crate::{Draws, Layer, Map};
use prober::{Bulk, Prober};
use std::sync::Arc;

/// It takes dense matrices.
const MOST_DIMENSION: usize = 256;
/// Up to this many coordinates are tried as the hub of a funnel, if their own loss is above this.
const CANDIDATES: usize = 12;
const HUB_MISFIT: f64 = 0.2;

/// It comes first, since a funnel's term is exact only in the model's own coordinates.
pub(crate) struct Funnels {
    bulk: Bulk,
    candidates: Vec<usize>,
    /// No draw changes them, so they are found once.
    found: Option<Vec<Arc<dyn Layer>>>,
}

impl Funnels {
    /// It will try the coordinates of `draws` that the linear `map` leaves furthest from normal.
    pub(crate) fn new(draws: &Draws, map: &Map, typical: &[f64]) -> Self {
        let mean = draws.point_matrix().column_mean().as_slice().to_vec();
        let bulk = Bulk { mean, sds: draws.sds(), draw: typical.to_vec() };

        Self { bulk, candidates: candidates(draws, map), found: None }
    }
}

impl Stage for Funnels {
    fn fit(&mut self, material: &Material<'_>) -> Result<Fitted, Interrupted> {
        if self.found.is_none() {
            let prober = Prober { bulk: &self.bulk, posterior: material.posterior };
            self.found = Some(necks::layers(&prober, &self.candidates)?);
        }

        Ok(Fitted { layers: self.found.clone().unwrap_or_default(), ..Fitted::default() })
    }
}

fn candidates(draws: &Draws, map: &Map) -> Vec<usize> {
    if map.dimension > MOST_DIMENSION {
        return Vec::new();
    }

    let in_z = map.pulled_back(draws);
    let misfits = (in_z.point_matrix() + in_z.gradient_matrix()).column_variance();

    let mut candidates: Vec<usize> =
        (0..map.dimension).filter(|&i| misfits[i] > HUB_MISFIT).collect();
    candidates.sort_by(|&a, &b| misfits[b].total_cmp(&misfits[a]));
    candidates.truncate(CANDIDATES);
    candidates
}
