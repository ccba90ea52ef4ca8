//! The steps of a fit, in order.

use crate::conditional::Mode;
use crate::layer::ConditionalLayer;
use crate::probe::{Miss, Probe};
use crate::search::{Found, Outline, Search};
use crate::{modes, sequence, sums, walks};
use mcqmc_quantile::Random;
use qhmc_map::{Map, Posterior, PulledBack};

/// Where the search begins.
pub struct Starts<'a> {
    /// Any point inside the support, best one near the model's own start.
    pub near: &'a [f64],
    /// It looks for other modes from each of these.
    pub dispersed: &'a [Vec<f64>],
    /// What a fit of the same model to other data found.
    pub earlier: Option<&'a Outline>,
}

/// Laplace's map, in at most about `budget` gradients.
pub fn learn(
    posterior: &dyn Posterior,
    starts: Starts<'_>,
    budget: u64,
    random: &mut Random,
) -> Result<(Map, Outline), Miss> {
    let in_x = Probe::new(posterior, budget);
    let sums = match starts.earlier {
        Some(earlier) => earlier.sums.clone(),
        None => sums::find(&in_x, &in_x.inside(starts.near.to_vec())?, random)?,
    };
    let pulled_back = PulledBack { posterior, map: &sums };
    let probe = Probe::new(&pulled_back, in_x.gradients_left());

    let resumed = starts.earlier.map(|earlier| Search::resumed(&probe, earlier, random));
    let Found { conditional, top, graph } = match resumed {
        Some(Ok(found)) => found,
        Some(Err(Miss::Interrupted)) => return Err(Miss::Interrupted),
        Some(Err(_)) | None => Search::afresh(&probe, &sums.inverse(starts.near), random)?,
    };
    let dispersed: Vec<Vec<f64>> = starts.dispersed.iter().map(|x| sums.inverse(x)).collect();
    let top = modes::only_top(&conditional, top, &dispersed)?;
    let walks = walks::of_each_scale(&conditional, &top)?;
    let layer = ConditionalLayer::new(&conditional, &top.mode.place.x, &top.mode.factor, &walks);
    let sequence = sequence::best(&probe, &layer, &walks)?;

    let laplace = sums.after(layer.in_sequence(&sequence)).after(walks::marginals(&walks)?);
    let Mode { place, sds, .. } = top.mode;
    let scales = conditional.scales;
    Ok((laplace, Outline { sums, graph, scales, top: place.x, sds }))
}
