//! What `cud regress` prints, as JSON or as a table.

use anyhow::Result;
use cud_fit::{Diagnostics, meaningful_digits};
use cud_output::output;
use cud_regress::{Family, Fit, Model, Prediction, Predictions, Prepared, QUANTILES};
use qhmc::{Expectation, Statistic};
use serde::Serialize;
use std::collections::BTreeMap;

#[derive(Serialize)]
pub(super) struct Summary {
    pub(super) family: &'static str,
    rows_used: u64,
    rows_dropped: u64,
    baselines: BTreeMap<String, String>,
    /// The number of levels of each grouping.
    groups: BTreeMap<String, usize>,
    pub(super) prior: Vec<String>,
    /// What looks wrong in the data or the model.
    pub(super) model_warnings: Vec<String>,

    // What sampling chose and found.
    generator: String,
    steps: u64,
    replicates: usize,
    steps_per_point: usize,
    burn_in: u64,
    lead_in: u64,
    gradients: u64,
    pub(super) parameters: Vec<Parameter>,
    effects: Vec<Effect>,
    #[serde(skip_serializing_if = "Option::is_none")]
    predictions: Option<Vec<Estimate>>,
    /// Why the Monte Carlo errors may not hold.
    pub(super) warnings: Vec<String>,

    /// A linear model's prior is the user's own or flat, and is not printed.
    #[serde(skip)]
    is_linear: bool,
    /// What was dropped or assumed. The page has them, since it is read without standard error.
    #[serde(skip)]
    pub(super) notes: Vec<String>,
}

#[derive(Serialize)]
pub(super) struct Parameter {
    pub(super) name: String,
    #[serde(flatten)]
    pub(super) estimate: Estimate,
    /// Holds the exact posterior mean 95% of the time.
    mean_interval: [f64; 2],
    sd_mcse: f64,
    lower_mcse: f64,
    upper_mcse: f64,
}

/// What the table shows of a parameter or a prediction.
#[derive(Serialize)]
pub(super) struct Estimate {
    pub(super) mean: f64,
    sd: f64,
    mcse: f64,
    pub(super) lower: f64,
    pub(super) upper: f64,
}

/// One group's own intercept or slope.
#[derive(Serialize)]
pub(super) struct Effect {
    name: String,
    mean: f64,
    sd: f64,
    mcse: f64,
}

impl Parameter {
    /// `quantiles` are at [`QUANTILES`].
    fn new(
        name: &str,
        &Expectation { mean, sd, .. }: &Expectation,
        quantiles: &[Statistic],
    ) -> Self {
        let lower = quantiles[0];
        let upper = quantiles[2];

        Self {
            name: name.to_owned(),
            estimate: Estimate {
                mean: mean.value,
                sd: sd.value,
                mcse: mean.standard_error,
                lower: lower.value,
                upper: upper.value,
            },
            mean_interval: [mean.lower, mean.upper],
            sd_mcse: sd.standard_error,
            lower_mcse: lower.standard_error,
            upper_mcse: upper.standard_error,
        }
    }
}

impl Effect {
    fn new(name: &str, Expectation { mean, sd, .. }: &Expectation) -> Self {
        Self { name: name.to_owned(), mean: mean.value, sd: sd.value, mcse: mean.standard_error }
    }
}

impl Estimate {
    fn of_prediction(Prediction { mean, sd, mcse, lower, upper, .. }: Prediction) -> Self {
        Self { mean, sd, mcse, lower, upper }
    }

    /// It takes the errors of the sd and of the ends of the interval.
    fn row(&self, name: &str, [of_sd, of_lower, of_upper]: [f64; 3]) -> Vec<String> {
        // Enough digits to resolve a hundredth of the sd, however large the mean, if the error leaves so many.
        let digits = ((self.mean.abs() / self.sd).log10() + 3.0).clamp(6.0, 16.0) as usize;
        let shown = |value: f64, error: f64, most: usize| {
            significant(value, meaningful_digits(value, error).map_or(most, |own| own.min(most)))
        };

        vec![
            output::printable(name),
            shown(self.mean, self.mcse, digits),
            shown(self.sd, of_sd, 4),
            shown(self.lower, of_lower, digits.saturating_sub(2)),
            shown(self.upper, of_upper, digits.saturating_sub(2)),
            format!("{:.1e}", self.mcse),
        ]
    }
}

