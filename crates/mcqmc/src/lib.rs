#![doc = include_str!("../README.md")]
//!
//! ## The items
//!
//! Start from [`Chain`] or [`Model`], and [`Estimator`]. A [`BatchModel`] takes many replicates at once, and
//! may fail. [`GaussianGibbs`], [`Queue`] and [`regression`] are the paper's models, and [`Experiment`] its estimator.

#[doc(hidden)]
pub mod analysis;
mod engine;
mod error;
mod fused;
mod models;
pub mod quantile;
mod sample;
mod statistic;

pub use engine::chain::Chain;
pub use engine::driver::Driver;
pub use engine::estimate::Estimate;
pub use engine::estimator::{Estimator, Plan, Progress, Quantity, Report, Warning};
pub use engine::experiment::Experiment;
pub use engine::model::{BatchModel, Input, Model};
pub use error::{Error, RunError};
pub use models::gaussian::GaussianGibbs;
pub use models::queue::Queue;
pub use models::regression;
pub use statistic::Statistic;
pub use tausworthe;
