//! `cargo xtask test`, `snapshots` and `lint-python`.

use crate::{
    process,
    python::{self, Interpreter},
};
use anyhow::Result;

/// Run the Rust tests, and then the Python tests in environments under target/python
#[derive(clap::Args)]
pub(crate) struct Args {
    /// A Python version that must be tested [default: whichever of 3.11 and 3.12 are there]
    #[arg(long, value_name = "VERSION")]
    python: Vec<String>,
    /// Leave out the Rust tests
    #[arg(long)]
    python_only: bool,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        // A missing Python should show before the Rust tests, not after them.
        Interpreter::find(&self.python)?;
        if !self.python_only {
            process::run(process::cargo().args([
                "test",
                "--workspace",
                "--features",
                "tausworthe/rand_core",
            ]))?;
        }

        for environment in python::with_package(&self.python)? {
            process::run(environment.python().arg("--version"))?;
            process::run(environment.module("pytest").arg("--quiet"))?;
        }
        Ok(())
    }
}

/// Runs the tests against the paper alone. The release profile shares the build of `cargo xtask`.
pub(crate) fn snapshots() -> Result<()> {
    process::run(process::cargo().args([
        "test",
        "--release",
        "--package",
        "xtask",
        "--lib",
        "snapshots::",
    ]))
}

/// Runs ruff on all Python, and mypy on the package's source.
pub(crate) fn lint_python() -> Result<()> {
    let environment = Interpreter::find(&[])?[0].kept_environment()?;
    process::run(environment.pip_install().args(["ruff", "mypy", "narwhals", "numpy"]))?;

    process::run(environment.module("ruff").arg("check").arg(xtask::root()))?;
    process::run(environment.module("ruff").args(["format", "--check"]).arg(xtask::root()))?;
    process::run(&mut environment.module("mypy"))
}