impl Summary {
    pub(super) fn new(
        family: Family,
        prepared: &Prepared,
        fit: &Fit<'_>,
        predictions: Option<Predictions>,
    ) -> Result<Self> {
        let Fit { named, prior_warnings, .. } = fit;
        let names = prepared.layout.quantity_names();
        let found = names.iter().zip(named.expectations());

        // Quantiles may take a sort, so the effects go without.
        let quantiles = named.quantiles(0..prepared.layout.names.len(), &QUANTILES)?;
        let parameters = found
            .clone()
            .zip(&quantiles)
            .map(|((name, one), ends)| Parameter::new(name, one, ends));
        let effects = found.skip(quantiles.len()).map(|(name, one)| Effect::new(name, one));

        let groups = prepared.layout.level_counts().into_iter();
        let run = &named.diagnostics;

        let mut summary = Self {
            family: family.name(),
            rows_used: prepared.report.rows_used(),
            rows_dropped: prepared.report.rows_dropped(),
            baselines: prepared.baselines.clone(),
            groups: groups.map(|(name, count)| (name.to_owned(), count)).collect(),
            prior: prepared.prior.clone(),
            model_warnings: [&prepared.warnings[..], prior_warnings].concat(),
            generator: generator_as_a_flag(run),
            steps: run.steps,
            replicates: run.replicates,
            steps_per_point: run.steps_per_point,
            burn_in: run.burn_in,
            lead_in: run.lead_in,
            gradients: run.gradients,
            parameters: parameters.collect(),
            effects: effects.collect(),
            predictions: None,
            warnings: named.warnings.clone(),
            is_linear: matches!(prepared.model, Model::Linear(_)),
            notes: named.notes.clone(),
        };

        if let Some(Predictions { rows, warnings, notes }) = predictions {
            summary.predictions = Some(rows.into_iter().map(Estimate::of_prediction).collect());
            summary.warnings.extend(warnings);
            summary.notes.extend(notes);
        }
        Ok(summary)
    }

    /// A heading, and then a row for each parameter.
    pub(super) fn table(&self) -> Vec<Vec<String>> {
        let row = |one: &Parameter| {
            one.estimate.row(&one.name, [one.sd_mcse, one.lower_mcse, one.upper_mcse])
        };

        with_heading("", self.parameters.iter().map(row))
    }

    /// The same for the predictions, if any were asked for.
    pub(super) fn table_of_predictions(&self) -> Option<Vec<Vec<String>>> {
        let rows = self.predictions.as_ref()?.iter().zip(1_usize..);

        // Only a prediction's mean has an error, and its other figures are no more precise.
        let rows = rows.map(|(one, number)| one.row(&number.to_string(), [one.mcse; 3]));
        Some(with_heading("row", rows))
    }

    /// The size of the data and of the run.
    pub(super) fn sizes(&self) -> String {
        let Self { rows_used, replicates, steps, generator, .. } = self;
        let groups = self.groups.iter().map(|(name, count)| format!(", {count} groups of {name}"));

        format!(
            "{rows_used} rows{}; {replicates} replicates of {steps} steps, driven by {generator}",
            groups.collect::<String>()
        )
    }

    pub(super) fn print(&self) -> Result<()> {
        let is_number = [false, true, true, true, true, true];

        output::print(|out| {
            writeln!(out, "{}\n", output::printable(&self.sizes()))?;
            output::write_table(out, &self.table(), &is_number)?;

            if let Some(table) = self.table_of_predictions() {
                writeln!(out, "\nThe expected response in each new row:\n")?;
                output::write_table(out, &table, &is_number)?;
            }
            if !self.is_linear {
                writeln!(out, "\nThe family is {}, and the prior:", self.family)?;
                for line in &self.prior {
                    writeln!(out, "  {}", output::printable(line))?;
                }
            }
            Ok(())
        })
    }
}

/// In the form that `--generator` takes.
fn generator_as_a_flag(run: &Diagnostics) -> String {
    if run.generator == "iid" {
        format!("iid:{}", run.steps.ilog2())
    } else {
        run.generator.clone()
    }
}

fn with_heading(corner: &str, rows: impl Iterator<Item = Vec<String>>) -> Vec<Vec<String>> {
    let heading = [corner, "mean", "sd", "2.5%", "97.5%", "mcse"].map(String::from).to_vec();

    [heading].into_iter().chain(rows).collect()
}

/// Writes `digits` significant digits, with an exponent only for a very small or large value.
fn significant(value: f64, digits: usize) -> String {
    let exponent = value.abs().log10().floor();

    if (-4.0..digits.max(4) as f64).contains(&exponent) {
        let decimals = (digits as f64 - 1.0 - exponent) as usize;
        format!("{value:.decimals$}")
    } else {
        let decimals = digits.saturating_sub(1);
        format!("{value:.decimals$e}")
    }
}
