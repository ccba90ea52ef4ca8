use super::draws;
use crate::{
    input,
    output::{self, say},
    progress::Progress,
    regress::{self, Decimal, Design, Formula, Overrides},
};
use anyhow::{Context, Result, anyhow, bail};
use mcqmc::{
    Driver, Experiment,
    regression::{Prior, Regression, Summary},
};
use serde::Serialize;
use std::path::PathBuf;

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
    /// A name from `cud list`, a generator file, or iid:LOG2N for random numbers
    #[arg(long, value_name = "G", default_value = "matrix-f4:7")]
    generator: String,
    /// Independent runs, whose spread gives the Monte Carlo standard error
    #[arg(long, value_name = "R", default_value_t = 32, value_parser = clap::value_parser!(u32).range(2..=10_000))]
    replicates: u32,
    /// Steps that one driving point serves; more than the paper's 1 keeps bias out of the estimate
    #[arg(long, value_name = "K", default_value_t = 2, value_parser = clap::value_parser!(u8).range(1..=64))]
    steps_per_point: u8,
    /// Steps on random numbers before each run
    #[arg(long, value_name = "N", default_value_t = 500)]
    burn_in: u64,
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
    #[arg(long, value_name = "NAME", value_parser = regress::encoding_label, help_heading = "Input")]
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

#[derive(Serialize)]
struct Report<'a> {
    rows_used: u64,
    rows_dropped: u64,
    generator: &'a str,
    steps: u64,
    replicates: u32,
    baselines: std::collections::BTreeMap<String, String>,
    parameters: Vec<Parameter<'a>>,
}

#[derive(Serialize)]
struct Parameter<'a> {
    name: &'a str,
    mean: f64,
    sd: f64,
    mcse: f64,
    lower: f64,
    upper: f64,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let (formula, prior, experiment): (Formula, _, _) =
            (self.formula.parse()?, self.prior()?, self.experiment()?);
        self.check_outputs()?;
        let overrides = Overrides {
            encoding: self.encoding.clone(),
            delimiter: self.delimiter,
            decimal: self.decimal,
        };
        let design = regress::read(&self.file, &formula, &overrides)
            .with_context(|| self.file.display().to_string())?;
        let model = model(&design, &prior)?;
        let progress = Progress::new("sampling");
        let summaries = model.summarise_with_progress(&experiment, |done| progress.update(done))?;
        drop(progress);
        let names: Vec<&str> = design
            .names
            .iter()
            .map(|name| if name == "tau2" { "`tau2`" } else { name })
            .chain(["tau2"])
            .collect();
        let table = table(&names, &summaries);
        if let Some(path) = &self.draws {
            draws::write_csv(path, &names, &model, &experiment)?;
        }
        if let Some(path) = &self.plots {
            draws::write_page(path, &self.formula, &table, &model, &experiment)?;
        }
        let parameter = |(&name, &Summary { mean, sd, mcse, lower, upper, .. })| Parameter {
            name,
            mean,
            sd,
            mcse,
            lower,
            upper,
        };
        let report = Report {
            rows_used: design.observations.rows(),
            rows_dropped: design.rows_dropped(),
            generator: &self.generator,
            steps: experiment.steps(),
            replicates: self.replicates,
            baselines: design.baselines.iter().cloned().collect(),
            parameters: names.iter().zip(&summaries).map(parameter).collect(),
        };
        if self.json {
            return output::print_json(&report);
        }
        output::print(|out| {
            let Report { rows_used, replicates, steps, generator, .. } = report;
            writeln!(
                out,
                "{rows_used} rows; {replicates} replicates of {steps} steps, driven by {generator}\n"
            )?;
            output::write_table(out, &table, &[false, true, true, true, true, true])
        })
    }

    fn prior(&self) -> Result<Prior> {
        let prior = Prior::reference().with_error_variance(self.n0, self.s0)?;
        Ok(match self.prior_variance {
            Some(variance) => {
                prior.with_independent_normal(self.prior_mean.unwrap_or(0.0), variance)?
            }
            None => prior,
        })
    }

    fn experiment(&self) -> Result<Experiment> {
        let driver = match self.generator.strip_prefix("iid:").map(str::parse::<u32>) {
            Some(Ok(log2 @ 1..=52)) => Driver::mersenne_twister(1 << log2),
            Some(_) => bail!("iid:LOG2N needs a whole number from 1 to 52"),
            None => Driver::new(input::generator(&self.generator)?),
        };
        let experiment =
            Experiment::new(driver).with_replicates(self.replicates as usize).with_seed(self.seed);
        Ok(experiment.with_steps_per_point(self.steps_per_point.into()).with_burn_in(self.burn_in))
    }

    fn check_outputs(&self) -> Result<()> {
        let resolved =
            |path: &PathBuf| std::fs::canonicalize(path).or_else(|_| std::path::absolute(path));
        let mut taken = vec![resolved(&self.file)?];
        for path in self.draws.iter().chain(&self.plots) {
            anyhow::ensure!(path != "-", "--draws and --plots need a file name");
            output::check_writable(path)?;
            anyhow::ensure!(
                !taken.contains(&resolved(path)?),
                "{} would overwrite the data or the other output",
                path.display()
            );
            taken.push(resolved(path)?);
        }
        Ok(())
    }
}

