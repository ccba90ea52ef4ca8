//! `cargo xtask install-check`: the three ways in which users get this project.

use crate::process::{cargo, output, run as execute};
use anyhow::{Context, Result, ensure};
use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};
use xtask::root;

const VERSION: &str = env!("CARGO_PKG_VERSION");

pub(crate) fn run() -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let scratch = scratch.path();
    let repository = commit_working_tree(&scratch.join("repository"))?;
    let url = format!("file://{}", repository.display());
    // One target directory, so that the dependencies are built once. Without optimisation the builds
    // are several times quicker, and they show that a user's debug build works too.
    let outside = || {
        let mut command = cargo();
        command.current_dir(scratch).env("CARGO_TARGET_DIR", scratch.join("target"));
        command.env("CARGO_PROFILE_RELEASE_OPT_LEVEL", "0");
        command
    };

    execute(
        outside()
            .args(["install", "--quiet", "--locked", "--root", "from-git", "--git", &url, "cud"]),
    )?;
    try_cud(&scratch.join("from-git"))?;
    println!("ok: cud installed from a git URL");

    let mut install = outside();
    install.args([
        "install",
        "--quiet",
        "--root",
        "from-package",
        "--path",
        &format!("cud-{VERSION}"),
    ]);
    for name in unpack_packages(&repository, scratch)?.iter().filter(|&name| name != "cud") {
        install.args([
            "--config",
            &format!("patch.crates-io.{name}.path='{}/{name}-{VERSION}'", scratch.display()),
        ]);
    }
    execute(&mut install)?;
    try_cud(&scratch.join("from-package"))?;
    println!("ok: cud installed from the packages");

    let readme = fs::read_to_string(root().join("README.md"))?;
    let example = readme.split("```rust\n").nth(1).and_then(|rest| rest.split("```").next());
    execute(outside().args(["new", "--quiet", "--vcs", "none", "user"]))?;
    fs::write(
        scratch.join("user/src/main.rs"),
        example.context("the README has no Rust example")?,
    )?;
    let in_project =
        |arguments: &[&str]| output(outside().current_dir(scratch.join("user")).args(arguments));
    in_project(&["add", "--quiet", "--git", &url, "tausworthe", "mcqmc"])?;
    let printed = in_project(&["run", "--quiet", "--release"])?;
    ensure!(
        !printed.trim().is_empty() && readme.contains(printed.trim()),
        "the README does not show its example's output: {printed}"
    );
    let tree = in_project(&["tree", "--package", "tausworthe", "--prefix", "none"])?;
    let heavy = ["nalgebra ", "rayon ", "csv ", "plotters "]
        .into_iter()
        .find(|name| tree.lines().any(|line| line.starts_with(name)));
    ensure!(heavy.is_none(), "tausworthe pulls in {}", heavy.unwrap_or_default());
    println!("ok: a new project runs the README's example");
    Ok(())
}

/// A repository of the files as they are now, committed or not.
fn commit_working_tree(repository: &Path) -> Result<PathBuf> {
    let git = |folder: &Path, arguments: &[&str]| {
        output(Command::new("git").current_dir(folder).args(arguments))
    };
    for name in git(root(), &["ls-files", "--cached", "--others", "--exclude-standard"])?.lines() {
        let (source, copy) = (root().join(name), repository.join(name));
        if source.exists() {
            fs::create_dir_all(copy.parent().unwrap_or(repository))?;
            fs::copy(source, copy)?;
        }
    }
    git(repository, &["init", "--quiet"])?;
    git(repository, &["add", "--all"])?;
    let anonymous = ["-c", "user.name=xtask", "-c", "user.email=", "-c", "commit.gpgsign=false"];
    git(repository, &[&anonymous[..], &["commit", "--quiet", "--message", "Snapshot"]].concat())?;
    Ok(repository.to_owned())
}

/// Returns the names of the crates. Installing from them is their verification.
fn unpack_packages(repository: &Path, scratch: &Path) -> Result<Vec<String>> {
    let package =
        ["package", "--quiet", "--workspace", "--exclude", "xtask", "--no-verify", "--target-dir"];
    execute(cargo().current_dir(repository).args(package).arg(scratch.join("packaging")))?;
    let mut names = Vec::new();
    for entry in fs::read_dir(scratch.join("packaging/package"))? {
        let entry = entry?;
        if let Some(name) =
            entry.file_name().to_string_lossy().strip_suffix(&format!("-{VERSION}.crate"))
        {
            execute(Command::new("tar").current_dir(scratch).arg("-xzf").arg(entry.path()))?;
            names.push(name.to_owned());
        }
    }
    Ok(names)
}

fn try_cud(prefix: &Path) -> Result<()> {
    fs::copy(root().join("fixtures/boston.csv"), prefix.join("boston.csv"))?;
    for (arguments, expected) in [
        ("stream harase-f4:5 --count 2", "0.00107926\n0.94270209\n"),
        ("search --base 4 --degree 5 --json", "\"generators\":1296"),
        (
            "regress boston.csv --formula log(MEDV)~. --generator matrix-f4:5 --json",
            "\"rows_used\":506",
        ),
    ] {
        let printed = output(
            Command::new(prefix.join("bin/cud")).current_dir(prefix).args(arguments.split(' ')),
        )?;
        ensure!(printed.contains(expected), "cud {arguments} printed {printed}");
    }
    Ok(())
}
