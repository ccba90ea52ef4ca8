//! The log-likelihood of each row of the data, at each draw.

use crate::family::{Outcome, normal_cdf};
use crate::model::Digest;
use crate::new_rows::NewRow;
use crate::{Error, Family, Prepared};
use model_matrix::{Design, Formula, Table};
use rayon::prelude::*;

/// The rows that a model was fitted to, read again.
pub struct FittedRows<'a> {
    prepared: &'a Prepared,
    rows: Vec<FittedRow>,
}

struct FittedRow {
    columns: NewRow,
    response: f64,
    outcome: Outcome,
    constant: f64,
}

impl Prepared {
    /// `formula` and `table` must be those that this was prepared from.
    pub fn fitted_rows(&self, formula: &Formula, table: &Table) -> Result<FittedRows<'_>, Error> {
        let Self { family, layout, .. } = self;
        let design = Design::new(&family.reading_of(formula), table)?;
        if design.recipe() != self.recipe {
            return Err(Error::OtherData);
        }

        let mut digest = Digest::default();
        let mut rows = Vec::new();
        design.for_each_row(|row| {
            let outcome = family.outcome(&row)?;
            digest.add(&row);

            if outcome.weight > 0.0 {
                rows.try_reserve(1)?;
                let columns = NewRow::of(&row, layout);
                let constant = family.log_constant(&row);
                rows.push(FittedRow { columns, response: row.response(), outcome, constant });
            }
            Ok(())
        })?;

        if digest == self.digest {
            Ok(FittedRows { prepared: self, rows })
        } else {
            Err(Error::OtherData)
        }
    }
}

impl FittedRows<'_> {
    /// Of each row that has any weight.
    pub fn responses(&self) -> Vec<f64> {
        self.rows.iter().map(|row| row.response).collect()
    }

    /// A row for each row of `draws`, and a column for each response.
    pub fn log_likelihood(&self, draws: &[f64]) -> Vec<f64> {
        let Prepared { family, layout, .. } = self.prepared;
        let draws = draws.par_chunks_exact(layout.quantities());
        let mut all = vec![0.0; draws.len() * self.rows.len()];

        all.par_chunks_mut(self.rows.len()).zip(draws).for_each(|(own, draw)| {
            for (value, row) in own.iter_mut().zip(&self.rows) {
                let predictor = row.columns.predictor(draw);
                *value = row.constant
                    + log_kernel(*family, row.outcome, predictor, layout.dispersion(draw));
            }
        });
        all
    }
}

/// All that depends on the parameters. Only two families read `dispersion`.
pub(crate) fn log_kernel(family: Family, outcome: Outcome, predictor: f64, dispersion: f64) -> f64 {
    let Outcome { value, weight } = outcome;

    match family {
        Family::Gaussian => {
            -weight * ((value - predictor).powi(2) / dispersion + libm::log(dispersion)) / 2.0
        }
        Family::Logit => value * predictor - weight * softplus(predictor),
        Family::Probit => {
            let term = |count: f64, z: f64| {
                if count > 0.0 { count * libm::log(normal_cdf(z)) } else { 0.0 }
            };
            term(value, predictor) + term(weight - value, -predictor)
        }
        Family::Poisson => value * predictor - weight * libm::exp(predictor),
        Family::NegativeBinomial => {
            let log_odds = predictor - libm::log(dispersion);
            let gammas = libm::lgamma(value / weight + dispersion) - libm::lgamma(dispersion);
            weight * gammas + value * log_odds - (value + weight * dispersion) * softplus(log_odds)
        }
    }
}

/// ln(1 + e^x), for any x.
fn softplus(x: f64) -> f64 {
    x.max(0.0) + libm::log1p(libm::exp(-x.abs()))
}
