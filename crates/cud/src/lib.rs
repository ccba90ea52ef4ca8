//! The inside of the `cud` command, which brings Markov chain quasi-Monte Carlo to the shell.
//!
//! The command line is the interface; `cud --help` describes it. This library serves that
//! binary alone, and any release may change it.

mod commands;
mod input;
mod shards;
mod values;

use clap::Parser;
use cud_output::output;
use std::process::ExitCode;

/// Markov chain quasi-Monte Carlo: driving points, t-values, generator searches, regression and Stan programs.
#[derive(Parser)]
#[command(
    name = "cud",
    version,
    after_help = "\
A GENERATOR is a name from `cud list`, such as harase-f4:8, or a TOML file that
`cud search` or `cud construct` wrote. `cud COMMAND --help` has more examples.

Examples:
  cud points matrix-f4:6 --dim 2 --replicates 20 > points.csv
  cud regress houses.csv --formula 'log(price) ~ rooms + I(age^2)'
  cud sample schools.stan --data schools.json
  cud search --base 4 --degree 11"
)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
    /// Worker threads; no result depends on it [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

#[doc(hidden)]
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(cli.threads.map_or(0, usize::from));
    match pool.build_global().map_err(anyhow::Error::from).and_then(|()| cli.command.run()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if output::reader_left(&error) => ExitCode::SUCCESS,
        Err(error) => {
            output::say(format_args!("error: {error:#}"));
            ExitCode::FAILURE
        }
    }
}
