//! The warm-up: from dispersed starts to chains that agree, and a map that suits them.
//!
//! A large posterior tries the short one of [`hessian`] first. This one serves all others.
//!
//! It is NUTS on random numbers throughout. First each [`chain`] arrives on its own, from its
//! [`start`]. Then the [`crowd`] runs in windows under one map, which is fitted afresh after each:
//! a linear one until the chains have settled, and then one with every layer that pays.

mod chain;
mod crowd;
pub(crate) mod hessian;
mod learning;
mod start;

use crate::chains::oracle::Engine;
use crate::failure::Stop;
use crate::progress::Stage;
use chain::Window;
use crowd::{CHAINS, Crowd};
use qhmc_map::{Draws, Learned, Learner, Map, Options, Pilot, linear};
pub(crate) use start::Start;

/// Early trajectories are kept short, since a better map helps more than a longer path.
const SETTLING: Window = Window { transitions: 12, most_doublings: 6 };
const MOST_SETTLING_WINDOWS: usize = 12;
/// The linear map has settled when a window saves less than this part of the gradients of the last.
const SETTLED_SAVING: f64 = 0.3;
/// At or below this many gradients for a draw there is nothing to save.
const SHORT_TRAJECTORY: f64 = 8.0;
const LEARNING_DOUBLINGS: u32 = 8;
/// A transition gives about this many points.
const POINTS_PER_TRANSITION: usize = 2;

/// The chains agree when R-hat is below this. It is noisy in windows so short.
const AGREEMENT: f64 = 1.15;
/// While they do not, the windows double, up to this length.
const LONGEST_WINDOW: usize = 256;
/// After that, an R-hat above this means that they never will.
const DISAGREEMENT: f64 = 1.25;
/// The map is fitted up to this often to chains that agree. It stops when the loss over the last
/// one is in this range, or the loss for each coordinate is below this. A loss that leaps shows new tails.
const MOST_FITS: usize = 4;
const STALLED: std::ops::Range<f64> = 0.6..3.0;
const GOOD_LOSS: f64 = 0.01;

/// A usual run of NUTS has this many draws: nutpie's four chains of 400 and 1000.
const NUTS_DRAWS: f64 = 5600.0;
/// NUTS takes at least this many gradients for a draw, once its own warm-up is counted.
const LEAST_NUTS_COST: f64 = 3.5;

pub(crate) struct WarmUp {
    /// The last state of each chain.
    pub(crate) states: Vec<Vec<f64>>,
    /// For each coordinate, between the chains of the last window. It is empty if no chain ran.
    pub(crate) r_hats: Vec<f64>,
    pub(crate) learned: Learned,
    /// The points of the last windows.
    pub(crate) draws: Draws,
    /// How NUTS fared under the linear map, and in the last window.
    pub(crate) plain: NutsTrial,
    pub(crate) last: NutsTrial,
    /// Whether it ended for lack of gradients.
    pub(crate) is_cut_short: bool,
    pub(crate) is_from_hessian: bool,
}

/// A map, and how NUTS runs under it.
#[derive(Clone)]
pub(crate) struct NutsTrial {
    pub(crate) map: Map,
    pub(crate) step_size: f64,
    pub(crate) gradients_per_draw: f64,
}

impl NutsTrial {
    /// What a usual run of NUTS would cost under this map.
    pub(crate) fn usual_gradients(&self) -> f64 {
        NUTS_DRAWS * self.gradients_per_draw.max(LEAST_NUTS_COST)
    }
}

impl WarmUp {
    /// The coordinate on which the chains differ most, if they differ too much to go on together.
    pub(crate) fn disagreement(&self) -> Option<usize> {
        let worst =
            (0..self.r_hats.len()).max_by(|&a, &b| self.r_hats[a].total_cmp(&self.r_hats[b]))?;

        (self.r_hats[worst] > DISAGREEMENT).then_some(worst)
    }
}

/// It spends at most about `budget` gradients.
pub(crate) fn run<'a>(
    engine: &'a Engine<'a>,
    start: Start<'a>,
    options: Options,
    seed: u64,
    budget: u64,
) -> Result<WarmUp, Stop> {
    let mut crowd = Crowd::new(engine, start, seed, budget)?;
    crowd.check_gradient()?;
    if options.is_standard {
        let zeros = vec![0.0; start.point.len()];
        let identity = linear::Linear::diagonal(zeros, vec![1.0; start.point.len()]);
        crowd.run(&identity.into(), SETTLING)?;
    } else {
        crowd.arrive()?;
    }

    let map = settle(&mut crowd)?;
    // In the bulk every coordinate has a slope of one size, so a small wrong one cannot hide.
    crowd.check_gradient()?;

    engine.monitor.begin(Stage::Learning, f64::INFINITY);
    learn(&mut crowd, options, map)
}

