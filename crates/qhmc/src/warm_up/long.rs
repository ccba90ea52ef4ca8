//! The long warm-up: NUTS goes on in windows, and after each a map with every layer that pays is fitted afresh.

use super::chain::Window;
use super::crowd::{CHAINS, Crowd};
use super::settled::Settled;
use super::{Clues, NutsTrial, Pace, WarmUp, learning};
use crate::failure::Stop;
use crate::tuning;
use qhmc_map::{Draws, Learner, Map, Options, linear};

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

/// Runs windows and fits the map to each, until the chains agree and another fit is not worth its cost.
pub(crate) fn run(
    Settled { mut crowd, points }: Settled<'_>,
    options: Options,
    seed: u64,
) -> Result<WarmUp, Stop> {
    let crowd = &mut crowd;
    let linear_map: Map = linear::fit(&points, crowd.scale()).into();
    let dimension = linear_map.dimension;
    let transitions = options.wanted_points(dimension).div_ceil(POINTS_PER_TRANSITION * CHAINS);
    let usual =
        Window { transitions: transitions.next_multiple_of(2), most_doublings: LEARNING_DOUBLINGS };

    crowd.run(&linear_map, usual)?;

    let plain = trial(crowd, linear_map);
    let mut last = plain.clone();
    let mut r_hats = crowd.r_hats();
    let mut draws = crowd.points();

    let mut learner = Learner::new(options);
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

    // One map serves one mode, so chains that disagree go on as they are.
    let states = crowd.last_states();
    let worst = (0..dimension).max_by(|&a, &b| r_hats[a].total_cmp(&r_hats[b]));
    let disagreement = worst.filter(|&at| r_hats[at] > DISAGREEMENT);
    let may_tune = disagreement.is_none() && crowd.allowance() > 0;
    let tuned = if may_tune { tuning::run(crowd.engine, &learned, &states, seed)? } else { None };

    Ok(WarmUp {
        cut_short_at: (crowd.allowance() == 0).then_some(last.gradients_per_draw),
        pace: tuned.map_or_else(|| by_nuts(plain, last), Pace::Hamiltonian),
        draws: draws.thinned(options.wanted_points(dimension) * 3 / 2),
        outline: None,
        clues: Clues::default(),
        disagreement,
        states,
        r_hats,
        learned,
    })
}

/// The learned map serves NUTS too, if it shortens the trajectories.
fn by_nuts(plain: NutsTrial, last: NutsTrial) -> Pace {
    let usual_gradients = plain.usual_gradients();
    let trial = if last.gradients_per_draw < plain.gradients_per_draw { last } else { plain };

    Pace::Nuts { trial, usual_gradients }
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