/// Builds the sampler, and says on standard error what the user should know about it.
fn model(design: &Design, prior: &Prior) -> Result<Regression> {
    if design.rows_dropped() > 0 {
        let (dropped, rows) =
            (design.rows_dropped(), if design.rows_dropped() == 1 { "row" } else { "rows" });
        let columns: Vec<_> =
            design.missing.iter().map(|(name, count)| format!("{count} in {name}")).collect();
        say(format_args!(
            "note: dropped {dropped} {rows} with a missing value: {}",
            columns.join(", ")
        ));
    }
    design.baselines.iter().for_each(|(factor, level)| {
        say(format_args!("note: the baseline of {factor} is {level:?}"))
    });
    design.warnings.iter().for_each(|warning| say(format_args!("warning: {warning}")));
    let describe = |columns: &[usize]| match columns {
        [only] => format!("the column {} is all zero", design.names[*only]),
        _ => format!(
            "the columns {} are collinear",
            columns.iter().map(|&column| &*design.names[column]).collect::<Vec<_>>().join(", ")
        ),
    };
    let model = Regression::new(&design.observations, prior).map_err(|error| match error {
        mcqmc::Error::Collinear(columns) => {
            anyhow!("{}; leave one out, or give --prior-variance", describe(&columns))
        }
        other => other.into(),
    })?;
    if let Some(columns) = design.observations.collinear_columns() {
        say(format_args!(
            "warning: {}, so only the prior settles the fit there",
            describe(&columns)
        ));
    }
    if (1e-9..=1e-3).contains(&model.unreachable_mass()) {
        say(format_args!(
            "warning: the prior conflicts with the data, and the fit leaves out a second mode of weight about {:.0e}",
            model.unreachable_mass()
        ));
    }
    if model.degrees_of_freedom() <= 4.0 {
        say(
            "warning: with so few rows tau2 has no finite posterior sd, and its sd and mcse mean nothing",
        );
    }
    Ok(model)
}

fn table(names: &[&str], summaries: &[Summary]) -> Vec<Vec<String>> {
    let row = |(name, summary): (&&str, &Summary)| {
        // Enough digits to resolve a hundredth of the sd, however large the mean.
        let digits = ((summary.mean.abs() / summary.sd).log10() + 3.0).clamp(6.0, 16.0) as usize;
        let [mean, lower, upper] = [summary.mean, summary.lower, summary.upper];
        let cells = [
            significant(mean, digits),
            significant(summary.sd, 4),
            significant(lower, digits - 2),
            significant(upper, digits - 2),
        ];
        [output::printable(name)]
            .into_iter()
            .chain(cells)
            .chain([format!("{:.1e}", summary.mcse)])
            .collect()
    };
    let heading = ["", "mean", "sd", "2.5%", "97.5%", "mcse"].map(String::from).to_vec();
    [heading].into_iter().chain(names.iter().zip(summaries).map(row)).collect()
}

fn significant(value: f64, digits: usize) -> String {
    match value.abs().log10().floor() {
        exponent if (-4.0..digits as f64).contains(&exponent) => {
            format!("{value:.0$}", (digits as f64 - 1.0 - exponent) as usize)
        }
        _ => format!("{value:.0$e}", digits.max(1) - 1),
    }
}
