//! `cud regress`: its arguments, and the steps from a file to a printed fit.

mod data;
mod draws;
mod sampling;
mod summary;

use anyhow::{Context, Result, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use cud_output::output::{self, say};
use cud_regress::{Family, NamedPrior, Predicted, PriorSettings, Settings};
use model_matrix::Formula;
use std::path::{Path, PathBuf};
use summary::Summary;

/// Fit a Bayesian regression to a CSV file: linear, binary or of counts, with random effects
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "\
Without prior flags, a gaussian model without groups has a flat prior, so its posterior means are
the least-squares estimates. Any other model gets a weak prior that is scaled to the data.

Examples:
  cud regress boston.csv --formula 'log(MEDV) ~ CRIM + I(NOX^2) + log(DIS)'
  cud regress trial.csv --formula 'cured ~ drug * age + (1 | clinic)' --family logit --plots fit.html
  cud regress claims.csv --formula 'n ~ poly(age, 2) + offset(log(years))' --family poisson --target 1e-4
  cud regress data.csv --formula 'y ~ . - id' --prior-variance 100 --n0 5 --s0 0.01 --json
  cud regress sleep.csv --formula 'ms ~ day + (day | subject)' --prior 'day ~ normal(0, 20)' --predict new.csv"
)]
pub(crate) struct Args {
    /// A CSV file with a header, or - for standard input
    file: PathBuf,
    /// The model, as in R: y ~ a + log(b) + I(c^2) + a:b + a*b + factor(d) + (1 + x | g) + . - 1
    #[arg(long, value_name = "F", allow_hyphen_values = true)]
    formula: String,
    /// The distribution of the response
    #[arg(long, default_value = "gaussian", value_parser = families())]
    family: Family,
    /// A column whose value multiplies each row's log-likelihood
    #[arg(long, value_name = "COLUMN")]
    weights: Option<String>,
    /// The prior of one printed parameter, such as 'x ~ normal(0, 1)'; may be repeated
    #[arg(
        long = "prior",
        value_name = "PRIOR",
        allow_hyphen_values = true,
        help_heading = "Prior"
    )]
    priors: Vec<String>,
    /// The prior mean of every coefficient [default: 0]
    #[arg(long, value_name = "X", requires = "prior_variance", help_heading = "Prior")]
    prior_mean: Option<f64>,
    /// The prior variance (not precision) of every coefficient
    #[arg(long, value_name = "V", help_heading = "Prior")]
    prior_variance: Option<f64>,
    /// The error variance has the inverse gamma prior IG(n0/2, s0/2)
    #[arg(long, value_name = "X", help_heading = "Prior")]
    n0: Option<f64>,
    /// See --n0; either is 0 if only the other is given
    #[arg(long, value_name = "X", help_heading = "Prior")]
    s0: Option<f64>,
    /// The mean of the exponential prior of each sd, in terms with an intercept [default: the response's sd, on the scale of the link]
    #[arg(long, value_name = "X", help_heading = "Prior")]
    group_scale: Option<f64>,
    /// Give the expected response, with a credible interval, for each row of this CSV file
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    predict: Option<PathBuf>,
    /// With --predict, give the sd and the interval of one new observation
    #[arg(long, requires = "predict", help_heading = "Output")]
    noise: bool,
    /// Also find the log marginal likelihood
    #[arg(long, help_heading = "Output")]
    evidence: bool,
    /// Write the draws of all replicates, one after another, to this CSV file
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    draws: Option<PathBuf>,
    /// Write a page of intervals, densities, traces and autocorrelations to this HTML file
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    plots: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long, help_heading = "Output")]
    json: bool,
    #[command(flatten)]
    input: data::Input,
    #[command(flatten)]
    sampling: sampling::Sampling,
}

fn families() -> impl TypedValueParser<Value = Family> {
    PossibleValuesParser::new(Family::ALL.map(Family::name)).try_map(|name| name.parse::<Family>())
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let mut formula: Formula = self.formula.parse()?;
        if let Some(column) = &self.weights {
            formula = formula.with_weights(column);
        }
        let prior = self.prior()?;
        prior.check(self.family)?;
        let settings =
            Settings { keeps_draws: self.predict.is_some(), ..self.sampling.settings()? };
        self.check_outputs()?;

        let prepared = self.input.read(&self.file, &formula, self.family, &prior);
        let prepared = prepared.with_context(|| self.file.display().to_string())?;

        let new_rows = self.predict.as_ref().map(|path| {
            let rows = self.input.read_new(path, &formula, self.family, &prepared);
            rows.with_context(|| path.display().to_string())
        });
        let new_rows = new_rows.transpose()?;

        let fit = sampling::run(&prepared, &settings)?;
        let predicted = if self.noise { Predicted::Observation } else { Predicted::Expectation };
        let predictions =
            new_rows.map(|rows| sampling::predict(&fit, &rows, predicted)).transpose()?;

        let summary = Summary::new(self.family, &prepared, &fit, predictions)?;
        for warning in fit.prior_warnings.iter().chain(&summary.warnings) {
            say(format_args!("warning: {warning}"));
        }

        if let Some(path) = &self.draws {
            draws::write_csv(path, &summary, &fit)?;
        }
        if let Some(path) = &self.plots {
            draws::write_page(path, &self.formula, &summary, &fit)?;
        }
        if self.json { output::print_json(&summary) } else { summary.print() }
    }

    fn prior(&self) -> Result<PriorSettings> {
        let Self { prior_mean: mean, prior_variance: variance, n0, s0, group_scale, .. } = *self;
        let named =
            self.priors.iter().map(|text| text.parse()).collect::<Result<Vec<NamedPrior>, _>>()?;

        Ok(PriorSettings {
            mean,
            variance,
            n0,
            s0,
            group_scale,
            named,
            wants_evidence: self.evidence,
        })
    }

    fn check_outputs(&self) -> Result<()> {
        let mut taken = vec![resolved(&self.file)?];
        if let Some(path) = &self.predict {
            ensure!(
                path != "-" || self.file != *path,
                "standard input cannot hold both the data and the rows to predict"
            );
            taken.push(resolved(path)?);
        }

        for path in self.draws.iter().chain(&self.plots) {
            ensure!(path != "-", "--draws and --plots need a file name");
            output::check_writable(path)?;

            let target = resolved(path)?;
            ensure!(
                !taken.contains(&target),
                "{} would overwrite the data or the other output",
                path.display()
            );
            taken.push(target);
        }

        Ok(())
    }
}

/// The file that a path stands for, whether or not it exists yet.
fn resolved(path: &Path) -> std::io::Result<PathBuf> {
    std::fs::canonicalize(path).or_else(|_| std::path::absolute(path))
}
