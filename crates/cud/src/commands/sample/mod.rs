//! `cud sample`: its arguments, and the steps from a Stan program to a printed fit.

mod draws;
mod runtime;

use super::estimates::{self, Parameter};
use crate::input;
use anyhow::{Context, Result, anyhow, ensure};
use cud_fit::{Fit, Settings};
use cud_output::output::{self, say};
use cud_stan::{Instance, Posterior, Program};
use qhmc::Sampler;
use serde::Serialize;
use std::path::PathBuf;
use std::sync::Arc;

/// The seed of the block of transformed data, as in Python.
const DATA_SEED: u32 = 1;

/// Sample a Stan program, with no C++ compiler
#[derive(clap::Args)]
#[command(after_help = "\
A .stan file runs in stanli's library, which `pip install 'stanli>=0.24,<0.25'` brings. It is found by
--runtime, by the variable STANLI_RUNTIME, or through the Python on the PATH. Nothing is downloaded.

Examples:
  cud sample schools.stan --data schools.json
  cud sample model.stan --data data.json --variable b --variable sigma --target 0.001 --json
  cud sample model_model.so --data data.json --steps 256 --draws-dir draws")]
pub(crate) struct Args {
    /// A .stan file, or a library that BridgeStan compiled
    program: PathBuf,
    /// The data, in CmdStan's JSON format
    #[arg(long, value_name = "FILE")]
    data: Option<PathBuf>,
    /// stanli's library [default: STANLI_RUNTIME, or that of an installed stanli]
    #[arg(long, value_name = "FILE")]
    runtime: Option<PathBuf>,
    /// Run until each mcse is below this fraction of its sd
    #[arg(long, value_name = "E", value_parser = estimates::target, help_heading = "Sampling")]
    target: Option<f64>,
    /// The steps of each of the 16 replicates, rounded down to fit a generator [default: 64, or more if needed]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(64..=1 << 26), help_heading = "Sampling")]
    steps: Option<u64>,
    /// The seed of the shifts and of all random numbers
    #[arg(long, value_name = "N", default_value_t = 1, help_heading = "Sampling")]
    seed: u64,
    /// Keep only this variable; may be repeated
    #[arg(long = "variable", value_name = "NAME", help_heading = "Output")]
    variables: Vec<String>,
    /// Write the draws to four files in this folder, in CmdStan's CSV format
    #[arg(long, value_name = "DIR", help_heading = "Output")]
    draws_dir: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long, help_heading = "Output")]
    json: bool,
}

#[derive(Serialize)]
struct Summary<'a> {
    generator: &'a str,
    steps: u64,
    replicates: usize,
    gradients: u64,
    parameters: Vec<Parameter>,
    warnings: &'a [String],
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let posterior = self.posterior()?;
        let files = self.draws_dir.as_deref().map(draws::checked_paths).transpose()?;

        let fit = self.sample(&posterior)?;
        for warning in &fit.warnings {
            say(format_args!("warning: {warning}"));
        }

        if let Some(files) = files {
            draws::write(&files, &fit)?;
        }
        self.print(&fit)
    }

    fn posterior(&self) -> Result<Posterior> {
        let name = self.program.display().to_string();
        let data = self.data.as_deref().map_or(Ok("{}".to_owned()), input::read_text)?;

        let program = if cud_stan::is_library(&self.program) {
            ensure!(self.program.is_file(), "there is no file {name}");
            // A bare name would be sought among the system's libraries.
            Program::of_library(std::path::absolute(&self.program)?)
        } else {
            let folder = self.program.parent().unwrap_or(&self.program);
            let code = stan_text::with_includes(&input::read_text(&self.program)?, folder)?;
            Program::of_text(runtime::open(self.runtime.as_deref())?, code, None)
                .context(name.clone())?
        };

        let instance =
            Instance::new(&program, &data, DATA_SEED).with_context(|| match &self.data {
                Some(data) => format!("{name} with {}", data.display()),
                None => format!("{name} without --data"),
            })?;
        Ok(Posterior::new(Arc::new(instance), self.chosen().as_deref())?)
    }

    /// A row of the table keeps its whole variable.
    fn chosen(&self) -> Option<Vec<String>> {
        let mut chosen = Vec::new();
        for given in &self.variables {
            let name = given.split('[').next().unwrap_or(given).to_owned();
            if !chosen.contains(&name) {
                chosen.push(name);
            }
        }
        (!chosen.is_empty()).then_some(chosen)
    }

    fn sample(&self, posterior: &Posterior) -> Result<Fit> {
        let Self { seed, steps, target, .. } = *self;
        let settings = Settings { seed, steps, target, replicates: 16, ..Settings::default() };

        let progress = estimates::stages();
        let run = settings.applied_to(Sampler::new()).run_with_progress(
            posterior,
            &posterior.start,
            |now| progress(now.stage, now.done),
        );
        let run = run.map_err(|error| anyhow!(posterior.describe(&error)))?;

        drop(progress);

        let mut sampled = posterior.fit(run, &settings)?;
        sampled.sharpen(posterior, &|| true);
        Ok(sampled.fit)
    }

    fn print(&self, fit: &Fit) -> Result<()> {
        let run = &fit.diagnostics;
        let parameters = Parameter::all(fit, &fit.layout().names())?;

        if self.json {
            let cud_fit::Diagnostics { ref generator, steps, replicates, gradients, .. } = *run;
            return output::print_json(&Summary {
                generator,
                steps,
                replicates,
                gradients,
                parameters,
                warnings: &fit.warnings,
            });
        }
        output::print(|out| {
            writeln!(
                out,
                "{} replicates of {} steps, driven by {}\n",
                run.replicates, run.steps, run.generator
            )?;
            estimates::write(out, &estimates::table(&parameters))
        })
    }
}
