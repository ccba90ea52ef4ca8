//! The fit itself, and what it knows of each single quantity.

use crate::error::agree;
use crate::{Diagnostics, Error, Layout, Sample};
use mcqmc_replicates::{Curve, Statistic};
use qhmc::Expectation;
use std::ops::Range;

pub struct Fit {
    layout: Layout,
    /// One for each column.
    pub(crate) expectations: Vec<Expectation>,
    known_quantiles: Vec<KnownQuantiles>,
    /// A Gibbs sampler keeps its draws only if it is asked to.
    pub(crate) sample: Option<Sample>,

    pub diagnostics: Diagnostics,
    /// Why an interval may not hold.
    pub warnings: Vec<String>,
    /// What was dropped or assumed.
    pub notes: Vec<String>,
    pub log_evidence: Option<Statistic>,
}

/// Quantiles that the run itself found, for its first columns. They come before those of the draws.
pub struct KnownQuantiles {
    pub probability: f64,
    pub found: Vec<Statistic>,
}

impl Fit {
    /// Without warnings, notes or an evidence.
    pub fn new(
        layout: Layout,
        expectations: Vec<Expectation>,
        known_quantiles: Vec<KnownQuantiles>,
        sample: Option<Sample>,
        diagnostics: Diagnostics,
    ) -> Result<Self, Error> {
        agree(
            !expectations.is_empty() && layout.size() == expectations.len(),
            "names and estimates",
        )?;
        if let Some(sample) = &sample {
            sample.check(expectations.len())?;
        }

        Ok(Self {
            layout,
            expectations,
            known_quantiles,
            sample,
            diagnostics,
            warnings: Vec::new(),
            notes: Vec::new(),
            log_evidence: None,
        })
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// One for each of [`Layout::names`].
    pub fn expectations(&self) -> &[Expectation] {
        &self.expectations
    }

    pub fn sample(&self) -> Result<&Sample, Error> {
        self.sample.as_ref().ok_or(Error::NoDraws)
    }

    pub(crate) fn known_quantiles(&self) -> &[KnownQuantiles] {
        &self.known_quantiles
    }

    /// For each of `columns` that the fit has, its quantiles at `probabilities`.
    pub fn quantiles(
        &self,
        columns: Range<usize>,
        probabilities: &[f64],
    ) -> Result<Vec<Vec<Statistic>>, Error> {
        let probabilities = qhmc::checked_probabilities(probabilities)?;
        let columns = columns.start..columns.end.min(self.expectations.len());

        let all_known = columns.clone().map(|column| {
            probabilities.iter().map(|&probability| self.known(column, probability)).collect()
        });
        if let Some(all_known) = all_known.collect() {
            return Ok(all_known);
        }

        let mut found = self.sample()?.draws().quantiles(columns.clone(), probabilities);
        for (column, own) in columns.zip(&mut found) {
            for (quantile, &probability) in own.iter_mut().zip(probabilities) {
                *quantile = self.known(column, probability).unwrap_or(*quantile);
            }
        }
        Ok(found)
    }

    fn known(&self, column: usize, probability: f64) -> Option<Statistic> {
        let known = self.known_quantiles.iter().find(|known| known.probability == probability)?;

        known.found.get(column).copied()
    }

    /// The marginal density of one column. None if it is not finite, or mostly one value.
    pub fn curve(&self, column: usize) -> Result<Option<Curve>, Error> {
        let draws = self.sample()?.draws();

        Ok(if column < draws.width() { draws.density(column) } else { None })
    }

    /// The same by the name of an entry.
    pub fn density(&self, name: &str) -> Result<Curve, Error> {
        let curve = self.curve(self.layout.column(name)?)?;

        curve.ok_or_else(|| Error::NoDensity(name.to_owned()))
    }
}
