//! The posterior of the expected response in new rows.
//!
//! At each draw, the groups that were not seen add a normal term to the linear predictor. That term is
//! integrated and not sampled, so it adds nothing to the Monte Carlo error.

use crate::interval::{Normal, REACH, lower_end_of_mixture, lower_end_of_points};
use crate::moments::mean_and_sd;
use crate::new_rows::NewRow;
use crate::{Error, Family, NewRows, QUANTILES};
use mcqmc_replicates::{Doubt, Draws};
use rayon::prelude::*;
use std::ops::ControlFlow;

/// Rows are predicted this many at a time, between calls of the progress callback.
const BATCH: usize = 32;
/// A normal is integrated by the trapezoid rule, in steps of between these many sds.
const LONGEST_STEP: f64 = 0.6;
const SHORTEST_STEP: f64 = 0.01;

/// Of the expected response in one row.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Prediction {
    pub mean: f64,
    pub sd: f64,
    pub mcse: f64,
    /// The ends of a 95% interval.
    pub lower: f64,
    pub upper: f64,
    doubt: Option<Doubt>,
}

#[allow(missing_docs)]
pub struct Predictions {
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
        progress: &dyn Fn(f64) -> ControlFlow<()>,
    ) -> Result<Predictions, Error> {
        let draws = fit.sample()?.draws();
        if draws.width() != self.layout.quantities() {
            return Err(Error::OtherDraws);
        }

        let mut rows = Vec::new();
        for batch in self.rows.chunks(BATCH) {
            rows.par_extend(batch.par_iter().map(|row| self.predict_row(row, draws)));
            if progress(rows.len() as f64 / self.rows.len() as f64).is_break() {
                return Err(Error::Cancelled);
            }
        }

        let warnings = [Doubt::NotFinite, Doubt::HeavyTails].into_iter().filter_map(|doubt| {
            let first = rows.iter().position(|row| row.doubt == Some(doubt))?;
            let count = rows.iter().filter(|row| row.doubt == Some(doubt)).count();
            Some(doubt.describe(&format!("the prediction for row {}", first + 1), count))
        });
        Ok(Predictions { warnings: warnings.collect(), notes: self.notes.clone(), rows })
    }

    fn predict_row(&self, row: &NewRow, draws: Draws<'_>) -> Prediction {
        let at_draw = |draw: &[f64]| Normal {
            mean: row.predictor(draw),
            sd: row.unseen_sd(draw, &self.layout),
        };
        let predictors: Vec<Normal> =
            draws.values.chunks_exact(draws.width()).map(at_draw).collect();

        let (means, variances): (Vec<f64>, Vec<f64>) =
            predictors.iter().map(|&predictor| mean_and_variance(self.family, predictor)).unzip();
        let summary = Draws { values: &means, tables: &[], ..draws }.summaries().remove(0);
        let total: f64 = draws.weights.iter().sum();
        let within = cud_lanes::dot(&variances, draws.weights) / total;

        // The upper end is the lower one of the predictor's negative.
        let lower_end =
            if row.has_unseen_group() { lower_end_of_mixture } else { lower_end_of_points };
        let mirrored: Vec<Normal> =
            predictors.iter().map(|one| Normal { mean: -one.mean, ..*one }).collect();
        let tail = QUANTILES[0] * total;

        Prediction {
            mean: summary.mean.value,
            sd: libm::hypot(summary.sd.value, within.sqrt()),
            mcse: summary.mean.standard_error,
            lower: self.family.mean(lower_end(&predictors, draws.weights, tail)),
            upper: self.family.mean(-lower_end(&mirrored, draws.weights, tail)),
            doubt: summary.doubt,
        }
    }
}

/// Of the expected response.
fn mean_and_variance(family: Family, Normal { mean, sd }: Normal) -> (f64, f64) {
    match family {
        _ if sd == 0.0 => (family.mean(mean), 0.0),
        Family::Gaussian => (mean, sd * sd),
        Family::Poisson | Family::NegativeBinomial => {
            let expected = libm::exp(mean + sd * sd / 2.0);
            (expected, expected * expected * libm::expm1(sd * sd))
        }
        Family::Logit | Family::Probit => of_probability(family, Normal { mean, sd }),
    }
}

/// The same by the trapezoid rule, whose steps must follow the link's own.
fn of_probability(family: Family, Normal { mean, sd }: Normal) -> (f64, f64) {
    let step = (LONGEST_STEP / sd).clamp(SHORTEST_STEP, LONGEST_STEP);
    let nodes = (REACH / step) as i32;
    let points = (-nodes..=nodes).map(|node| f64::from(node) * step);

    let (mean, sd) =
        mean_and_sd(points.map(|z| (family.mean(mean + sd * z), libm::exp(-z * z / 2.0))));
    (mean, sd * sd)
}