/// Refits a linear map until no chain is left behind and trajectories no longer shorten.
fn settle(crowd: &mut Crowd<'_>) -> Result<Map, Stop> {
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

    Ok(linear::fit(&points, crowd.scale()).into())
}

/// Runs windows and fits the map to each, until the chains agree and another fit is not worth its cost.
fn learn(crowd: &mut Crowd<'_>, options: Options, linear_map: Map) -> Result<WarmUp, Stop> {
    let dimension = linear_map.dimension;
    let transitions = options.wanted_points(dimension).div_ceil(POINTS_PER_TRANSITION * CHAINS);
    let usual =
        Window { transitions: transitions.next_multiple_of(2), most_doublings: LEARNING_DOUBLINGS };

    crowd.run(&linear_map, usual)?;

    let plain = trial(crowd, linear_map);
    let mut last = plain.clone();
    let mut r_hats = crowd.r_hats();
    let mut draws = crowd.points();

    let pilot = Pilot { draws: &draws, map: &plain.map, typical: crowd.typical() };
    let mut learner = Learner::new(options, pilot);
    let mut learned = learning::learn(&mut learner, crowd.engine, &draws, plain.usual_gradients())?;

    let mut window = Window { transitions: (usual.transitions / 2).next_multiple_of(2), ..usual };
    let mut fits = 1;
    let mut is_done = agree(&r_hats) && learned.is_exact();
    while !is_done && crowd.allowance() > 0 {
        let did_agree = agree(&r_hats);
        if !did_agree {
            window.transitions = (2 * window.transitions).min(LONGEST_WINDOW);
        }

        let all_stayed = crowd.run(&learned.map, window)?;
        last = trial(crowd, learned.map.clone());
        if !did_agree || !all_stayed {
            r_hats = crowd.r_hats();
            draws = Draws::new(dimension);
        }
        draws.push_all(&crowd.points());
        if !agree(&r_hats) && window.transitions == LONGEST_WINDOW {
            break;
        }

        let loss_before = learned.loss;
        let points = with_tails(crowd, &learned.map, usual)?;
        learned = learning::learn(&mut learner, crowd.engine, &points, plain.usual_gradients())?;
        fits += usize::from(agree(&r_hats));

        let is_good = learned.loss < GOOD_LOSS * dimension as f64;
        let has_stalled = STALLED.contains(&(learned.loss / loss_before)) || fits == MOST_FITS;
        is_done = agree(&r_hats) && (is_good || has_stalled);
    }

    Ok(WarmUp {
        states: crowd.chains.iter().map(|chain| chain.place.x.clone()).collect(),
        is_cut_short: crowd.allowance() == 0,
        is_from_hessian: false,
        r_hats,
        learned,
        draws: draws.thinned(options.wanted_points(dimension) * 3 / 2),
        plain,
        last,
    })
}

fn agree(r_hats: &[f64]) -> bool {
    r_hats.iter().all(|&r_hat| r_hat < AGREEMENT)
}

/// The points of the last window, and about as many from the tails of the hubs, or without hubs of
/// every coordinate. A map that has seen no tails is poor just where the error comes from.
fn with_tails(crowd: &mut Crowd<'_>, map: &Map, usual: Window) -> Result<Draws, Stop> {
    let mut coordinates: Vec<usize> = map.hubs().into_iter().rev().collect();
    if coordinates.is_empty() {
        coordinates.extend(0..map.dimension);
    }

    let mut points = crowd.points();
    points.push_all(&crowd.explore(
        map,
        Window { transitions: usual.transitions / 2, ..usual },
        &coordinates,
    )?);
    Ok(points)
}

fn trial(crowd: &Crowd<'_>, map: Map) -> NutsTrial {
    let mut step_sizes: Vec<f64> = crowd.chains.iter().map(|chain| chain.nuts.step_size).collect();
    step_sizes.sort_by(f64::total_cmp);

    // The lower quartile, since a step that is too long fails in the narrow places.
    NutsTrial {
        map,
        step_size: step_sizes[CHAINS / 4],
        gradients_per_draw: crowd.gradients_per_draw(),
    }
}
