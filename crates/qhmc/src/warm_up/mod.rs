//! The warm-up: from any start to a map, a step, and states in the bulk.
//!
//! There are three ways to a map, and a run takes the first whose chains then move well.
//!
//! 1. From the [`hessian`], with no chain.
//! 2. From the draws of NUTS, once its [`crowd`] of chains has [`settled`].
//! 3. The [`long`] way, on which NUTS goes on, and a flow is trained on its draws.
//!
//! The first two end with the [`polishing`] of their map by Hamiltonian chains.

mod chain;
mod crowd;
pub(crate) mod hessian;
mod learning;
pub(crate) mod long;
mod polishing;
pub(crate) mod settled;
mod start;

use crate::tuning::Tuned;
use qhmc_laplace::{Neck, Outline};
use qhmc_map::{Draws, Learned, Map};
pub(crate) use start::Start;

/// A usual run of NUTS has this many draws: nutpie's four chains of 400 and 1000.
const NUTS_DRAWS: f64 = 5600.0;
/// NUTS takes at least this many gradients for a draw, once its own warm-up is counted.
const LEAST_NUTS_COST: f64 = 3.5;

pub(crate) struct WarmUp {
    /// The last state of each chain.
    pub(crate) states: Vec<Vec<f64>>,
    /// For each coordinate, between the chains of the last window.
    pub(crate) r_hats: Vec<f64>,
    /// The coordinate on which they differ most, if they differ too much to go on together.
    pub(crate) disagreement: Option<usize>,
    pub(crate) learned: Learned,
    /// The points of the last windows.
    pub(crate) draws: Draws,
    pub(crate) pace: Pace,
    /// What the Hessian showed of the model, if the map came from it.
    pub(crate) outline: Option<Outline>,
    pub(crate) clues: Clues,
    /// If it ended for lack of gradients, those that NUTS then took for a draw.
    pub(crate) cut_short_at: Option<f64>,
}

/// What the Hessian has shown to be hard to reach, under any map.
#[derive(Clone, Default)]
pub(crate) struct Clues {
    /// A run must be seen to get into each.
    pub(crate) necks: Vec<Neck>,
    /// The coordinate in which a second mode is furthest from the first.
    pub(crate) other_mode: Option<usize>,
}

/// How the replicates are to move.
pub(crate) enum Pace {
    Hamiltonian(Tuned),
    /// No Hamiltonian step will do. `usual_gradients` are those of a usual run under a linear map.
    Nuts {
        trial: NutsTrial,
        usual_gradients: f64,
    },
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
    fn usual_gradients(&self) -> f64 {
        NUTS_DRAWS * self.gradients_per_draw.max(LEAST_NUTS_COST)
    }
}
