//! What `cud regress` prints, as JSON or as a table.

use anyhow::Result;
use cud_output::output;
use cud_regress::{Family, Fit, Model, Prediction, Predictions, Prepared};
use mcqmc::Statistic;
use qhmc::Expectation;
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
    /// `quantiles` are at [`cud_regress::QUANTILES`].
    fn new(
        name: &str,
        &Expectation { mean, sd, .. }: &Expectation,
        quantiles: &[Statistic],
    ) -> Self {
        let (lower, upper) = (quantiles[0], quantiles[2]);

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

impl Estimate {
    fn row(&self, name: &str) -> Vec<String> {
        // Enough digits to resolve a hundredth of the sd, however large the mean.
        let digits = ((self.mean.abs() / self.sd).log10() + 3.0).clamp(6.0, 16.0) as usize;

        vec![
            output::printable(name),
            significant(self.mean, digits),
            significant(self.sd, 4),
            significant(self.lower, digits.saturating_sub(2)),
            significant(self.upper, digits.saturating_sub(2)),
            format!("{:.1e}", self.mcse),
        ]
    }
}

impl Summary {
    /// `generator` names the numbers that drove the fit.
    pub(super) fn new(
        family: Family,
        prepared: &Prepared,
        fit: &Fit<'_>,
        predictions: Option<Predictions>,
        generator: String,
    ) -> Self {
        let names = prepared.layout.quantity_names();
        let found = || names.iter().zip(&fit.expectations);
        let parameters =
            found().zip(&fit.quantiles).map(|((name, one), ends)| Parameter::new(name, one, ends));
        let effects = found().skip(fit.quantiles.len()).map(|(name, one)| Effect {
            name: name.clone(),
            mean: one.mean.value,
            sd: one.sd.value,
            mcse: one.mean.standard_error,
        });

        let mut warnings = fit.warnings.clone();
        let mut notes = prepared.notes.clone();
        let predictions = predictions.map(|found| {
            notes.extend(found.notes);
            warnings.extend(found.warnings);
            let estimate = |Prediction { mean, sd, mcse, lower, upper, .. }| Estimate {
                mean,
                sd,
                mcse,
                lower,
                upper,
            };
            found.rows.into_iter().map(estimate).collect()
        });

        let groups = prepared.layout.level_counts().into_iter();
        let plan = fit.plan();
        Self {
            family: family.name(),
            rows_used: prepared.report.rows_used(),
            rows_dropped: prepared.report.rows_dropped(),
            baselines: prepared.baselines.clone(),
            groups: groups.map(|(name, count)| (name.to_owned(), count)).collect(),
            prior: prepared.prior.clone(),
            model_warnings: [&prepared.warnings[..], &fit.prior_warnings].concat(),
            generator,
            steps: plan.steps,
            replicates: plan.replicates,
            steps_per_point: plan.steps_per_point,
            burn_in: plan.burn_in,
            lead_in: plan.lead_in,
            gradients: plan.gradients,
            parameters: parameters.collect(),
            effects: effects.collect(),
            predictions,
            warnings,
            is_linear: matches!(prepared.model, Model::Linear(_)),
            notes,
        }
    }

    /// A heading, and then a row for each parameter.
    pub(super) fn table(&self) -> Vec<Vec<String>> {
        with_heading("", self.parameters.iter().map(|one| one.estimate.row(&one.name)))
    }

    /// The same for the predictions, if any were asked for.
    pub(super) fn table_of_predictions(&self) -> Option<Vec<Vec<String>>> {
        let rows = self.predictions.as_ref()?.iter().zip(1_usize..);

        Some(with_heading("row", rows.map(|(one, number)| one.row(&number.to_string()))))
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

fn with_heading(corner: &str, rows: impl Iterator<Item = Vec<String>>) -> Vec<Vec<String>> {
    let heading = [corner, "mean", "sd", "2.5%", "97.5%", "mcse"].map(String::from).to_vec();

    [heading].into_iter().chain(rows).collect()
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
