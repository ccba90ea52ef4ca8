#![doc = include_str!("../README.md")]
//!
//! ## The items
//!
//! Start from [`Chain`] or [`Model`], and [`Estimator`]. A [`BatchModel`] takes many replicates at once, and
//! may fail. [`GaussianGibbs`], [`Queue`] and [`regression`] are the paper's models, and [`Experiment`] its estimator.
//! [`paper`] puts any of the [`sequences`], or your own, through its experiments.

mod engine;
mod error;
mod models;
pub mod paper;
pub mod quantile;
pub mod sequences;

pub use engine::chain::Chain;
pub use engine::driver::Driver;
pub use engine::estimate::Estimate;
pub use engine::estimator::{Estimator, Plan, Progress, Quantity, Report, Warning};
pub use engine::experiment::Experiment;
pub use engine::model::{BatchModel, Model};
pub use error::RunError;
#[doc(inline)]
pub use mcqmc_error::Error;
#[doc(inline)]
pub use mcqmc_quantile::Input;
#[doc(inline)]
pub use mcqmc_replicates::Statistic;
pub use models::gaussian::GaussianGibbs;
pub use models::queue::Queue;
pub use models::regression;
pub use tausworthe;
