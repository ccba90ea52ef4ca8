//! `cargo xtask install-check`: every way in which users get this project, from outside the checkout.

mod python;
mod rust;

use crate::process;
use anyhow::Result;
use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};
use xtask::root;

/// An empty folder, with a repository of the project inside it.
struct Scratch<'a> {
    folder: &'a Path,
    repository: PathBuf,
}

pub(crate) fn run() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let scratch = Scratch { folder: folder.path(), repository: folder.path().join("repository") };
    commit_working_tree(&scratch.repository)?;

    rust::check(&scratch)?;
    python::check(&scratch)
}

impl Scratch<'_> {
    fn url(&self) -> String {
        format!("file://{}", self.repository.display())
    }

    /// Makes `command` work in the scratch folder.
    ///
    /// All builds share one target directory, so that the dependencies are built once. Without
    /// optimisation they are several times quicker, and they show that a debug build works too.
    fn outside(&self, mut command: Command) -> Command {
        command.current_dir(self.folder);
        command.env("CARGO_TARGET_DIR", self.folder.join("target"));
        command.env("CARGO_PROFILE_RELEASE_OPT_LEVEL", "0");
        command
    }
}

/// Makes a repository of the files as they are now, committed or not.
fn commit_working_tree(repository: &Path) -> Result<()> {
    let names = git(root(), &["ls-files", "--cached", "--others", "--exclude-standard"])?;

    for name in names.lines().filter(|name| root().join(name).exists()) {
        let copy = repository.join(name);
        fs::create_dir_all(copy.parent().unwrap_or(repository))?;
        fs::copy(root().join(name), copy)?;
    }

    let anonymous = ["-c", "user.name=xtask", "-c", "user.email=", "-c", "commit.gpgsign=false"];
    git(repository, &["init", "--quiet"])?;
    git(repository, &["add", "--all"])?;
    git(repository, &[&anonymous[..], &["commit", "--quiet", "--message", "Snapshot"]].concat())?;
    Ok(())
}

fn git(folder: &Path, arguments: &[&str]) -> Result<String> {
    process::output(Command::new("git").current_dir(folder).args(arguments))
}
