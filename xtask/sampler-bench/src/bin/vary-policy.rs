//! What a change of the sampler's policy does to Stan programs, on one thread.

use anyhow::{Context, Result};
use clap::Parser;
use cud_output::output::{print, write_table};
use cud_stan::{Instance, Posterior, Program, Stanli};
use qhmc::{Policy, Sampler};
use std::path::{Path, PathBuf};
use std::{fs, sync::Arc, time::Instant};

const HEADING: [&str; 6] =
    ["changed over usual", "gradients", "seconds", "typical mean", "worst mean", "warnings"];

/// Run each program under the usual policy and a changed one, and print the ratios of cost and of effective draws
#[derive(Parser)]
struct Args {
    /// stanli's library
    runtime: PathBuf,
    /// Each NAME.stan has its data in NAME.json
    #[arg(required = true)]
    programs: Vec<PathBuf>,
    /// A line of TOML for a field of qhmc-map's Policy, such as calibrates=false
    #[arg(long, required = true)]
    set: Vec<String>,
    /// Of each replicate; 4096 or more make the run thorough
    #[arg(long)]
    steps: Option<usize>,
    #[arg(long, default_value_t = 2)]
    seeds: u64,
}

/// Means over the seeds: of the logarithms of the first four columns, and of the warnings.
struct Outcome {
    logs: [f64; 4],
    warnings: f64,
}

fn main() -> Result<()> {
    let args = Args::parse();
    let changed: Policy = toml::from_str(&args.set.join("\n"))?;
    let stanli = Stanli::open(&args.runtime)?;
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global()?;

    let mut table = vec![HEADING.map(String::from).to_vec()];
    for program in &args.programs {
        let posterior = load(&stanli, program).with_context(|| program.display().to_string())?;
        let before = args.run(&posterior, Policy::default())?;
        let after = args.run(&posterior, changed)?;

        let ratios =
            after.logs.iter().zip(before.logs).map(|(after, before)| (after - before).exp());
        let mut row = vec![program.display().to_string()];
        row.extend(ratios.map(|ratio| format!("{ratio:.2}")));
        row.push(format!("{} to {}", before.warnings, after.warnings));
        table.push(row);
    }
    print(|out| write_table(out, &table, &[false, true, true, true, true, true]))
}

fn load(stanli: &Stanli, program: &Path) -> Result<Posterior> {
    let text = Program::of_text(stanli.clone(), fs::read_to_string(program)?, None)?;
    let instance = Instance::new(&text, &fs::read_to_string(program.with_extension("json"))?, 1)?;

    let names: Vec<String> =
        instance.parameters().variables.into_iter().map(|one| one.name).collect();
    Ok(Posterior::new(Arc::new(instance), Some(&names))?)
}

impl Args {
    fn run(&self, posterior: &Posterior, policy: Policy) -> Result<Outcome> {
        let mut outcome = Outcome { logs: [0.0; 4], warnings: 0.0 };
        let mut sampler = Sampler::new().with_policy(policy);
        if let Some(steps) = self.steps {
            sampler = sampler.with_steps(steps);
        }

        for seed in 1..=self.seeds {
            let start = Instant::now();
            let fit = sampler.clone().with_seed(seed).run(posterior, &posterior.start)?;
            let seconds = start.elapsed().as_secs_f64();

            let varying = fit.expectations().iter().filter(|found| !found.never_changed);
            let draws: Vec<f64> = varying.map(|found| found.effective_draws.ln()).collect();
            let typical = draws.iter().sum::<f64>() / draws.len() as f64;
            let worst = draws.into_iter().fold(f64::INFINITY, f64::min);

            let logs = [(fit.diagnostics().gradients as f64).ln(), seconds.ln(), typical, worst];
            for (mean, own) in outcome.logs.iter_mut().zip(logs) {
                *mean += own / self.seeds as f64;
            }
            outcome.warnings += fit.warnings().len() as f64 / self.seeds as f64;
        }
        Ok(outcome)
    }
}
