//! From a formula and a table to a sampled model, for `cud regress` and `cud.regress`.
//!
//! A linear model goes to the Gibbs sampler of `mcqmc`, and any other becomes a density for `qhmc`.
//! This crate serves those two callers alone. Its items are hidden, and any release may change them.

mod error;
mod expected;
mod family;
mod fit;
mod gibbs;
mod glm;
mod layout;
mod linear;
mod model;
mod moments;
mod new_rows;
mod pointwise;
mod predict;
mod prepare;
mod prior;
mod settings;
mod special;

#[doc(hidden)]
pub use {
    error::Error,
    family::Family,
    fit::Fit,
    glm::Glm,
    layout::{Effect, Layout},
    model::Model,
    new_rows::NewRows,
    pointwise::FittedRows,
    predict::{Predicted, Prediction, Predictions},
    prepare::{Prepared, prepare},
    prior::{NamedPrior, PriorSettings},
    settings::{QUANTILES, Settings},
};
