//! The draws of a fit, whichever sampler made it, and what is found from them.

use crate::fit::MOST_NUMBERS;
use crate::{Error, Fit, NewRows, Predictions, Run};
use mcqmc::analysis::{Draws, table::Curve};
use rayon::prelude::*;
use std::ops::ControlFlow;

impl Fit<'_> {
    /// Hands `visit` the named parameters after each step of one replicate, counted from 0.
    pub fn trace(&self, replicate: usize, visit: &mut dyn FnMut(&[f64])) -> Result<(), Error> {
        match &self.run {
            Run::Gibbs(model, report) => {
                report.plan.trace(*model, report.replicates.start + replicate, visit)?;
            }
            Run::Gradient(fit) => {
                let steps = fit.diagnostics().steps;
                for row in fit.draw_rows().skip(replicate * steps).take(steps) {
                    visit(&fit.values()[row * self.expectations.len()..][..self.quantiles.len()]);
                }
            }
        }
        Ok(())
    }

    /// Every draw of a linear model, made again. Any other fit holds its own, and gives none here.
    /// `keep_going` is asked before each replicate.
    pub fn gibbs_draws(&self, keep_going: &(dyn Fn() -> bool + Sync)) -> Result<Vec<f64>, Error> {
        let Run::Gibbs(_, report) = &self.run else { return Ok(Vec::new()) };
        let width = self.expectations.len();
        let rows = report.plan.steps.saturating_mul(report.replicates.len() as u64);
        if rows > MOST_NUMBERS / width as u64 {
            return Err(Error::TooManyDraws);
        }

        let mut draws = vec![0.0; rows as usize * width];
        let replicates = draws.par_chunks_mut(report.plan.steps as usize * width).enumerate();
        replicates.try_for_each(|(number, own)| {
            if !keep_going() {
                return Err(Error::Cancelled);
            }
            let mut rows = own.chunks_exact_mut(width);
            self.trace(number, &mut |draw| rows.next().unwrap_or_default().copy_from_slice(draw))
        })?;
        Ok(draws)
    }

    /// As [`NewRows::predict`].
    pub fn predict(
        &self,
        rows: &NewRows,
        progress: &dyn Fn(f64) -> ControlFlow<()>,
    ) -> Result<Predictions, Error> {
        match &self.run {
            Run::Gradient(fit) => {
                rows.predict(fit.tabulated().map_err(|_| Error::OtherDraws)?, progress)
            }
            Run::Gibbs(_, report) => {
                let values = self.gibbs_draws(&|| true)?;
                let weights = vec![1.0; values.len() / self.expectations.len()];
                rows.predict(unweighted(&values, &weights, report.replicates.len()), progress)
            }
        }
    }

    /// The marginal density of a parameter. A linear model's is smoothed from `chain`, its trace.
    pub fn density(&self, parameter: usize, chain: &[f64]) -> Option<Curve> {
        match &self.run {
            Run::Gradient(fit) => fit.density(parameter).ok()?,
            Run::Gibbs(..) => unweighted(chain, &vec![1.0; chain.len()], 1).density(0),
        }
    }
}

fn unweighted<'a>(values: &'a [f64], ones: &'a [f64], replicates: usize) -> Draws<'a> {
    Draws { values, weights: ones, replicates, corrections: None, tables: &[] }
}
