//! One chain of the warm-up: NUTS on random numbers, a window of transitions at a time.

use super::start;
use crate::chains::nuts::{Nuts, Transition};
use crate::chains::oracle::Oracle;
use crate::chains::target::{Place, Point, Target};
use crate::random::Random;
use qhmc_map::linear::{self, Linear};
use qhmc_map::{Draws, Map};

/// On its own, a chain runs in windows of this many transitions, and for at least this many.
const OWN_WINDOW: Window = Window { transitions: 10, most_doublings: 5 };
const LEAST_OWN_WINDOWS: usize = 3;
/// Its scales come from about this many of its latest points.
const RECENT_POINTS: usize = 24;
/// A scale grows by at most this factor in a transition. On a plateau the gradient hardly changes,
/// so the estimate is huge, and would stall every other coordinate.
const MOST_GROWTH: f64 = 4.0;
/// Above this dimension, a chain on its own has too few points for correlations.
const MOST_CORRELATED: usize = 40;
/// A transition that is accepted less than this calls for a new search of the step size.
const STUCK: f64 = 0.02;

#[derive(Clone, Copy)]
pub(super) struct Window {
    pub(super) transitions: usize,
    pub(super) most_doublings: u32,
}

pub(super) struct Chain {
    pub(super) place: Place,
    pub(super) random: Random,
    pub(super) nuts: Nuts,
    /// Each coordinate's scale, as the last window alone shows it.
    pub(super) scale: Vec<f64>,
    pub(super) seen: Seen,
    pub(super) has_arrived: bool,
    /// It takes no further transition once it has spent these gradients.
    pub(super) allowance: u64,
}

/// What a chain saw in its last window.
#[derive(Clone)]
pub(super) struct Seen {
    /// The state after each transition.
    pub(super) states: Draws,
    /// Those, and other likely points of the trajectories.
    pub(super) points: Draws,
    pub(super) gradients: u64,
    total_log_density: f64,
}

impl Seen {
    fn new(dimension: usize) -> Self {
        let none = Draws::new(dimension);

        Self { states: none.clone(), points: none, gradients: 0, total_log_density: 0.0 }
    }
}

impl Chain {
    pub(super) fn new(place: Place, random: Random, allowance: u64) -> Self {
        let dimension = place.x.len();
        let nuts = Nuts { step_size: 0.5, most_doublings: 0 };

        Self {
            place,
            random,
            nuts,
            scale: vec![1.0; dimension],
            seen: Seen::new(dimension),
            has_arrived: false,
            allowance,
        }
    }

    /// Roughly the logarithm of the posterior's mass around the last window: its height times its width.
    pub(super) fn log_mass(&self) -> f64 {
        let height = match self.seen.states.len() {
            0 => self.place.log_density,
            count => self.seen.total_log_density / count as f64,
        };

        height + self.scale.iter().map(|&scale| libm::log(scale)).sum::<f64>()
    }

    /// How far [`Chain::log_mass`] may differ between two windows in the same mode.
    pub(super) fn log_mass_noise(&self) -> f64 {
        let dimension = self.scale.len() as f64;

        0.1 * dimension + 6.0 * (dimension / self.seen.states.len().max(1) as f64).sqrt()
    }

    /// Goes on from where `other` is.
    pub(super) fn restart_at(&mut self, other: &Self) {
        self.place = other.place.clone();
        self.scale = other.scale.clone();
        self.seen = other.seen.clone();
        self.nuts.step_size = other.nuts.step_size;
    }

