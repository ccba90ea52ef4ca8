//! Expectations under a smooth log-density with one mode, with error bars. A run usually takes far
//! fewer gradients than one of NUTS, and has smaller errors.
//!
//! Describe the posterior as a [`Density`], and hand it to a [`Sampler`]. From the Hessian or from NUTS, it
//! learns a change of variables that makes the posterior nearly normal, and then runs Hamiltonian
//! Monte Carlo on very uniform points. Each step is then nearly a smooth function of its own draws,
//! which is what such points integrate well. It accepts and rejects as usual, so it is exact whatever
//! it has learned.
//!
//! # Limits
//!
//! The gradients also serve as control variates, and give quantiles and densities without counting,
//! so they must be exact. The gain fades as the posterior resists being made normal, and in high
//! dimensions. With several modes or a hopeless shape the run is plain NUTS. A mode that no chain visits
//! is seen only by luck.
//!
//! # Example
//!
//! ```
//! use qhmc::{Density, Sampler};
//!
//! /// The logarithm of a gamma variable of shape 3.
//! struct LogGamma;
//!
//! impl Density for LogGamma {
//!     type Error = std::convert::Infallible;
//!
//!     fn dimension(&self) -> usize {
//!         1
//!     }
//!
//!     fn evaluate(&self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Self::Error> {
//!         gradient[0] = 3.0 - x[0].exp();
//!         Ok(3.0 * x[0] - x[0].exp())
//!     }
//! }
//!
//! let fit = Sampler::new().run(&LogGamma, &[0.0])?;
//! let mean = fit.expectation(|x| x[0].exp())?.mean;
//! assert!(fit.warnings().is_empty() && mean.standard_error < 0.02);
//! assert!((mean.value - 3.0).abs() < 4.0 * mean.standard_error);
//! # Ok::<(), qhmc::Error>(())
//! ```

// A run goes through these in order:
//
// - `warm_up` leads from any start to a map: from the Hessian, through the crate `qhmc-laplace`, or else from
//   chains, to whose draws `qhmc-map` fits it.
// - `tuning` chooses the step, and `planner` the number of steps.
// - `replicates` takes them, through `chains`, and leaves a `record`.
// - `survey` looks for what the draws cannot show.
// - `controls`, `marginals` and `evidence` make estimates from the gradients.
// - `verdict` gives the warnings, and the fit. `derived` makes one of other quantities.
mod angles;
mod chains;
#[doc(hidden)]
pub mod controls;
mod density;
mod derived;
mod error;
mod evidence;
mod failure;
mod feed;
mod findings;
mod fit;
mod gradient_check;
mod marginals;
mod planner;
mod progress;
mod random;
mod record;
mod replicates;
mod sampler;
mod settings;
mod survey;
mod tuning;
mod verdict;
mod warm_start;
mod warm_up;
mod warning;
mod weights;

pub use density::Density;
pub use error::Error;
pub use fit::{Diagnostics, Fit, Method};
#[doc(inline)]
pub use mcqmc_replicates::{Curve, Statistic};
pub use progress::{Progress, Stage};
pub use settings::Sampler;
pub use tausworthe;
pub use warm_start::WarmStart;
pub use warning::Warning;
pub use weights::{Expectation, Weights};
#[doc(hidden)]
pub use {
    derived::doubts,
    fit::Parts,
    marginals::{Gradients, inherited_tables},
    qhmc_map::Policy,
    record::Step,
    weights::checked_probabilities,
};
