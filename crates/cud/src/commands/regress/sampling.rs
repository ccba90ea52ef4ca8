//! The flags about sampling, and the run that they ask for.

use crate::{commands::estimates, input};
use anyhow::{Result, bail};
use cud_output::{progress::Progress, stages::Stages};
use cud_regress::{Fit, Model, NewRows, Predicted, Predictions, Prepared, Settings};
use mcqmc_replicates::Numbers;
use std::ops::ControlFlow;

#[derive(clap::Args)]
#[command(next_help_heading = "Sampling")]
pub(super) struct Sampling {
    /// Run until each mcse is below this fraction of its sd
    #[arg(long, value_name = "E", value_parser = estimates::target)]
    target: Option<f64>,
    /// A name from `cud list`, a generator file, or iid:LOG2N for 2^LOG2N steps on random numbers
    /// [default: a matrix-f4 generator that suits the model]
    #[arg(long, value_name = "G")]
    generator: Option<String>,
    /// Independent runs, whose spread gives the Monte Carlo standard error
    #[arg(long, value_name = "R", value_parser = clap::value_parser!(u32).range(2..=10_000), default_value_t = 16)]
    replicates: u32,
    /// For a linear model, the steps that one driving point serves [default: from the chain's memory]
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u8).range(1..=64))]
    steps_per_point: Option<u8>,
    /// For a linear model, the steps on random numbers before each run [default: until the start no
    /// longer shows]
    #[arg(long, value_name = "N")]
    burn_in: Option<u64>,
    /// The seed of the shifts and of all random numbers
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
}

impl Sampling {
    pub(super) fn settings(&self) -> Result<Settings> {
        Ok(Settings {
            run: self.run_settings()?,
            steps_per_point: self.steps_per_point.map(usize::from),
            burn_in: self.burn_in,
            keeps_draws: false,
        })
    }

    fn run_settings(&self) -> Result<cud_fit::Settings> {
        let mut settings = cud_fit::Settings {
            seed: self.seed,
            replicates: self.replicates as usize,
            generator_name: self.generator.clone(),
            target: self.target,
            ..cud_fit::Settings::default()
        };
        let Some(name) = &self.generator else { return Ok(settings) };

        match name.strip_prefix("iid:").map(str::parse::<u32>) {
            Some(Ok(log2 @ 1..=52)) => {
                settings.numbers = Numbers::Random;
                settings.steps = Some(1 << log2);
            }
            Some(_) => bail!("iid:LOG2N needs a whole number from 1 to 52"),
            None => settings.numbers = Numbers::Generator(input::generator(name)?),
        }
        Ok(settings)
    }
}

pub(super) fn run<'a>(prepared: &'a Prepared, settings: &Settings) -> Result<Fit<'a>> {
    if let Model::General(model) = &prepared.model {
        Progress::new("fitting").expecting(model.expected_seconds());
    }

    Ok(prepared.fit(settings, &estimates::stages())?)
}

pub(super) fn predict(fit: &Fit<'_>, rows: &NewRows, predicted: Predicted) -> Result<Predictions> {
    let stages = Stages::new("predicting");
    let progress = |done| {
        stages.update("predicting", done);
        ControlFlow::Continue(())
    };

    Ok(rows.predict(&fit.named, predicted, &progress)?)
}
