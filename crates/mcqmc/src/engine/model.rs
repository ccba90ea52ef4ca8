//! What a user writes: a chain, one replicate at a time or many at once.

use super::lanes::LaneChain;
use crate::Input;
use std::ops::Range;

/// A Markov chain, and the quantities whose stationary means are wanted.
///
/// ```
/// use mcqmc::{Estimator, Input, Model};
///
/// /// x → ρx + z, whose stationary variance is 1 / (1 − ρ²).
/// struct Autoregression(f64);
///
/// impl Model for Autoregression {
///     type State = f64;
///     fn inputs(&self) -> Vec<Input> { vec![Input::Normal] }
///     fn quantities(&self) -> usize { 1 }
///     fn start(&self) -> f64 { 0.0 }
///     fn step(&self, x: &mut f64, draws: &[f64], values: &mut [f64]) {
///         *x = self.0 * *x + draws[0];
///         values[0] = *x;
///     }
/// }
///
/// let report = Estimator::new().run(&Autoregression(0.6))?;
/// assert!((report.quantities[0].sd.value - 1.25).abs() < 1e-3);
/// # Ok::<(), mcqmc::Error>(())
/// ```
pub trait Model: Sync {
    /// What one step hands to the next.
    type State;

    /// The draws that every step takes. Their number is the dimension s of the driving points.
    fn inputs(&self) -> Vec<Input>;

    /// The number of values that every step reports.
    fn quantities(&self) -> usize;

    /// The state before the first step.
    fn start(&self) -> Self::State;

    /// The state before the first step of one replicate, counted from 0.
    ///
    /// Starts that are spread out let an [`Estimator`](crate::Estimator) notice a chain that stays
    /// near where it began.
    fn start_of(&self, _replicate: usize) -> Self::State {
        self.start()
    }

    /// Takes one step with one draw for each input, and writes each quantity of the new state to
    /// `values`, which holds those of the same chain's last step, or NaN at first. It must use no
    /// other randomness.
    fn step(&self, state: &mut Self::State, draws: &[f64], values: &mut [f64]);

    /// Eight chains at their start, for the built-in models. Other crates cannot name the type.
    #[doc(hidden)]
    fn in_lanes(&self) -> Option<Box<dyn LaneChain + '_>> {
        None
    }
}

/// A Markov chain that moves many replicates in one call, and may fail.
///
/// It suits a step with a high fixed cost, such as a call into Python or onto a GPU. Run it with
/// [`Estimator::run_batch`](crate::Estimator::run_batch). The replicates of a batch must not
/// affect one another.
///
/// ```
/// use mcqmc::{BatchModel, Estimator, Input};
/// use std::{convert::Infallible, ops::Range};
///
/// /// x → x/2 + u in every replicate, whose stationary mean is 1.
/// struct Halving;
///
/// impl BatchModel for Halving {
///     type State = Vec<f64>;
///     type Error = Infallible;
///     fn inputs(&self) -> Vec<Input> { vec![Input::Uniform] }
///     fn quantities(&self) -> usize { 1 }
///     fn start(&self, replicates: Range<usize>) -> Result<Vec<f64>, Infallible> {
///         Ok(vec![0.0; replicates.len()])
///     }
///     fn step(&self, all: &mut Vec<f64>, draws: &[f64], values: &mut [f64]) -> Result<(), Infallible> {
///         for (x, u) in all.iter_mut().zip(draws) {
///             *x = *x / 2.0 + u;
///         }
///         values.copy_from_slice(all);
///         Ok(())
///     }
/// }
///
/// let report = Estimator::new().run_batch(&Halving)?;
/// assert!((report.quantities[0].mean.value - 1.0).abs() < 1e-6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait BatchModel: Sync {
    /// What one step hands to the next, for all replicates of a batch.
    type State;

    /// Why a start or a step can fail. The run ends with it, as [`RunError::Model`](crate::RunError).
    type Error: Send;

    /// The draws that every step takes for each replicate.
    fn inputs(&self) -> Vec<Input>;

    /// The number of values that every step reports for each replicate.
    fn quantities(&self) -> usize;

    /// The state of these replicates before their first step.
    fn start(&self, replicates: Range<usize>) -> Result<Self::State, Self::Error>;

    /// Takes one step. `draws` and `values` have one row for each replicate, one after another.
    /// `values` holds those of the last step, or NaN at first. It must use no other randomness.
    fn step(
        &self,
        state: &mut Self::State,
        draws: &[f64],
        values: &mut [f64],
    ) -> Result<(), Self::Error>;

    /// Whether to run batches of eight on the rayon pool. Otherwise all replicates are one batch,
    /// on the calling thread.
    fn in_parallel(&self) -> bool {
        false
    }
}
