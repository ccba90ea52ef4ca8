//! The change of variables x = T(z) under which a posterior is close to standard normal.
//!
//! A `Map` is a list of layers, each a smooth bijection with an exact Jacobian. So a poor map costs
//! efficiency and never correctness. A `Learner` gets those layers from an ordered list of stages.
//! Each `Stage` sees the posterior as the earlier ones have left it, both as draws with their
//! gradients and as a density that it may call. From x towards z they are:
//!
//! 1. `flow`, which is trained on the draws;
//! 2. `calibration`, which mends the tails that the flow's loss makes too narrow.
//!
//! To add a stage, implement `Stage` in a new module, and name it in `Learner::new`.
//!
//! This crate serves `qhmc` alone, and any release may change it.

#![allow(missing_docs)]

mod calibration;
mod draws;
mod flow;
mod layers;
mod lbfgs;
mod learner;
mod map;
mod policy;
mod stage;
#[cfg(any(test, feature = "testing"))]
#[doc(hidden)]
pub mod testing;
#[doc(hidden)]
pub mod transport;

#[doc(hidden)]
pub use {
    draws::Draws,
    flow::effort::nominal_time,
    layers::{interface::Layer, linear, splines::Splines, symmetric::Symmetric},
    lbfgs::History,
    learner::{Learned, Learner, Options},
    map::{Map, Trace},
    policy::Policy,
    stage::{Fitted, Interrupted, Material, Posterior, PulledBack, Stage},
};
