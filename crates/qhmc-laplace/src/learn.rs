//! The steps of a fit, in order.

use crate::conditional::{Attempt, Conditional, Mode};
use crate::hessian::Colouring;
use crate::marginal::{self, Top};
use crate::probe::{Miss, Place, Probe};
use crate::scales::{Choice, LEAST_INFLUENCE_IF_ADDED, MOST_SCALES};
use crate::skew::{Residuals, Skew};
use crate::{modes, ridges, scales, sparsity, table};
use cud_sparse::Graph;
use mcqmc_quantile::Random;
use qhmc_map::{Draws, Learned, Map, Posterior, PulledBack};
use std::sync::Arc;

/// Each entry of the factor is interpolated at every gradient of the run.
const MOST_ENTRIES: usize = 150_000;
/// A fit takes at least this many Hessians, so it does not begin unless the budget pays for them.
const LEAST_HESSIANS: usize = 20;
const MOST_ADDITIONS: usize = 3;
const MOST_TOPS: usize = 2;

/// The skew is fitted to this many pairs of draws at a time, for as long as a round leaves less than
/// this part of the loss.
const PAIRS: usize = 64;
const WORTHWHILE: f64 = 0.7;
const MOST_ROUNDS: usize = 5;
/// With a loss below this, another round would not shorten a step.
const SMALL_LOSS: f64 = 0.005;
/// Above this loss, and this more for each coordinate, no step that was tried was accepted often enough.
const HOPELESS_LOSS: f64 = 1.5;
const HOPELESS_LOSS_EACH: f64 = 0.002;

pub struct Found {
    pub learned: Learned,
    /// Independent draws of the normal in z, taken to x, with their gradients.
    pub draws: Draws,
}

/// From any `start` inside the support, in at most about `budget` gradients. It looks for other modes
/// from each of the `dispersed` points.
pub fn learn(
    posterior: &dyn Posterior,
    start: &[f64],
    dispersed: &[Vec<f64>],
    budget: u64,
    random: &mut Random,
) -> Result<Found, Miss> {
    let probe = Probe::new(posterior, budget);
    let place = probe.at(start.to_vec())?;
    let graph = sparsity::find(&probe, &place, MOST_ENTRIES, random)?;

    let (conditional, top) = only_top(&probe, &graph, place, dispersed, random)?;
    let ridges = ridges::walk_all(&conditional, &top)?;
    let layer = table::layer(&conditional, &top.mode, &ridges)?;

    let map = Map {
        dimension: start.len(),
        layers: vec![Arc::new(table::marginals(&ridges)?), Arc::new(layer)],
    };
    with_skew(posterior, &map, random)
}

/// The highest top, if no other rivals it.
fn only_top<'a>(
    probe: &'a Probe<'a>,
    graph: &Graph,
    mut start: Place,
    dispersed: &[Vec<f64>],
    random: &mut Random,
) -> Result<(Conditional<'a>, Top), Miss> {
    for _ in 0..MOST_TOPS {
        let (conditional, top) = fit_scales(probe, graph, &start, random)?;

        match modes::check(&conditional, &top, dispersed)? {
            Some(higher) => start = higher.place,
            None => return Ok((conditional, top)),
        }
    }
    Err(Miss::OtherMode)
}

/// One choice of scales, and how far the climb under it came.
struct Trial<'a> {
    conditional: Conditional<'a>,
    reached: Mode,
    /// None if the inner coordinates have no mode.
    top: Option<Top>,
}

impl<'a> Trial<'a> {
    fn new(
        probe: &'a Probe<'a>,
        graph: &Graph,
        choice: &Choice,
        from: &Place,
        sds: &[f64],
        random: &mut Random,
    ) -> Result<Self, Miss> {
        let conditional = Conditional::new(probe, graph, choice.all(), random)?;
        if conditional.pattern.rows().len() > MOST_ENTRIES {
            return Err(Miss::TooDense);
        }

        let Attempt { mode, has_settled } = conditional.attempt(from.clone(), sds.to_vec())?;
        if !has_settled {
            return Ok(Self { conditional, reached: mode, top: None });
        }

        let top = marginal::top(&conditional, mode)?;
        Ok(Self { conditional, reached: top.mode.clone(), top: Some(top) })
    }

