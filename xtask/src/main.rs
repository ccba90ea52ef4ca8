//! `cargo xtask`: the workspace's own commands.

mod bench;
mod install_check;
mod process;
mod public_items;

use anyhow::Result;
use clap::Parser;
use std::process::{Command, ExitCode};

/// The workspace's own commands.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    Reproduce(xtask::reproduce::Args),
    Bench(bench::Args),
    PublicItems(public_items::Args),
    /// Install cud and use the libraries from outside the checkout
    InstallCheck,
    /// Run a sharded search on a private one-node Slurm; needs root
    SlurmTest,
    /// Run everything that CI runs
    Ci,
}

fn slurm_test() -> Result<()> {
    process::run(process::cargo().args(["build", "--release", "--package", "cud"]))?;
    let cud = std::env::current_exe()?.with_file_name("cud");
    process::run(Command::new(xtask::root().join("slurm/test.sh")).env("CUD", cud))
}

fn main() -> ExitCode {
    let result = match Task::parse() {
        Task::Reproduce(args) => args.run(),
        Task::Bench(args) => args.run(),
        Task::PublicItems(args) => args.run(),
        Task::InstallCheck => install_check::run(),
        Task::SlurmTest => slurm_test(),
        Task::Ci => process::run(&mut Command::new(xtask::root().join(".ci/run"))),
    };

    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
