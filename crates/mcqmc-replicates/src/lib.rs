//! The one analysis of independent replicates, whatever made them: a user's chain in `mcqmc`, or the
//! gradient sampler of `qhmc`.
//!
//! A replicate's values become `Moments`, either as they stream past or from kept `Draws`. A
//! `Column` of those gives a `Summary`, with errors and at most one `Doubt`. `rounds` adds
//! replicates, or takes a larger generator, until the summaries meet a target.
//!
//! `mcqmc` and `qhmc` re-export the two types that are shown here. The rest serves the workspace
//! alone, and any release may change it.

#![allow(missing_docs)]

#[doc(hidden)]
pub mod blend;
#[doc(hidden)]
pub mod column;
mod curve;
#[doc(hidden)]
pub mod doubt;
mod draws;
#[doc(hidden)]
pub mod histogram;
#[doc(hidden)]
pub mod moments;
mod numbers;
#[doc(hidden)]
pub mod quantile;
#[doc(hidden)]
pub mod ranks;
#[doc(hidden)]
pub mod rounds;
#[doc(hidden)]
pub mod sample;
mod smoothing;
mod sorted;
mod statistic;
#[doc(hidden)]
pub mod table;
mod tail;
mod threshold;

pub use curve::Curve;
pub use statistic::Statistic;

#[doc(hidden)]
pub use {
    column::Summary,
    doubt::Doubt,
    draws::{COLUMNS_AT_ONCE, Draws, copied_columns, was_stood_on},
    numbers::Numbers,
};