    /// Whether the scale that was added last has earned its place.
    fn needs_last_scale(&self) -> bool {
        self.top
            .as_ref()
            .is_none_or(|top| top.influences_of_one_sd().last() > Some(&LEAST_INFLUENCE_IF_ADDED))
    }
}

/// Chooses scales and climbs to their top. Then it adds those that were missed, and drops the needless ones.
fn fit_scales<'a>(
    probe: &'a Probe<'a>,
    graph: &Graph,
    start: &Place,
    random: &mut Random,
) -> Result<(Conditional<'a>, Top), Miss> {
    let whole = Colouring::new(graph, (0..graph.size()).collect());
    probe.afford(LEAST_HESSIANS * whole.count)?;

    let mut sds = vec![1.0; graph.size()];
    whole.differences(probe, start, &sds)?.update_sds(&mut sds);

    let mut choice = Choice::first(probe, graph, start)?;
    let mut trial = Trial::new(probe, graph, &choice, start, &sds, random)?;

    for _ in 0..MOST_ADDITIONS.min(MOST_SCALES - choice.all().len()) {
        let Some(missed) = scales::missed(&trial.conditional, graph, &trial.reached, random)?
        else {
            break;
        };
        let mut larger = choice.clone();
        larger.weak.push(missed);

        // Without that scale the climb has gone astray, so it begins again.
        let next = Trial::new(probe, graph, &larger, start, &sds, random)?;
        if trial.top.is_some() && !next.needs_last_scale() {
            break;
        }
        choice = larger;
        trial = next;
    }

    choice.prune(trial.top.as_ref().ok_or(Miss::NoTop)?);
    if choice.all() != trial.conditional.scales {
        trial =
            Trial::new(probe, graph, &choice, &trial.reached.place, &trial.reached.sds, random)?;
    }
    Ok((trial.conditional, trial.top.ok_or(Miss::NoTop)?))
}

fn with_skew(posterior: &dyn Posterior, laplace: &Map, random: &mut Random) -> Result<Found, Miss> {
    let dimension = laplace.dimension;
    let with = |skew: &Skew| {
        let mut map = laplace.clone();
        map.layers.insert(0, Arc::new(skew.clone()));
        map
    };

    let mut skew = Skew::new(dimension, laplace.hubs());
    let mut draws = Draws::new(dimension);
    let mut loss = f64::INFINITY;

    for _ in 0..MOST_ROUNDS {
        let recording = Recording { posterior, seen: Draws::new(dimension).into() };
        let in_z = PulledBack { posterior: &recording, map: &with(&skew) };
        let residuals = Residuals::draw(&Probe::new(&in_z, u64::MAX), dimension, PAIRS, random)?;

        skew.improve(&residuals);
        draws.push_all(&recording.seen.into_inner());

        let has_stalled = residuals.loss > WORTHWHILE * loss;
        loss = residuals.loss;
        if has_stalled || loss < SMALL_LOSS {
            break;
        }
    }

    if loss > HOPELESS_LOSS + HOPELESS_LOSS_EACH * dimension as f64 {
        return Err(Miss::FarFromNormal);
    }

    draws.keep_last(4 * PAIRS);
    Ok(Found { learned: Learned { map: with(&skew), loss }, draws })
}

/// A posterior that keeps the points inside its support at which it was called.
struct Recording<'a> {
    posterior: &'a dyn Posterior,
    seen: std::cell::RefCell<Draws>,
}

impl Posterior for Recording<'_> {
    fn evaluate(
        &self,
        points: &[f64],
        log_densities: &mut [f64],
        gradients: &mut [f64],
    ) -> Result<(), qhmc_map::Interrupted> {
        self.posterior.evaluate(points, log_densities, gradients)?;

        let mut seen = self.seen.borrow_mut();
        let rows = points.chunks_exact(seen.dimension).zip(gradients.chunks_exact(seen.dimension));
        for ((point, gradient), _) in
            rows.zip(log_densities).filter(|(_, height)| height.is_finite())
        {
            seen.push(point, gradient);
        }
        Ok(())
    }

    fn keep_going(&self) -> bool {
        self.posterior.keep_going()
    }
}
