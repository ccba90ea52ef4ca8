//! What `cud regress` and `cud sample` share: the target, the progress of a run, and the table of its estimates.

use anyhow::{Result, ensure};
use cud_fit::{Fit, meaningful_digits};
use cud_output::{output, stages::Stages};
use cud_regress::{Prediction, QUANTILES};
use qhmc::{Expectation, Stage, Statistic};
use serde::Serialize;
use std::{io::Write, ops::ControlFlow};

pub(super) fn target(text: &str) -> Result<f64> {
    let target = text.parse()?;
    ensure!((1e-12..=1.0).contains(&target), "it must be from 1e-12 to 1");

    Ok(target)
}

/// A callback that shows a bar until it is dropped.
pub(super) fn stages() -> impl Fn(Stage, f64) -> ControlFlow<()> + Sync {
    let stages = Stages::new("warming up");

    move |stage, done| {
        stages.update(if stage == Stage::Sampling { "sampling" } else { "warming up" }, done);
        ControlFlow::Continue(())
    }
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
    pub(super) mcse: f64,
    pub(super) lower: f64,
    pub(super) upper: f64,
}

impl Parameter {
    /// For the first columns of `fit`, which have these `names`.
    pub(super) fn all(fit: &Fit, names: &[String]) -> Result<Vec<Self>> {
        let quantiles = fit.quantiles(0..names.len(), &QUANTILES)?;
        let found = names.iter().zip(fit.expectations()).zip(&quantiles);

        Ok(found.map(|((name, one), ends)| Self::new(name, one, ends)).collect())
    }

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

impl Estimate {
    pub(super) fn of_prediction(
        Prediction { mean, sd, mcse, lower, upper, .. }: Prediction,
    ) -> Self {
        Self { mean, sd, mcse, lower, upper }
    }

    /// It takes the errors of the sd and of the ends of the interval.
    pub(super) fn row(&self, name: &str, [of_sd, of_lower, of_upper]: [f64; 3]) -> Vec<String> {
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

/// A heading, and then a row for each parameter.
pub(super) fn table(parameters: &[Parameter]) -> Vec<Vec<String>> {
    let row = |one: &Parameter| {
        one.estimate.row(&one.name, [one.sd_mcse, one.lower_mcse, one.upper_mcse])
    };

    with_heading("", parameters.iter().map(row))
}

pub(super) fn write(out: &mut dyn Write, table: &[Vec<String>]) -> Result<()> {
    output::write_table(out, table, &[false, true, true, true, true, true])
}

pub(super) fn with_heading(
    corner: &str,
    rows: impl Iterator<Item = Vec<String>>,
) -> Vec<Vec<String>> {
    let heading = [corner, "mean", "sd", "2.5%", "97.5%", "mcse"].map(String::from).to_vec();

    [heading].into_iter().chain(rows).collect()
}

/// Writes `digits` significant digits, with an exponent only for a very small or large value.
pub(super) fn significant(value: f64, digits: usize) -> String {
    if value == 0.0 {
        return "0".to_owned();
    }
    let exponent = value.abs().log10().floor();

    if (-4.0..digits.max(4) as f64).contains(&exponent) {
        let decimals = (digits as f64 - 1.0 - exponent) as usize;
        format!("{value:.decimals$}")
    } else {
        let decimals = digits.saturating_sub(1);
        format!("{value:.decimals$e}")
    }
}
