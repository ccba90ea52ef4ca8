//! `cud regress`: its arguments, and the steps from a file to a printed fit.

mod data;
mod draws;
mod gaussian;
mod summary;

use crate::{
    input,
    output::{self, say},
    progress::Progress,
};
use anyhow::{Context, Result, bail, ensure};
use data::{Decimal, Design, Formula, Overrides};
use mcqmc::{Estimator, Report, regression::Prior};
use std::{
    ops::ControlFlow,
    path::{Path, PathBuf},
};
use summary::{Parameter, Summary};

/// Fit a Bayesian linear regression to a CSV file
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "\
Without prior flags the prior is flat on the coefficients and 1/tau^2 on the error variance,
so the posterior means of the coefficients are the least-squares estimates.

Examples:
  cud regress boston.csv --formula 'log(MEDV) ~ CRIM + I(NOX^2) + log(DIS)'
  cud regress trial.csv --formula 'score ~ group * `dose (mg)`' --plots fit.html
  cud regress data.csv --formula 'y ~ . - id' --prior-variance 100 --n0 5 --s0 0.01 --json"
)]
pub(crate) struct Args {
    /// A CSV file with a header, or - for standard input
    file: PathBuf,
    /// The model, as in R: y ~ a + log(b) + I(c^2) + a:b + a*b + factor(d) + . - 1
    #[arg(long, value_name = "F", allow_hyphen_values = true)]
    formula: String,
    /// A name from `cud list`, a generator file, or iid:LOG2N for 2^LOG2N steps on random numbers
    /// [default: the matrix-f4 generator that gives 32768 steps]
    #[arg(long, value_name = "G")]
    generator: Option<String>,
    /// Independent runs, whose spread gives the Monte Carlo standard error
    #[arg(long, value_name = "R", default_value_t = 32, value_parser = clap::value_parser!(u32).range(2..=10_000))]
    replicates: u32,
    /// Steps that one driving point serves [default: from the chain's memory]
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u8).range(1..=64))]
    steps_per_point: Option<u8>,
    /// Steps on random numbers before each run [default: until the start no longer shows]
    #[arg(long, value_name = "N")]
    burn_in: Option<u64>,
    /// The seed of the shifts and of the burn-in
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// The prior mean of every coefficient [default: 0]
    #[arg(long, value_name = "X", requires = "prior_variance", help_heading = "Prior")]
    prior_mean: Option<f64>,
    /// The prior variance (not precision) of every coefficient [default: a flat prior]
    #[arg(long, value_name = "V", help_heading = "Prior")]
    prior_variance: Option<f64>,
    /// The error variance has the inverse gamma prior IG(n0/2, s0/2)
    #[arg(long, value_name = "X", default_value_t = 0.0, help_heading = "Prior")]
    n0: f64,
    /// See --n0
    #[arg(long, value_name = "X", default_value_t = 0.0, help_heading = "Prior")]
    s0: f64,
    /// The text encoding [default: by byte-order mark, else UTF-8, else Windows-1252]
    #[arg(long, value_name = "NAME", value_parser = data::encoding_label, help_heading = "Input")]
    encoding: Option<String>,
    /// The character between cells, or `tab` [default: detected]
    #[arg(long, value_name = "CHAR", value_parser = delimiter, help_heading = "Input")]
    delimiter: Option<u8>,
    /// The decimal mark; the other one may then group thousands [default: detected]
    #[arg(long, value_enum, value_name = "MARK", help_heading = "Input")]
    decimal: Option<Decimal>,
    /// Write the draws of the first replicate to this CSV file
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    draws: Option<PathBuf>,
    /// Write a page of trace, histogram and autocorrelation plots to this HTML file
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    plots: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long, help_heading = "Output")]
    json: bool,
}

