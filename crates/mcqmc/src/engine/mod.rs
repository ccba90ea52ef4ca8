//! The engine: it makes the draws of many replicates, runs a model on them, and averages.

pub(crate) mod chain;
pub(crate) mod driver;
pub(crate) mod each_lane;
pub(crate) mod estimate;
pub(crate) mod estimator;
pub(crate) mod experiment;
pub(crate) mod lanes;
mod limits;
pub(crate) mod model;
mod own_uniforms;
pub(crate) mod uniforms;
