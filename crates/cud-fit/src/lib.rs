//! The one fit behind the command and Python: a sample of a posterior, with names.
//!
//! Whichever sampler made it, a `Fit` gives summaries, quantiles, densities and the expectation of
//! any function, each with its Monte Carlo error. It can be saved as bytes, and opened again.
//!
//! This crate serves the workspace alone, and any release may change it. Its saved bytes open in
//! every later release.

#![allow(missing_docs)]

mod derived;
mod diagnostics;
mod digits;
mod error;
mod evidence;
mod expectation;
mod fit;
mod layout;
mod run;
mod sample;
mod saved;
mod settings;
mod summary;
mod unknowns;

#[doc(hidden)]
pub use {
    diagnostics::{Diagnostics, Method},
    digits::meaningful_digits,
    error::Error,
    evidence::improper_prior_warning,
    expectation::Estimates,
    fit::{Fit, KnownQuantiles},
    layout::{Axis, Layout, Variable},
    run::{Names, Sampled},
    sample::{Sample, Steps},
    saved::{Saved, SavedEstimate, SavedSample, SavedTable},
    settings::Settings,
    summary::Summary,
    unknowns::Unknowns,
};
