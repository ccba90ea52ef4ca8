//! Markov chain quasi-Monte Carlo: run a sampler on one whole period of a very uniform generator in
//! place of random numbers, and get its error from independently shifted replicates.
//!
//! Describe a chain as a [`Model`], choose a [`Driver`], and run an [`Experiment`]. Replicates run in
//! SIMD lanes and on the current rayon pool, and the same seed gives the same bits on any number of
//! threads and any instruction set. [`GaussianGibbs`], [`Queue`] and [`regression`] are built in.
//!
//! # Limits
//!
//! Each step must take a fixed number of draws, so rejection samplers do not fit. The gain is large
//! for smooth Gibbs samplers that mix fast, and small for chains that accept and reject or mix
//! slowly. The standard error does not include bias, which is of order 1/N; see
//! [`Experiment::with_steps_per_point`].
//!
//! # Example
//!
//! ```
//! use mcqmc::{Driver, Experiment, Input, Model};
//!
//! /// x → x/2 + z, whose stationary E[x²] is 4/3.
//! struct Autoregression;
//!
//! impl Model for Autoregression {
//!     type State = f64;
//!     fn inputs(&self) -> Vec<Input> { vec![Input::Normal] }
//!     fn quantities(&self) -> usize { 1 }
//!     fn start(&self) -> f64 { 0.0 }
//!     fn step(&self, x: &mut f64, draws: &[f64], values: &mut [f64]) {
//!         *x = *x / 2.0 + draws[0];
//!         values[0] = *x * *x;
//!     }
//! }
//!
//! let estimates = Experiment::new(Driver::default()).run(&Autoregression)?;
//! assert!((estimates[0].mean() - 4.0 / 3.0).abs() < 1e-3);
//! assert!(estimates[0].standard_error() < 2e-4);
//! # Ok::<(), mcqmc::Error>(())
//! ```

mod engine;
mod error;
mod fused;
mod models;
pub mod quantile;

pub use engine::driver::Driver;
pub use engine::estimate::Estimate;
pub use engine::estimator::{Estimator, Plan, Progress, Quantity, Report, Statistic, Warning};
pub use engine::experiment::Experiment;
pub use engine::model::{BatchModel, Input, Model};
pub use error::{Error, RunError};
pub use models::gaussian::GaussianGibbs;
pub use models::queue::Queue;
pub use models::regression;
pub use tausworthe;