    /// Runs under scales of its own until it no longer gains mass. A chain that is still on its way
    /// would spoil a shared estimate.
    pub(super) async fn arrive(&mut self, most_windows: usize, oracle: Oracle<'_>) {
        let dimension = self.scale.len();
        let mut earlier = Draws::new(dimension);
        let mut is_on_cliff = self.seen.states.is_empty();
        let mut was_rising = true;
        let mut is_slow = false;

        for number in 1..=most_windows {
            if is_on_cliff {
                self.climb(oracle).await;
                earlier = Draws::new(dimension);
            }
            let mass_before = self.log_mass();

            // Long trajectories mean that scales alone are not enough.
            is_slow |= self.seen.gradients >= 16 * OWN_WINDOW.transitions as u64;
            if is_slow && dimension <= MOST_CORRELATED && linear::can_be_dense(&earlier) {
                let correlated = linear::fit(&earlier, &self.scale);
                self.run(&correlated.into(), OWN_WINDOW, None, oracle).await;
            } else {
                self.run_rescaling(&earlier, oracle).await;
            }
            earlier.push(&self.seen.points.points, &self.seen.points.gradients);
            earlier.keep_last(RECENT_POINTS.max(2 * dimension.min(MOST_CORRELATED) + 8));

            let gain = self.log_mass() - mass_before;
            let is_rising = gain > 1.0 + self.log_mass_noise();
            self.has_arrived = number >= LEAST_OWN_WINDOWS && !is_rising && !was_rising;
            if self.has_arrived || self.allowance == 0 {
                return;
            }
            is_on_cliff = gain > start::cliff(dimension);
            was_rising = is_rising;
        }
    }

    /// One window under `map`, with the tails of the coordinate `explored` of z made more likely.
    pub(super) async fn run(
        &mut self,
        map: &Map,
        window: Window,
        explored: Option<usize>,
        oracle: Oracle<'_>,
    ) {
        let mut target = Target::new(map, oracle).exploring(explored);
        let mut point = target.point_at(&self.place.x).await;
        self.begin(window, &mut target, &point).await;

        for _ in 0..window.transitions {
            self.advance(&mut target, &mut point).await;
        }
        self.scale = linear::scales(&self.seen.points, &self.scale);
    }

    async fn climb(&mut self, oracle: Oracle<'_>) {
        self.place = start::climb(self.place.clone(), oracle).await;
        self.seen = Seen::new(self.scale.len());

        // For a normal posterior and a place of order 1 from its mean, this is the sd.
        let guess = |gradient: &f64| gradient.abs().sqrt().recip().min(1.0);
        self.scale = self.place.gradient.iter().map(guess).collect();
    }

    /// One window in which the scales follow the latest points at every transition, as in nuts-rs
    /// (Seyboldt, Carlson and Carpenter 2026).
    async fn run_rescaling(&mut self, earlier: &Draws, oracle: Oracle<'_>) {
        let mut recent = earlier.clone();

        for number in 0..OWN_WINDOW.transitions {
            let map = Linear::diagonal(self.place.x.clone(), self.scale.clone()).into();
            let mut target = Target::new(&map, oracle);
            let mut point = target.point_from(&self.place);
            if number == 0 {
                self.begin(OWN_WINDOW, &mut target, &point).await;
            }

            let first_new = self.seen.points.points.len();
            self.advance(&mut target, &mut point).await;
            recent.push(
                &self.seen.points.points[first_new..],
                &self.seen.points.gradients[first_new..],
            );
            recent.keep_last(RECENT_POINTS);

            let estimates = linear::scales(&recent, &self.scale);
            for (scale, estimate) in self.scale.iter_mut().zip(estimates) {
                *scale = estimate.min(MOST_GROWTH * *scale);
            }
        }
    }

    async fn begin(&mut self, window: Window, target: &mut Target<'_>, point: &Point) {
        self.seen = Seen::new(self.scale.len());
        self.nuts.most_doublings = window.most_doublings;
        self.nuts.resize(target, point, &mut self.random).await;
    }

    /// Once the allowance is spent, it records the state again without moving.
    async fn advance(&mut self, target: &mut Target<'_>, point: &mut Point) {
        let mut transition = Transition::default();
        if self.allowance > 0 {
            transition = self.nuts.transition(target, point, &mut self.random).await;
            self.nuts.adapt(&transition, self.seen.states.len());
            if transition.acceptance() < STUCK {
                self.nuts.resize(target, point, &mut self.random).await;
            }
        }
        self.allowance = self.allowance.saturating_sub(transition.steps.into());
        self.place.clone_from(&point.place);

        let seen = &mut self.seen;
        seen.gradients += u64::from(transition.steps);
        seen.total_log_density += self.place.log_density;
        seen.states.push(&self.place.x, &self.place.gradient);
        seen.points.push(&self.place.x, &self.place.gradient);
        for other in transition.other_points().filter(|other| other.x != self.place.x) {
            seen.points.push(&other.x, &other.gradient);
        }
    }
}