fn delimiter(text: &str) -> Result<u8> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        &[byte] if !matches!(byte, b'"' | b'\n' | b'\r') => Ok(byte),
        _ => bail!("expected one ASCII character, or `tab`"),
    }
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let formula: Formula = self.formula.parse()?;
        let prior = self.prior()?;
        let estimator = self.estimator()?;
        self.check_outputs()?;

        let design = data::read(&self.file, &formula, &self.overrides())
            .with_context(|| self.file.display().to_string())?;
        design.say_notes();
        let model = gaussian::model(&design, &prior)?;

        let progress = Progress::new("sampling");
        let report = model.estimate_with_progress(&estimator, |now| {
            progress.update(now.done);
            ControlFlow::Continue(())
        })?;
        drop(progress);

        let summary = self.summary(&design, &report);
        for warning in &summary.warnings {
            say(format_args!("warning: {warning}"));
        }

        self.write_files(&summary, &|visit| {
            Ok(report.plan.trace(&model, report.replicates.start, visit)?)
        })?;
        if self.json { output::print_json(&summary) } else { summary.print() }
    }

    fn overrides(&self) -> Overrides {
        Overrides {
            encoding: self.encoding.clone(),
            delimiter: self.delimiter,
            decimal: self.decimal,
        }
    }

    fn prior(&self) -> Result<Prior> {
        let prior = Prior::reference().with_error_variance(self.n0, self.s0)?;
        let Some(variance) = self.prior_variance else { return Ok(prior) };

        Ok(prior.with_independent_normal(self.prior_mean.unwrap_or(0.0), variance)?)
    }

    fn estimator(&self) -> Result<Estimator> {
        let mut estimator = Estimator::new()
            .with_replicates(self.replicates as usize)
            .with_seed(self.seed)
            .with_quantiles(&summary::QUANTILES);

        if let Some(name) = &self.generator {
            estimator = match name.strip_prefix("iid:").map(str::parse::<u32>) {
                Some(Ok(log2 @ 1..=52)) => estimator.with_random_numbers().with_steps(1 << log2),
                Some(_) => bail!("iid:LOG2N needs a whole number from 1 to 52"),
                None => estimator.with_generator(input::generator(name)?),
            };
        }
        if let Some(steps) = self.steps_per_point {
            estimator = estimator.with_steps_per_point(steps.into());
        }
        if let Some(steps) = self.burn_in {
            estimator = estimator.with_burn_in(steps);
        }

        Ok(estimator)
    }

    fn check_outputs(&self) -> Result<()> {
        let mut taken = vec![resolved(&self.file)?];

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

    fn summary(&self, design: &Design, report: &Report) -> Summary {
        let names = gaussian::parameter_names(design);
        let parameters = names.iter().zip(&report.quantities);
        let warnings = report.warnings.iter();

        let plan = &report.plan;
        let degree = plan.generator.as_ref().map_or(0, |generator| generator.degree());

        Summary {
            rows_used: design.observations.rows(),
            rows_dropped: design.rows_dropped(),
            generator: self.generator.clone().unwrap_or(format!("matrix-f4:{degree}")),
            steps: plan.steps,
            replicates: report.replicates.len(),
            steps_per_point: plan.steps_per_point,
            burn_in: plan.burn_in,
            lead_in: plan.lead_in,
            baselines: design.baselines.iter().cloned().collect(),
            parameters: parameters.map(|(name, found)| Parameter::new(name, found)).collect(),
            warnings: warnings.map(|warning| warning.describe(|at| names[at].clone())).collect(),
        }
    }

    fn write_files(&self, summary: &Summary, trace: draws::Trace<'_>) -> Result<()> {
        if let Some(path) = &self.draws {
            draws::write_csv(path, summary, trace)?;
        }
        if let Some(path) = &self.plots {
            draws::write_page(path, &self.formula, summary, trace)?;
        }

        Ok(())
    }
}

/// The file that a path stands for, whether or not it exists yet.
fn resolved(path: &Path) -> std::io::Result<PathBuf> {
    std::fs::canonicalize(path).or_else(|_| std::path::absolute(path))
}
