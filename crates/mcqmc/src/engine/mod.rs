//! The engine: it makes the draws of many replicates, runs a model on them, and averages.

pub(crate) mod driver;
pub(crate) mod estimate;
pub(crate) mod experiment;
pub(crate) mod lanes;
pub(crate) mod model;
pub(crate) mod uniforms;
