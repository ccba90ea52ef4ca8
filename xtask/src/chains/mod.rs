//! Small chains whose stationary distributions are known exactly.

mod censored;
mod few_rows;
mod gaussian;
mod metropolis;
mod others;
mod probit;
mod pumps;
mod quadrature;
mod queue;
mod schools;
pub mod split;

pub use censored::Censored;
pub use few_rows::FewRows;
pub use gaussian::{Autoregression, CorrelatedGibbs};
pub use metropolis::Banana;
pub use others::{Independence, Ising, Slice};
pub use probit::Probit;
pub use pumps::Pumps;
pub use queue::Lindley;
pub use schools::EightSchools;

use mcqmc::{Error, Estimate, Estimator, Experiment, Input, Model, Report};

/// A chain with one variable of interest, x.
pub trait Known: Sync {
    /// What one step hands to the next.
    type State;

    /// The draws of a step.
    fn inputs(&self) -> Vec<Input>;

    /// A plausible first state, or one that is tens of sds away.
    fn start(&self, start: Start) -> Self::State;

    /// Takes a step, and returns x.
    fn step(&self, state: &mut Self::State, draws: &[f64]) -> f64;

    /// The stationary distribution of x.
    fn exact(&self) -> Exact;
}

/// Where a chain begins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    /// In the bulk of the distribution.
    Good,
    /// Far outside it.
    Bad,
}

/// Exact facts about a variable x.
#[derive(Clone, Copy, Debug)]
pub struct Exact {
    /// The mean of x.
    pub mean: f64,
    /// The mean of x².
    pub mean_square: f64,
    /// A value in the upper tail.
    pub cut: f64,
    /// The probability that x is above `cut`.
    pub tail: f64,
}

impl Exact {
    /// The sd of x.
    pub fn sd(&self) -> f64 {
        (self.mean_square - self.mean * self.mean).sqrt()
    }
}

/// A chain of any type, with a name and its exact answers.
pub struct Problem {
    /// For tables.
    pub name: &'static str,
    /// The distribution of its variable.
    pub exact: Exact,
    /// The draws of a step.
    pub dimension: usize,
    chain: Box<dyn Runnable>,
}

impl Problem {
    /// The names of the three quantities that every run reports.
    pub const QUANTITIES: [&str; 3] = ["x", "x²", "tail"];
    /// The place of x² among them.
    pub const MEAN_SQUARE: usize = 1;
    /// The place of the tail.
    pub const TAIL: usize = 2;

    /// Computes the exact answers.
    pub fn new(name: &'static str, chain: impl Known + 'static) -> Self {
        Self { name, exact: chain.exact(), dimension: chain.inputs().len(), chain: Box::new(chain) }
    }

    /// Probit takes a draw for each of its rows, and so would take most of a quick run.
    pub fn is_cheap(&self) -> bool {
        self.name != "probit"
    }

    /// The true mean of each quantity.
    pub fn truths(&self) -> [f64; 3] {
        [self.exact.mean, self.exact.mean_square, self.exact.tail]
    }

    /// Runs the chain on closed loops.
    pub fn estimate(&self, estimator: &Estimator, start: Start) -> Result<Report, Error> {
        self.chain.estimate(estimator, start, self.exact.cut)
    }

    /// Runs the chain as the paper does.
    pub fn experiment(
        &self,
        experiment: &Experiment,
        start: Start,
    ) -> Result<Vec<Estimate>, Error> {
        self.chain.experiment(experiment, start, self.exact.cut)
    }
}

/// The mean squared error of one estimate among these.
pub(crate) fn squared_error(estimates: &[f64], truth: f64) -> f64 {
    let squares: f64 = estimates.iter().map(|estimate| (estimate - truth).powi(2)).sum();

    squares / estimates.len() as f64
}

/// What [`Problem`] needs of a chain, without the type of its state.
trait Runnable: Sync {
    fn estimate(&self, with: &Estimator, start: Start, cut: f64) -> Result<Report, Error>;

    fn experiment(&self, with: &Experiment, start: Start, cut: f64)
    -> Result<Vec<Estimate>, Error>;
}

impl<C: Known> Runnable for C {
    fn estimate(&self, with: &Estimator, start: Start, cut: f64) -> Result<Report, Error> {
        with.run(&Moments { chain: self, start, cut })
    }

    fn experiment(
        &self,
        with: &Experiment,
        start: Start,
        cut: f64,
    ) -> Result<Vec<Estimate>, Error> {
        with.run(&Moments { chain: self, start, cut })
    }
}

/// The model whose quantities are x, x² and whether x is above the cut.
struct Moments<'a, C> {
    chain: &'a C,
    start: Start,
    cut: f64,
}

impl<C: Known> Model for Moments<'_, C> {
    type State = C::State;

    fn inputs(&self) -> Vec<Input> {
        self.chain.inputs()
    }

    fn quantities(&self) -> usize {
        3
    }

    fn start(&self) -> C::State {
        self.chain.start(self.start)
    }

    fn step(&self, state: &mut C::State, draws: &[f64], values: &mut [f64]) {
        let x = self.chain.step(state, draws);

        values.copy_from_slice(&[x, x * x, f64::from(x > self.cut)]);
    }
}

/// The standard normal distribution function.
fn normal_cdf(z: f64) -> f64 {
    libm::erfc(-z * std::f64::consts::FRAC_1_SQRT_2) / 2.0
}
