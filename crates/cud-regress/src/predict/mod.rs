//! The posterior of the expected response in new rows, or of a new observation there.
//!
//! At each draw, the groups that were not seen add a normal term to the linear predictor. That term is
//! integrated and not sampled, so it adds nothing to the Monte Carlo error.

mod counts;
mod interval;
mod probability;

use crate::new_rows::NewRow;
use crate::{Error, Family, NewRows, QUANTILES};
use counts::Counts;
use interval::{Normal, lower_end_of_mixture, lower_end_of_points};
use mcqmc_replicates::{Doubt, Draws};
use rayon::prelude::*;
use std::ops::ControlFlow;

/// Rows are predicted this many at a time, between calls of the progress callback.
const BATCH: usize = 32;
const ENDS: [f64; 2] = [QUANTILES[0], QUANTILES[2]];

/// What a prediction is of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Predicted {
    /// The expected response.
    Expectation,
    /// One new observation. In a binomial family it is one trial.
    Observation,
}

/// For one row.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Prediction {
    pub mean: f64,
    pub sd: f64,
    pub mcse: f64,
    /// The ends of a 95% credible interval.
    pub lower: f64,
    pub upper: f64,
    doubt: Option<Doubt>,
}

#[allow(missing_docs)]
pub struct Predictions {
    pub predicted: Predicted,
    pub rows: Vec<Prediction>,
    /// Why their Monte Carlo errors may not hold.
    pub warnings: Vec<String>,
    /// Those of the [`NewRows`].
    pub notes: Vec<String>,
}

impl NewRows {
    /// `progress` is told the part that is done, and may end the work.
    pub fn predict(
        &self,
        fit: &cud_fit::Fit,
        predicted: Predicted,
        progress: &dyn Fn(f64) -> ControlFlow<()>,
    ) -> Result<Predictions, Error> {
        let draws = fit.sample()?.draws();
        if draws.width() != self.layout.quantities() {
            return Err(Error::OtherDraws);
        }

        let mut rows = Vec::new();
        for batch in self.rows.chunks(BATCH) {
            rows.par_extend(batch.par_iter().map(|row| self.predict_row(row, draws, predicted)));
            if progress(rows.len() as f64 / self.rows.len() as f64).is_break() {
                return Err(Error::Cancelled);
            }
        }

        let warnings = [Doubt::NotFinite, Doubt::HeavyTails].into_iter().filter_map(|doubt| {
            let first = rows.iter().position(|row| row.doubt == Some(doubt))?;
            let count = rows.iter().filter(|row| row.doubt == Some(doubt)).count();
            Some(doubt.describe(&format!("the prediction for row {}", first + 1), count))
        });
        Ok(Predictions { predicted, warnings: warnings.collect(), notes: self.notes.clone(), rows })
    }

    fn predict_row(&self, row: &NewRow, draws: Draws<'_>, predicted: Predicted) -> Prediction {
        let rows = || draws.values.chunks_exact(draws.width());
        let at_draw = |draw: &[f64]| Normal {
            mean: row.predictor(draw),
            sd: row.unseen_sd(draw, &self.layout),
        };
        let mut predictors: Vec<Normal> = rows().map(at_draw).collect();

        let (means, mut variances) = means_and_variances(self.family, &predictors);
        let summary = Draws { values: &means, tables: &[], ..draws }.summaries().remove(0);

        let [lower, upper] = if predicted == Predicted::Observation {
            let dispersions: Vec<f64> = rows().map(|draw| self.layout.dispersion(draw)).collect();
            for ((variance, &mean), &dispersion) in
                variances.iter_mut().zip(&means).zip(&dispersions)
            {
                *variance = variance_with_noise(self.family, mean, *variance, dispersion);
            }
            self.ends_of_observation(
                &mut predictors,
                &dispersions,
                draws.weights,
                summary.mean.value,
            )
        } else {
            ends(&predictors, draws.weights).map(|end| self.family.mean(end))
        };

        let within = cud_lanes::dot(&variances, draws.weights) / draws.weights.iter().sum::<f64>();
        Prediction {
            mean: summary.mean.value,
            sd: libm::hypot(summary.sd.value, within.sqrt()),
            mcse: summary.mean.standard_error,
            lower,
            upper,
            doubt: summary.doubt,
        }
    }

    /// It may add the noise to `predictors`.
    fn ends_of_observation(
        &self,
        predictors: &mut [Normal],
        dispersions: &[f64],
        weights: &[f64],
        mean: f64,
    ) -> [f64; 2] {
        match self.family {
            Family::Gaussian => {
                for (predictor, variance) in predictors.iter_mut().zip(dispersions) {
                    predictor.sd = (predictor.sd * predictor.sd + variance).sqrt();
                }
                ends(predictors, weights)
            }
            Family::Logit | Family::Probit => {
                ENDS.map(|probability| f64::from(1.0 - mean < probability))
            }
            Family::Poisson | Family::NegativeBinomial => {
                let counts = Counts::new(predictors, dispersions, weights);
                ENDS.map(|probability| counts.quantile(probability))
            }
        }
    }
}

/// Of the interval of the linear predictor.
fn ends(predictors: &[Normal], weights: &[f64]) -> [f64; 2] {
    let lower_end = if has_spread(predictors) { lower_end_of_mixture } else { lower_end_of_points };
    let tail = ENDS[0] * weights.iter().sum::<f64>();

    // The upper end is the lower one of the predictor's negative.
    let mirrored: Vec<Normal> =
        predictors.iter().map(|one| Normal { mean: -one.mean, ..*one }).collect();
    [lower_end(predictors, weights, tail), -lower_end(&mirrored, weights, tail)]
}

fn has_spread(predictors: &[Normal]) -> bool {
    predictors.iter().any(|one| one.sd > 0.0)
}

/// Of the expected response, at each draw.
fn means_and_variances(family: Family, predictors: &[Normal]) -> (Vec<f64>, Vec<f64>) {
    let each =
        |of_one: &dyn Fn(Normal) -> (f64, f64)| predictors.iter().copied().map(of_one).unzip();

    match family {
        _ if !has_spread(predictors) => each(&|one| (family.mean(one.mean), 0.0)),
        Family::Gaussian => each(&|Normal { mean, sd }| (mean, sd * sd)),
        Family::Poisson | Family::NegativeBinomial => each(&|Normal { mean, sd }| {
            let expected = libm::exp(mean + sd * sd / 2.0);
            (expected, expected * expected * libm::expm1(sd * sd))
        }),
        Family::Logit | Family::Probit => probability::means_and_variances(family, predictors),
    }
}

/// Of an observation at one draw, whose expected response has this `mean` and `variance`.
fn variance_with_noise(family: Family, mean: f64, variance: f64, dispersion: f64) -> f64 {
    match family {
        Family::Gaussian => variance + dispersion,
        Family::Logit | Family::Probit => mean * (1.0 - mean),
        Family::Poisson | Family::NegativeBinomial => {
            variance + mean + (mean * mean + variance) / dispersion
        }
    }
}
