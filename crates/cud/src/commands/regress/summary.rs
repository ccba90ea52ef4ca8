//! What `cud regress` prints, as JSON or as a table.

use crate::output;
use anyhow::Result;
use mcqmc::Quantity;
use serde::Serialize;
use std::collections::BTreeMap;

/// The probabilities of a parameter's `lower` and `upper`.
pub(super) const QUANTILES: [f64; 2] = [0.025, 0.975];

#[derive(Serialize)]
pub(super) struct Summary {
    pub(super) rows_used: u64,
    pub(super) rows_dropped: u64,
    pub(super) generator: String,
    pub(super) steps: u64,
    pub(super) replicates: usize,
    pub(super) steps_per_point: usize,
    pub(super) burn_in: u64,
    pub(super) lead_in: u64,
    pub(super) baselines: BTreeMap<String, String>,
    pub(super) parameters: Vec<Parameter>,
    /// Why the Monte Carlo errors may not hold.
    pub(super) warnings: Vec<String>,
}

#[derive(Serialize)]
pub(super) struct Parameter {
    pub(super) name: String,
    mean: f64,
    sd: f64,
    mcse: f64,
    lower: f64,
    upper: f64,
    /// Holds the exact posterior mean 95% of the time.
    mean_interval: [f64; 2],
    sd_mcse: f64,
    lower_mcse: f64,
    upper_mcse: f64,
}

impl Parameter {
    /// `found` has the [`QUANTILES`].
    pub(super) fn new(name: &str, found: &Quantity) -> Self {
        Self {
            name: name.to_owned(),
            mean: found.mean.value,
            sd: found.sd.value,
            mcse: found.mean.standard_error,
            lower: found.quantiles[0].value,
            upper: found.quantiles[1].value,
            mean_interval: [found.mean.lower, found.mean.upper],
            sd_mcse: found.sd.standard_error,
            lower_mcse: found.quantiles[0].standard_error,
            upper_mcse: found.quantiles[1].standard_error,
        }
    }

    fn row(&self) -> Vec<String> {
        // Enough digits to resolve a hundredth of the sd, however large the mean.
        let digits = ((self.mean.abs() / self.sd).log10() + 3.0).clamp(6.0, 16.0) as usize;

        vec![
            output::printable(&self.name),
            significant(self.mean, digits),
            significant(self.sd, 4),
            significant(self.lower, digits.saturating_sub(2)),
            significant(self.upper, digits.saturating_sub(2)),
            format!("{:.1e}", self.mcse),
        ]
    }
}

impl Summary {
    /// A heading, and then a row for each parameter.
    pub(super) fn table(&self) -> Vec<Vec<String>> {
        let heading = ["", "mean", "sd", "2.5%", "97.5%", "mcse"].map(String::from).to_vec();

        [heading].into_iter().chain(self.parameters.iter().map(Parameter::row)).collect()
    }

    pub(super) fn print(&self) -> Result<()> {
        let Self { rows_used, replicates, steps, generator, .. } = self;

        output::print(|out| {
            writeln!(
                out,
                "{rows_used} rows; {replicates} replicates of {steps} steps, driven by {generator}\n"
            )?;
            output::write_table(out, &self.table(), &[false, true, true, true, true, true])
        })
    }
}

/// Writes `digits` significant digits, with an exponent only for a very small or large value.
fn significant(value: f64, digits: usize) -> String {
    let exponent = value.abs().log10().floor();

    if (-4.0..digits as f64).contains(&exponent) {
        let decimals = (digits as f64 - 1.0 - exponent) as usize;
        format!("{value:.decimals$}")
    } else {
        let decimals = digits.saturating_sub(1);
        format!("{value:.decimals$e}")
    }
}
