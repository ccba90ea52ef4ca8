//! A map from the mean of the Hessians at some draws, for a posterior that has no useful mode.
//!
//! It has no scales. Draws alone would give only a few directions of the covariance, and this gives all.

use crate::conditional::Conditional;
use crate::layer::ConditionalLayer;
use crate::probe::{Miss, Place, Probe};
use crate::search::MOST_ENTRIES;
use crate::{sparsity, sums};
use cud_lanes::add_multiple;
use mcqmc_quantile::Random;
use qhmc_map::{Draws, Map, Posterior, PulledBack};

/// It takes as many Hessians as this many gradients pay for, within these bounds.
const USUAL_GRADIENTS: usize = 800;
const HESSIANS: std::ops::RangeInclusive<usize> = 8..=32;
const MOST_GRADIENTS: u64 = 4000;

pub fn averaged(
    posterior: &dyn Posterior,
    draws: &Draws,
    random: &mut Random,
) -> Result<Map, Miss> {
    let dimension = draws.dimension;
    let last = &draws.points[draws.points.len() - dimension..];

    let in_x = Probe::new(posterior, MOST_GRADIENTS);
    let sums = sums::find(&in_x, &in_x.inside(last.to_vec())?, random)?;
    let pulled_back = PulledBack { posterior, map: &sums };
    let probe = Probe::new(&pulled_back, in_x.gradients_left());
    let draws = sums.pulled_back(draws);

    let last = probe.inside(sums.inverse(last))?;
    let graph = sparsity::find(&probe, &last, MOST_ENTRIES, random)?;
    let whole = Conditional::new(&probe, &graph, Vec::new(), random)?;

    let count = (USUAL_GRADIENTS / whole.colouring.count).clamp(*HESSIANS.start(), *HESSIANS.end());
    probe.afford(count * whole.colouring.count)?;
    let chosen = draws.thinned(count);

    // The gradient's spread gives each sd given all the others.
    let variances = draws.gradient_matrix().column_variance();
    let sds: Vec<f64> =
        variances.iter().map(|variance| variance.sqrt().recip().min(1e100)).collect();

    let mut precision = vec![0.0; whole.pattern.rows().len()];
    for (x, gradient) in chosen.points.chunks(dimension).zip(chosen.gradients.chunks(dimension)) {
        let place = Place { x: x.to_vec(), log_density: 0.0, gradient: gradient.to_vec() };
        let own = whole.colouring.differences(&probe, &place, &sds)?.matrix(&whole.pattern);
        add_multiple(&mut precision, 1.0 / chosen.len() as f64, &own);
    }

    let mean = draws.point_matrix().column_mean();
    let layer =
        ConditionalLayer::new(&whole, mean.as_slice(), &whole.damped_factor(&precision)?, &[]);
    Ok(sums.after(layer))
}
