//! The chains of the warm-up together: which of them have arrived, and whether they agree.

use super::chain::{Chain, Window};
use super::start;
use crate::Error;
use crate::chains::oracle::{Engine, Oracle};
use crate::chains::target::Place;
use crate::failure::Stop;
use crate::gradient_check::{self, Probe};
use crate::random::{Purpose, Random};
use cud_lanes::all_finite;
use mcqmc_replicates::ranks::split_r_hat;
use qhmc_map::{Draws, Map};
use rayon::prelude::*;

pub(super) const CHAINS: usize = 8;
/// The chains are compared after each of these numbers of windows on their own.
const OWN_WINDOWS: [usize; 4] = [8, 10, 16, 26];
/// A chain whose mass is e to minus this of the best one's, beyond doubt, is in no mode that matters.
const NEGLIGIBLE_MASS: f64 = 8.0;
/// A scale beyond this, for a start of order 1, may mean that a chain has left for infinity.
const RUNAWAY: f64 = 1e25;

pub(super) struct Crowd<'a> {
    pub(super) engine: &'a Engine<'a>,
    start: &'a [f64],
    pub(super) chains: Vec<Chain>,
}

/// For one chain's first place.
struct Search<'a> {
    start: start::Start<'a>,
    random: Random,
    found: Option<Place>,
}

impl<'a> Crowd<'a> {
    /// Starts the chains, which may spend `budget` gradients in all. Up to half begin at the states that were
    /// `found`, and the others still look for other modes.
    pub(super) fn new(
        engine: &'a Engine<'a>,
        origin: start::Start<'a>,
        found: &[Vec<f64>],
        seed: u64,
        budget: u64,
    ) -> Result<Self, Stop> {
        let start = origin.point;
        if !all_finite(start) {
            return Err(Error::Start("point"));
        }

        let search = |chain: usize| {
            let known = found.get(chain).filter(|_| chain < CHAINS / 2);
            Search {
                start: known.map_or(origin, |point| start::Start { point, dispersion: 0.0 }),
                random: Purpose::WarmUp.stream(seed, chain),
                found: None,
            }
        };
        let mut searches: Vec<Search<'_>> = (0..CHAINS).map(search).collect();
        engine.run(&mut searches, async |search, oracle| {
            search.found = start::disperse(search.start, &mut search.random, oracle).await;
        })?;

        let Some(any_place) = searches.iter().find_map(|search| search.found.clone()) else {
            return Err(Error::Start(what_is_not_finite(engine, start)?));
        };
        let chains = searches.into_iter().map(|Search { random, found, .. }| {
            Chain::new(found.unwrap_or_else(|| any_place.clone()), random, budget / CHAINS as u64)
        });
        Ok(Self { engine, start, chains: chains.collect() })
    }

    /// Each chain on its own, until half have arrived and the best is among them.
    pub(super) fn arrive(&mut self) -> Result<(), Stop> {
        for windows in OWN_WINDOWS {
            let mut on_their_way: Vec<_> =
                self.chains.iter_mut().filter(|chain| !chain.has_arrived).collect();
            self.engine.run(&mut on_their_way, async |chain, oracle| {
                chain.arrive(windows, oracle).await
            })?;

            let arrived = self.chains.iter().filter(|chain| chain.has_arrived).count();
            if 2 * arrived >= CHAINS && self.best().has_arrived {
                break;
            }
        }

        self.restart_stragglers().map(drop)
    }

    /// One window of every chain. Returns whether all of them stayed in it.
    pub(super) fn run(&mut self, map: &Map, window: Window) -> Result<bool, Stop> {
        let task = async |chain: &mut Chain, oracle: Oracle<'_>| {
            chain.run(map, window, None, oracle).await
        };
        self.engine.run(&mut self.chains, task)?;

