//! The three experiments of Harase's Section 4, for any driving sequence.
//!
//! Figures 3 to 6 and Table 4 are these [`Cell`]s, for each sequence and size. `cargo xtask reproduce`
//! computes them here too, so yours can stand beside them.

#[doc(hidden)]
pub mod models;

use crate::regression::Regression;
use crate::{Driver, Error, Estimate, Experiment, GaussianGibbs, Queue};

/// As in the paper.
const REPLICATES: usize = 300;

/// One of the paper's problems, with its 300 replicates.
#[derive(Clone, Debug)]
pub struct Problem {
    model: PaperModel,
    replicates: usize,
    seed: u64,
}

#[derive(Clone, Debug)]
enum PaperModel {
    Gaussian(Box<GaussianGibbs>),
    Queue(Queue),
    Boston(Box<Regression>),
}

/// One quantity of one run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cell {
    /// Such as `x1x2`, `queue`, `beta0` or `tau2`.
    pub quantity: String,
    /// The average of each replicate.
    pub estimate: Estimate,
    /// The mean squared error of one replicate. The Boston model has no exact answer, so there it is
    /// the variance, as in Table 4.
    pub squared_error: f64,
}

impl Cell {
    fn new(quantity: String, estimate: Estimate, truth: Option<f64>) -> Self {
        let squared_error = match truth {
            Some(truth) => estimate.rmse(truth).powi(2),
            None => estimate.variance(),
        };

        Self { quantity, estimate, squared_error }
    }

    /// What Figures 3 to 6 plot.
    pub fn log2_rmse(&self) -> f64 {
        self.squared_error.log2() / 2.0
    }
}

impl Problem {
    /// Section 4.1: seven moments of a Gaussian in three dimensions. A step takes 3 numbers.
    pub fn gaussian() -> Self {
        Self::of(PaperModel::Gaussian(Box::new(models::gaussian())))
    }

    /// Section 4.2: the mean wait in an M/M/1 queue. A step takes 2 numbers.
    pub fn queue() -> Self {
        Self::of(PaperModel::Queue(models::queue()))
    }

    /// Section 4.3: the Boston regression, after 5000 steps on random numbers. A step takes 15 numbers.
    ///
    /// Each tract has the 14 raw columns of Harrison and Rubinfeld's data, from CRIM to MEDV, as in the
    /// repository's `fixtures/boston.csv`.
    pub fn boston(tracts: &[[f64; 14]]) -> Result<Self, Error> {
        let model = models::boston_under(tracts, &models::boston_prior()?)?;

        Ok(Self::of(PaperModel::Boston(Box::new(model))))
    }

    fn of(model: PaperModel) -> Self {
        Self { model, replicates: REPLICATES, seed: 1 }
    }

    /// As [`Experiment::with_replicates`].
    pub fn with_replicates(self, replicates: usize) -> Self {
        Self { replicates, ..self }
    }

    /// As [`Experiment::with_seed`].
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// A cell for each quantity, in the paper's order.
    pub fn run(&self, driver: Driver) -> Result<Vec<Cell>, Error> {
        self.run_with_progress(driver, |_| ())
    }

    /// As [`Problem::run`]. `progress` is told, from any thread, the part that is done.
    pub fn run_with_progress(
        &self,
        driver: Driver,
        progress: impl Fn(f64) + Sync,
    ) -> Result<Vec<Cell>, Error> {
        let experiment =
            Experiment::new(driver).with_replicates(self.replicates).with_seed(self.seed);

        let estimates = match &self.model {
            PaperModel::Gaussian(model) => experiment.run_with_progress(&**model, progress)?,
            PaperModel::Queue(model) => experiment.run_with_progress(model, progress)?,
            PaperModel::Boston(model) => {
                experiment.with_burn_in(models::BURN_IN).run_with_progress(&**model, progress)?
            }
        };

        let cells =
            estimates.into_iter().enumerate().map(|(index, estimate)| self.cell(index, estimate));
        Ok(cells.collect())
    }

    fn cell(&self, index: usize, estimate: Estimate) -> Cell {
        match &self.model {
            PaperModel::Gaussian(_) => {
                let (name, _coordinates, truth) = models::MOMENTS[index];
                Cell::new(name.to_owned(), estimate, Some(truth))
            }
            PaperModel::Queue(queue) => {
                Cell::new("queue".to_owned(), estimate, Some(queue.mean_wait()))
            }
            PaperModel::Boston(_) => Cell::new(models::boston_parameter(index), estimate, None),
        }
    }
}
