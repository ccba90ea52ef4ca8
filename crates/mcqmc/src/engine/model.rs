use crate::{engine::lanes::LaneChain, quantile::Gamma};

/// The distribution of one draw of a step. Each is the quantile of one coordinate of the driving
/// point, computed in bulk with SIMD.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Input {
    /// The coordinate itself, strictly between 0 and 1.
    Uniform,
    /// Standard normal.
    Normal,
    /// Exponential with rate 1.
    Exponential,
    /// Gamma with a fixed shape and rate 1.
    Gamma(Gamma),
}

/// A Markov chain, and the quantities whose stationary means are wanted.
pub trait Model: Sync {
    /// What one step hands to the next.
    type State;

    /// The draws that every step takes. Their number is the dimension s of the driving points.
    fn inputs(&self) -> Vec<Input>;

    /// The number of values that every step reports.
    fn quantities(&self) -> usize;

    /// The state before the first step.
    fn start(&self) -> Self::State;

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
