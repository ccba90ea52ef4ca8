//! A fit as bytes: two MessagePack values, of which the first is the format and the second a [`Saved`].
//!
//! Fields go by their names. A new one must have a default, so that earlier bytes still open.

use crate::{Diagnostics, Error, Fit, KnownQuantiles, Layout, Sample, Steps};
use mcqmc_replicates::{Statistic, blend::Corrections, table::Table};
use qhmc::{Expectation, Weights};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;

const FORMAT: u32 = 1;

/// As [`Statistic::parts`].
type SavedStatistic = [f64; 4];

/// The parts of a fit, not yet checked against each other.
#[derive(Serialize, Deserialize)]
pub struct Saved<'a> {
    pub layout: Layout,
    pub estimates: Vec<SavedEstimate>,
    /// Each with its probability.
    pub known_quantiles: Vec<(f64, Vec<SavedStatistic>)>,
    pub sample: Option<SavedSample<'a>>,
    pub diagnostics: Diagnostics,
    pub warnings: Vec<String>,
    pub notes: Vec<String>,
    pub log_evidence: Option<SavedStatistic>,
}

#[derive(Serialize, Deserialize)]
pub struct SavedEstimate {
    pub mean: SavedStatistic,
    pub sd: SavedStatistic,
    pub r_hat: f64,
    pub heavy_tailed: bool,
    pub never_changed: bool,
}

#[derive(Serialize, Deserialize)]
pub struct SavedSample<'a> {
    pub values: Cow<'a, [f64]>,
    pub weights: Vec<f64>,
    pub replicates: usize,
    /// The rows and the weights of [`Corrections`].
    pub corrections: Option<(Vec<u32>, Vec<f64>)>,
    pub tables: Vec<Option<SavedTable>>,
    pub draw_rows: Vec<u32>,
    pub steps: Steps,
}

/// As [`Table::parts`].
#[derive(Serialize, Deserialize)]
pub struct SavedTable {
    pub values: Vec<f64>,
    pub below: Vec<Vec<f64>>,
}

impl Fit {
    pub fn to_bytes(&self) -> Result<Vec<u8>, Error> {
        let mut bytes = rmp_serde::to_vec(&FORMAT).map_err(damaged)?;

        rmp_serde::encode::write_named(&mut bytes, &Saved::of(self)).map_err(damaged)?;
        Ok(bytes)
    }

    pub fn from_bytes(mut bytes: &[u8]) -> Result<Self, Error> {
        let found: u32 = rmp_serde::from_read(&mut bytes).map_err(damaged)?;
        if found > FORMAT {
            return Err(Error::LaterFormat { found, known: FORMAT });
        }

        rmp_serde::from_slice::<Saved<'_>>(bytes).map_err(damaged)?.open()
    }
}

impl<'a> Saved<'a> {
    fn of(fit: &'a Fit) -> Self {
        let known_quantiles = fit
            .known_quantiles()
            .iter()
            .map(|known| (known.probability, known.found.iter().map(Statistic::parts).collect()));

        Self {
            layout: fit.layout().clone(),
            estimates: fit.expectations().iter().map(SavedEstimate::of).collect(),
            known_quantiles: known_quantiles.collect(),
            sample: fit.sample().ok().map(SavedSample::of),
            diagnostics: fit.diagnostics.clone(),
            warnings: fit.warnings.clone(),
            notes: fit.notes.clone(),
            log_evidence: fit.log_evidence.as_ref().map(Statistic::parts),
        }
    }

    /// The fit, if its parts belong together.
    pub fn open(self) -> Result<Fit, Error> {
        let expectations = self.estimates.iter().map(SavedEstimate::open).collect();
        let known_quantiles =
            self.known_quantiles.into_iter().map(|(probability, found)| KnownQuantiles {
                probability,
                found: found.into_iter().map(Statistic::from_parts).collect(),
            });
        let sample = self.sample.map(SavedSample::open).transpose()?;

        let mut fit = Fit::new(
            self.layout,
            expectations,
            known_quantiles.collect(),
            sample,
            self.diagnostics,
        )?;
        fit.warnings = self.warnings;
        fit.notes = self.notes;
        fit.log_evidence = self.log_evidence.map(Statistic::from_parts);
        Ok(fit)
    }
}

impl SavedEstimate {
    fn of(&Expectation { mean, sd, r_hat, heavy_tailed, never_changed, .. }: &Expectation) -> Self {
        Self { mean: mean.parts(), sd: sd.parts(), r_hat, heavy_tailed, never_changed }
    }

    fn open(&self) -> Expectation {
        let [mean, sd] = [self.mean, self.sd].map(Statistic::from_parts);
        let mut expectation = Expectation::new(mean, sd, self.r_hat);

        expectation.heavy_tailed = self.heavy_tailed;
        expectation.never_changed = self.never_changed;
        expectation
    }
}

impl<'a> SavedSample<'a> {
    fn of(Sample { values, weights, tables, draw_rows, steps }: &'a Sample) -> Self {
        Self {
            values: values.into(),
            weights: weights.as_slice().to_vec(),
            replicates: weights.replicates(),
            corrections: weights.corrections().map(|one| (one.rows.clone(), one.weights.clone())),
            tables: tables.iter().map(|table| table.as_ref().map(SavedTable::of)).collect(),
            draw_rows: draw_rows.clone(),
            steps: steps.clone(),
        }
    }

    fn open(self) -> Result<Sample, Error> {
        let mut weights = Weights::new(self.weights, self.replicates).map_err(damaged)?;
        if let Some((rows, own)) = self.corrections {
            weights =
                weights.with_corrections(Corrections { rows, weights: own }).map_err(damaged)?;
        }

        let tables = self.tables.into_iter().map(|table| table.map(SavedTable::open).transpose());
        Ok(Sample {
            values: self.values.into_owned(),
            weights,
            tables: tables.collect::<Result<_, _>>()?,
            draw_rows: self.draw_rows,
            steps: self.steps,
        })
    }
}

impl SavedTable {
    fn of(table: &Table) -> Self {
        let (values, below) = table.parts();

        Self { values: values.to_vec(), below: below.to_vec() }
    }

    fn open(self) -> Result<Table, Error> {
        Table::new(self.values, self.below)
            .ok_or_else(|| damaged("a distribution function does not rise"))
    }
}

fn damaged(cause: impl ToString) -> Error {
    Error::Damaged(cause.to_string())
}