        Ok(self.restart_stragglers()? == 0)
    }

    /// Points from the tails of these coordinates of z. The chains then go back to where they were.
    pub(super) fn explore(
        &mut self,
        map: &Map,
        window: Window,
        coordinates: &[usize],
    ) -> Result<Draws, Stop> {
        let explorers = self.chains.iter_mut().zip(coordinates.iter().cycle());
        let mut explorers: Vec<_> = explorers.map(|(chain, &at)| (chain, at, None)).collect();

        self.engine.run(&mut explorers, async |(chain, coordinate, found), oracle| {
            let before = (chain.place.clone(), chain.scale.clone(), chain.nuts.step_size);
            let seen_before = chain.seen.clone();

            chain.run(map, window, Some(*coordinate), oracle).await;
            *found = Some(std::mem::replace(&mut chain.seen, seen_before).points);
            (chain.place, chain.scale, chain.nuts.step_size) = before;
        })?;
        Ok(Draws::joined(map.dimension, explorers.iter().filter_map(|(.., found)| found.as_ref())))
    }

    /// For each coordinate, between the chains of the last window.
    pub(super) fn r_hats(&self) -> Vec<f64> {
        r_hats(&self.states())
    }

    pub(super) fn last_states(&self) -> Vec<Vec<f64>> {
        self.chains.iter().map(|chain| chain.place.x.clone()).collect()
    }

    /// Of the last window, chain after chain.
    fn states(&self) -> Draws {
        Draws::joined(self.start.len(), self.chains.iter().map(|chain| &chain.seen.states))
    }

    pub(super) fn points(&self) -> Draws {
        Draws::joined(self.start.len(), self.chains.iter().map(|chain| &chain.seen.points))
    }

    /// The scales of the chain with the most mass.
    pub(super) fn scale(&self) -> &[f64] {
        &self.best().scale
    }

    /// The mean of the last window.
    pub(super) fn gradients_per_draw(&self) -> f64 {
        let gradients: u64 = self.chains.iter().map(|chain| chain.seen.gradients).sum();

        (gradients as f64 / (CHAINS * self.chains[0].seen.states.len()) as f64).max(1.0)
    }

    /// The gradients that every chain may still spend.
    pub(super) fn allowance(&self) -> u64 {
        self.chains.iter().map(|chain| chain.allowance).min().unwrap_or(0)
    }

    /// Checks at each chain's state, in a random direction of the size of its scales.
    pub(super) fn check_gradient(&mut self) -> Result<(), Stop> {
        let probes = self
            .chains
            .iter_mut()
            .map(|Chain { place, random, scale, .. }| Probe::new(place.x.clone(), scale, random));

        gradient_check::check(self.engine, probes.collect())
    }

    fn best(&self) -> &Chain {
        let best = self.chains.iter().max_by(|a, b| a.log_mass().total_cmp(&b.log_mass()));

        best.expect("there are chains")
    }

    /// Moves each chain of negligible mass to one that has arrived, and returns how many it moved.
    fn restart_stragglers(&mut self) -> Result<usize, Stop> {
        self.check_proper()?;

        let best = self.best();
        let least_mass = best.log_mass() - NEGLIGIBLE_MASS - best.log_mass_noise();
        let (arrived, mut stragglers): (Vec<&mut Chain>, Vec<&mut Chain>) =
            self.chains.iter_mut().partition(|chain| chain.log_mass() >= least_mass);

        for (straggler, guide) in stragglers.iter_mut().zip(arrived.iter().cycle()) {
            straggler.restart_at(guide);
        }
        let moved = stragglers.len();

        // What a straggler has spent should not end the warm-up for the others.
        let allowance =
            self.chains.iter().map(|chain| chain.allowance).sum::<u64>() / CHAINS as u64;
        for chain in &mut self.chains {
            chain.allowance = allowance;
        }
        Ok(moved)
    }

    /// A huge scale alone proves nothing, so this also looks whether the density ever falls.
    fn check_proper(&self) -> Result<(), Stop> {
        let Chain { place, scale, .. } = self.best();
        let has_run_away = |&i: &usize| scale[i] > RUNAWAY * self.start[i].abs().max(1.0);
        let Some(coordinate) = (0..scale.len()).find(has_run_away) else { return Ok(()) };

        let mut beyond = [place.clone()];
        self.engine.run(&mut beyond, async |beyond, oracle| {
            beyond.x[coordinate] *= RUNAWAY;
            *beyond = Place::at(beyond.x.clone(), oracle).await;
        })?;

        let never_falls = beyond[0].log_density > place.log_density - 1.0;
        if never_falls { Err(Error::Improper(coordinate)) } else { Ok(()) }
    }
}

/// For each coordinate of `states`, which come chain after chain.
pub(super) fn r_hats(states: &Draws) -> Vec<f64> {
    let coordinates = (0..states.dimension).into_par_iter();

    coordinates.map(|i| split_r_hat(&states.coordinate(i).collect::<Vec<_>>(), CHAINS)).collect()
}

fn what_is_not_finite(engine: &Engine<'_>, start: &[f64]) -> Result<&'static str, Stop> {
    let mut log_density = [0.0];
    engine.run(&mut log_density, async |log_density, oracle| {
        *log_density = oracle.evaluate_as_given(start, &mut vec![0.0; start.len()]).await;
    })?;

    Ok(if log_density[0].is_finite() { "gradient" } else { "log-density" })
}
