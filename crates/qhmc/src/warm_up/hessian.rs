//! The warm-up without NUTS: `qhmc-laplace` finds the map from the Hessian.

use super::crowd::CHAINS;
use super::learning::OfEngine;
use super::start::{self, Start};
use super::{Clues, WarmUp, polishing};
use crate::chains::oracle::Engine;
use crate::failure::Stop;
use crate::gradient_check::{self, Probe};
use crate::progress::Stage;
use crate::random::{Purpose, Random};
use qhmc_laplace::{Miss, Outline, Polisher, Starts};
use qhmc_map::Map;

/// The fit begins this many times nearer to the start than the climbs that look for other modes.
const NEARER: f64 = 200.0;
/// Above this loss, and this more for each coordinate, no chain has moved well.
const HOPELESS_LOSS: f64 = 30.0;
const HOPELESS_LOSS_EACH: f64 = 0.02;

/// What the attempt has left.
#[derive(Default)]
pub(crate) struct Attempt {
    /// None if the posterior does not suit it.
    pub(crate) warm_up: Option<WarmUp>,
    /// Draws of its map, if it came so far. NUTS can take over from them.
    pub(crate) states: Vec<Vec<f64>>,
    pub(crate) clues: Clues,
}

/// The `earlier` outline, of the same model with other data, saves some of the search.
pub(crate) fn run<'a>(
    engine: &'a Engine<'a>,
    start: Start<'_>,
    earlier: Option<&Outline>,
    seed: u64,
    budget: u64,
) -> Result<Attempt, Stop> {
    let Some(starts) = starts(engine, start, seed)? else { return Ok(Attempt::default()) };
    let posterior = OfEngine::new(engine);
    let mut random = Purpose::Hessian.stream(seed, starts.len());

    let starts = Starts { near: &starts[0], dispersed: &starts[1..], earlier };
    let found = qhmc_laplace::learn(
        &posterior,
        starts,
        budget.min(engine.policy.hessian_gradients),
        &mut random,
    );
    if let Err(Miss::OtherMode(coordinate)) = found {
        let clues = Clues { other_mode: Some(coordinate), ..Clues::default() };
        return Ok(Attempt { clues, ..Attempt::default() });
    }
    let Some((map, outline)) = posterior.unless_missed(found)? else {
        return Ok(Attempt::default());
    };

    let necks = qhmc_laplace::necks(&posterior, &map, &mut random);
    let necks = posterior.unless_missed(necks)?.unwrap_or_default();

    let mut attempt = polished(engine, map, seed, &mut random)?;
    attempt.clues.necks = necks;
    if let Some(warm_up) = &mut attempt.warm_up {
        warm_up.outline = Some(outline);
    }
    Ok(attempt)
}

/// For a density that is known to be near the standard normal, and to have one mode.
pub(crate) fn of_standard<'a>(engine: &'a Engine<'a>, seed: u64) -> Result<Attempt, Stop> {
    let map = Map::identity(engine.density.dimension());

    polished(engine, map, seed, &mut Purpose::Hessian.stream(seed, 0))
}

fn polished<'a>(
    engine: &'a Engine<'a>,
    map: Map,
    seed: u64,
    random: &mut Random,
) -> Result<Attempt, Stop> {
    engine.monitor.begin(Stage::Learning, f64::INFINITY);
    let posterior = OfEngine::new(engine);
    let mut polisher = Polisher::new(map, engine.policy);

    let draws = polisher.fit_to_normals(&posterior, random);
    let Some(draws) = posterior.unless_missed(draws)? else { return Ok(Attempt::default()) };
    if polisher.learned().loss > HOPELESS_LOSS + HOPELESS_LOSS_EACH * draws.dimension as f64 {
        return Ok(Attempt::default());
    }

    let states = draws.thinned(CHAINS).points;
    let states: Vec<Vec<f64>> = states.chunks_exact(draws.dimension).map(<[f64]>::to_vec).collect();

    let sds = draws.sds();
    let probes = states.iter().map(|state| Probe::new(state.clone(), &sds, random));
    gradient_check::check(engine, probes.collect())?;

    Ok(Attempt {
        warm_up: polishing::run(engine, polisher, &states, seed)?,
        states,
        clues: Clues::default(),
    })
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
