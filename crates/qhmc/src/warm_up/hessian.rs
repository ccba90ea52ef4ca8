//! The short warm-up, which runs no chain: `qhmc-laplace` finds the map from the Hessian.

use super::crowd::CHAINS;
use super::learning::OfEngine;
use super::start::{self, Start};
use super::{NutsTrial, WarmUp};
use crate::chains::oracle::Engine;
use crate::failure::Stop;
use crate::gradient_check::{self, Probe};
use crate::progress::Stage;
use crate::random::Purpose;
use qhmc_laplace::{Found, Miss};

/// The fit begins this many times nearer to the start than the climbs that look for other modes.
const NEARER: f64 = 20.0;
/// It gives up after this many gradients, which is about what the warm-up by NUTS takes at the least.
const MOST_GRADIENTS: u64 = 12_000;

/// None if the posterior does not suit it.
pub(crate) fn run<'a>(
    engine: &'a Engine<'a>,
    start: Start<'_>,
    seed: u64,
    budget: u64,
) -> Result<Option<WarmUp>, Stop> {
    let Some(starts) = starts(engine, start, seed)? else { return Ok(None) };
    let posterior = OfEngine::new(engine);
    let mut random = Purpose::Hessian.stream(seed, starts.len());

    let Found { learned, draws } = match qhmc_laplace::learn(
        &posterior,
        &starts[0],
        &starts[1..],
        budget.min(MOST_GRADIENTS),
        &mut random,
    ) {
        Ok(found) => found,
        Err(Miss::Interrupted) => return Err(posterior.why_interrupted()),
        Err(_) => return Ok(None),
    };
    engine.monitor.begin(Stage::Learning, f64::INFINITY);

    let states = draws.thinned(CHAINS).points;
    let states: Vec<Vec<f64>> = states.chunks_exact(draws.dimension).map(<[f64]>::to_vec).collect();

    let sds = draws.sds();
    let probes = states.iter().map(|state| Probe::new(state.clone(), &sds, &mut random));
    gradient_check::check(engine, probes.collect())?;

    // NUTS never runs under this map: if Hamiltonian steps fail, the other warm-up takes over.
    let untried =
        NutsTrial { map: learned.map.clone(), step_size: f64::NAN, gradients_per_draw: 0.0 };
    Ok(Some(WarmUp {
        states,
        r_hats: Vec::new(),
        learned,
        draws,
        plain: untried.clone(),
        last: untried,
        is_cut_short: false,
        is_from_hessian: true,
    }))
}

/// A point near the start, and then dispersed ones. None if one cannot be found.
fn starts(engine: &Engine<'_>, start: Start<'_>, seed: u64) -> Result<Option<Vec<Vec<f64>>>, Stop> {
    let dispersed = if start.dispersion > 0.0 { CHAINS } else { 0 };
    let mut searches: Vec<(usize, Option<Vec<f64>>)> =
        (0..=dispersed).map(|number| (number, None)).collect();

    engine.run(&mut searches, async |(number, found), oracle| {
        let dispersion = if *number == 0 { start.dispersion / NEARER } else { start.dispersion };
        let mut random = Purpose::Hessian.stream(seed, *number);

        let place = start::disperse(Start { dispersion, ..start }, &mut random, oracle).await;
        *found = place.map(|place| place.x);
    })?;
    Ok(searches.into_iter().map(|(_, found)| found).collect())
}
