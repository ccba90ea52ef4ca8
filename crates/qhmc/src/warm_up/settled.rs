//! NUTS from dispersed starts, until its chains have settled under one linear map.
//!
//! It is on random numbers throughout. First each [`chain`](super::chain) arrives on its own. Then the
//! crowd runs in windows under a map that is fitted afresh after each.

use super::chain::Window;
use super::crowd::Crowd;
use super::learning::OfEngine;
use super::start::Start;
use super::{WarmUp, polishing};
use crate::chains::oracle::Engine;
use crate::failure::Stop;
use crate::progress::Stage;
use crate::random::Purpose;
use qhmc_laplace::Polisher;
use qhmc_map::{Draws, linear};

/// Early trajectories are kept short, since a better map helps more than a longer path.
const SETTLING: Window = Window { transitions: 12, most_doublings: 6 };
const MOST_SETTLING_WINDOWS: usize = 12;
/// The linear map has settled when a window saves less than this part of the gradients of the last.
const SETTLED_SAVING: f64 = 0.3;
/// At or below this many gradients for a draw there is nothing to save.
const SHORT_TRAJECTORY: f64 = 8.0;

pub(crate) struct Settled<'a> {
    pub(super) crowd: Crowd<'a>,
    /// Of the last two windows.
    pub(super) points: Draws,
}

impl<'a> Settled<'a> {
    /// The chains may spend `budget` gradients, here and later. Some begin at the states that were `found`.
    pub(crate) fn new(
        engine: &'a Engine<'a>,
        start: Start<'a>,
        found: &[Vec<f64>],
        seed: u64,
        budget: u64,
    ) -> Result<Self, Stop> {
        engine.monitor.begin(Stage::WarmUp, f64::INFINITY);
        let mut crowd = Crowd::new(engine, start, found, seed, budget)?;
        crowd.check_gradient()?;
        crowd.arrive()?;

        let points = settle(&mut crowd)?;
        // In the bulk every coordinate has a slope of one size, so a small wrong one cannot hide.
        crowd.check_gradient()?;

        engine.monitor.begin(Stage::Learning, f64::INFINITY);
        Ok(Self { crowd, points })
    }

    /// None if the chains do not move well under that map.
    pub(crate) fn polished(&self, seed: u64) -> Result<Option<WarmUp>, Stop> {
        let engine = self.crowd.engine;
        let posterior = OfEngine::new(engine);
        let mut random = Purpose::Hessian.stream(seed, usize::from(u16::MAX));

        let averaged = qhmc_laplace::averaged(&posterior, &self.points, &mut random);
        let map = posterior
            .unless_missed(averaged)?
            .unwrap_or_else(|| linear::fit(&self.points, self.crowd.scale()).into());

        let mut polisher = Polisher::new(map, engine.policy);
        polisher.fit_to_chains(&self.points);
        polishing::run(engine, polisher, &self.crowd.last_states(), seed)
    }
}

/// Refits a linear map until no chain is left behind and trajectories no longer shorten.
fn settle(crowd: &mut Crowd<'_>) -> Result<Draws, Stop> {
    let mut points = crowd.points();

    for _ in 0..MOST_SETTLING_WINDOWS {
        let cost_before = crowd.gradients_per_draw();
        let all_stayed = crowd.run(&linear::fit(&points, crowd.scale()).into(), SETTLING)?;

        let cost = crowd.gradients_per_draw();
        let has_settled = cost <= SHORT_TRAJECTORY || cost > (1.0 - SETTLED_SAVING) * cost_before;
        if all_stayed && has_settled || crowd.allowance() == 0 {
            // A wide posterior needs the points of both windows for its correlations.
            points.push_all(&crowd.points());
            break;
        }
        points = crowd.points();
    }
    Ok(points)
}
