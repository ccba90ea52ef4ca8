//! A model from a closure, for a chain that needs no type of its own.

use crate::{Input, Model};

/// A [`Model`] from its first state, the draws of a step, and the step itself, which returns the `N`
/// quantities of the new state.
///
/// ```
/// use mcqmc::{Chain, Estimator, Input};
///
/// let chain = Chain::new(0.0, [Input::Uniform], |x, draws| {
///     *x = *x / 2.0 + draws[0];
///     [*x, *x * *x]
/// });
///
/// let report = Estimator::new().run(&chain)?;
/// assert!((report.quantities[1].mean.value - 10.0 / 9.0).abs() < 1e-6);
/// # Ok::<(), mcqmc::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Chain<S, F, const N: usize> {
    start: S,
    inputs: Vec<Input>,
    step: F,
}

impl<S, F: Fn(&mut S, &[f64]) -> [f64; N], const N: usize> Chain<S, F, N> {
    /// `step` gets one draw for each of `inputs`, and must use no other randomness.
    pub fn new(start: S, inputs: impl Into<Vec<Input>>, step: F) -> Self {
        Self { start, inputs: inputs.into(), step }
    }
}

impl<S, F, const N: usize> Model for Chain<S, F, N>
where
    S: Clone + Sync,
    F: Fn(&mut S, &[f64]) -> [f64; N] + Sync,
{
    type State = S;

    fn inputs(&self) -> Vec<Input> {
        self.inputs.clone()
    }

    fn quantities(&self) -> usize {
        N
    }

    fn start(&self) -> S {
        self.start.clone()
    }

    #[inline]
    fn step(&self, state: &mut S, draws: &[f64], values: &mut [f64]) {
        values.copy_from_slice(&(self.step)(state, draws));
    }
}
