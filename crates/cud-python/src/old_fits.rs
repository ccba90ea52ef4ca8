//! The arrays of a fit that was pickled in format 0 or 1, when Python held them.

use crate::{error::value_error, layout::Layout};
use cud_fit::{Diagnostics, Method, Saved, SavedEstimate, SavedSample, SavedTable, Steps};
use numpy::{PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;

/// What `cud._old_fits.migrated` gathers.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct OldFit<'py> {
    layout: Py<Layout>,
    /// For each column its mean, its sd and its R-hat.
    estimates: Vec<([f64; 4], [f64; 4], f64)>,
    quantiles: Vec<(f64, Vec<[f64; 4]>)>,
    values: PyReadonlyArray1<'py, f64>,
    weights: Vec<f64>,
    corrections: Option<(Vec<u32>, Vec<f64>)>,
    /// For each column, any values and the probabilities below each.
    tables: Vec<Option<OldTable>>,
    draw_rows: Vec<u32>,
    steps: (Vec<f64>, Vec<f64>, Vec<f64>, Vec<bool>),
    diagnostics: OldDiagnostics,
    warnings: Vec<String>,
    notes: Vec<String>,
    log_evidence: Option<[f64; 4]>,
}

type OldTable = (Vec<f64>, Vec<Vec<f64>>);

/// `cud.Diagnostics`.
#[derive(FromPyObject)]
struct OldDiagnostics {
    method: String,
    generator: String,
    replicates: usize,
    steps: u64,
    steps_per_point: usize,
    seed: u64,
    gradients_per_step: f64,
    rejection_rate: f64,
    divergences: u64,
    loss: f64,
    hubs: Vec<String>,
    warm_up_r_hat: f64,
    warm_up_gradients: u64,
    gradients: u64,
}

impl OldFit<'_> {
    pub(crate) fn saved(self) -> PyResult<Saved<'static>> {
        let estimates = self.estimates.into_iter().map(|(mean, sd, r_hat)| SavedEstimate {
            mean,
            sd,
            r_hat,
            heavy_tailed: false,
            never_changed: false,
        });
        let tables = self
            .tables
            .into_iter()
            .map(|table| table.map(|(values, below)| SavedTable { values, below }));
        let (log_density, energy, acceptance, diverged) = self.steps;

        let sample = SavedSample {
            values: self.values.to_vec()?.into(),
            weights: self.weights,
            replicates: self.diagnostics.replicates,
            corrections: self.corrections,
            tables: tables.collect(),
            draw_rows: self.draw_rows,
            steps: Steps { log_density, energy, acceptance, diverged },
        };

        Ok(Saved {
            layout: self.layout.get().0.clone(),
            estimates: estimates.collect(),
            known_quantiles: self.quantiles,
            sample: Some(sample),
            diagnostics: self.diagnostics.migrated()?,
            warnings: self.warnings,
            notes: self.notes,
            log_evidence: self.log_evidence,
        })
    }
}

impl OldDiagnostics {
    fn migrated(self) -> PyResult<Diagnostics> {
        let method = Method::ALL.into_iter().find(|method| method.name() == self.method);

        Ok(Diagnostics {
            method: method
                .ok_or_else(|| value_error("the fit is damaged: its method is unknown"))?,
            generator: self.generator,
            replicates: self.replicates,
            steps: self.steps,
            steps_per_point: self.steps_per_point,
            seed: self.seed,
            gradients_per_step: self.gradients_per_step,
            rejection_rate: self.rejection_rate,
            divergences: self.divergences,
            loss: self.loss,
            hubs: self.hubs,
            warm_up_r_hat: self.warm_up_r_hat,
            warm_up_gradients: self.warm_up_gradients,
            gradients: self.gradients,
            ..Diagnostics::default()
        })
    }
}
