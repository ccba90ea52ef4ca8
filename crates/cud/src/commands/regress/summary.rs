//! What `cud regress` prints, as JSON or as a table.

use crate::commands::estimates::{self, Estimate, Parameter, significant, with_heading};
use anyhow::Result;
use cud_fit::{Diagnostics, meaningful_digits};
use cud_output::output;
use cud_regress::{Family, Fit, Model, Predicted, Predictions, Prepared};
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
    #[serde(skip_serializing_if = "Option::is_none")]
    log_evidence: Option<Evidence>,
    /// Why the Monte Carlo errors may not hold.
    pub(super) warnings: Vec<String>,

    /// A linear model's prior is the user's own or flat, and is not printed.
    #[serde(skip)]
    is_linear: bool,
    /// What the predictions are of, in words.
    #[serde(skip)]
    pub(super) predicted: &'static str,
    /// What was dropped or assumed. The page has them, since it is read without standard error.
    #[serde(skip)]
    pub(super) notes: Vec<String>,
}

#[derive(Clone, Copy, Serialize)]
struct Evidence {
    value: f64,
    mcse: f64,
}

/// One group's own intercept or slope.
#[derive(Serialize)]
pub(super) struct Effect {
    name: String,
    mean: f64,
    sd: f64,
    mcse: f64,
}

impl Effect {
    fn new(name: &str, Expectation { mean, sd, .. }: &Expectation) -> Self {
        Self { name: name.to_owned(), mean: mean.value, sd: sd.value, mcse: mean.standard_error }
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
        let parameters = Parameter::all(named, &prepared.layout.names)?;
        let effects = found.skip(parameters.len()).map(|(name, one)| Effect::new(name, one));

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
            parameters,
            effects: effects.collect(),
            predictions: None,
            predicted: "The expected response in each new row",
            log_evidence: named
                .log_evidence
                .map(|one| Evidence { value: one.value, mcse: one.standard_error }),
            warnings: named.warnings.clone(),
            is_linear: matches!(prepared.model, Model::Linear(_)),
            notes: named.notes.clone(),
        };

        if let Some(Predictions { predicted, rows, warnings, notes }) = predictions {
            if predicted == Predicted::Observation {
                summary.predicted = "One new observation in each new row";
            }
            summary.predictions = Some(rows.into_iter().map(Estimate::of_prediction).collect());
            summary.warnings.extend(warnings);
            summary.notes.extend(notes);
        }
        Ok(summary)
    }

    /// A heading, and then a row for each parameter.
    pub(super) fn table(&self) -> Vec<Vec<String>> {
        estimates::table(&self.parameters)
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
        output::print(|out| {
            writeln!(out, "{}\n", output::printable(&self.sizes()))?;
            estimates::write(out, &self.table())?;

            if let Some(table) = self.table_of_predictions() {
                writeln!(out, "\n{}:\n", self.predicted)?;
                estimates::write(out, &table)?;
            }
            if let Some(Evidence { value, mcse }) = self.log_evidence {
                let value = significant(value, meaningful_digits(value, mcse).unwrap_or(6));
                writeln!(out, "\nThe log evidence is {value}, with the mcse {mcse:.1e}.")?;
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
