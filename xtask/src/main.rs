//! `cargo xtask`: the workspace's own commands.

mod bench;
mod install_check;
mod process;
mod public_items;
mod python;
mod snippets;
mod test;

use anyhow::Result;
use clap::Parser;
use std::process::{Command, ExitCode};

/// The workspace's own commands.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    Reproduce(xtask::reproduce::Args),
    Bench(bench::Args),
    Test(test::Args),
    /// Run only the tests that compare with the paper
    Snapshots,
    /// Draw the pictures of the docs
    Pictures,
    /// Run the Python, R and shell in the docs, and check the output that they show
    Snippets,
    /// Run ruff on all Python, and mypy on the package
    LintPython,
    /// Build a wheel of the Python package, which installs without Rust, into target/wheel
    Wheel,
    PublicItems(public_items::Args),
    /// Install the command, the libraries and the Python package outside the checkout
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
        Task::Test(args) => args.run(),
        Task::Snapshots => test::snapshots(),
        Task::Pictures => xtask::pictures::run(),
        Task::Snippets => snippets::run(),
        Task::LintPython => test::lint_python(),
        Task::Wheel => python::wheel().map(|path| println!("{}", path.display())),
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
