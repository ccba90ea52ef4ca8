//! `cargo xtask snippets`: runs the Python, R and shell of the docs, and checks the output they show.
//!
//! A page's blocks in one language run as one script, as a reader would go through them. The Rust
//! needs a project of its own, so `install-check` runs that.

mod likeness;
mod pages;

pub(crate) use likeness::Likeness;
pub(crate) use pages::{Page, Snippet};

use crate::{process, python};
use anyhow::{Result, ensure};
use std::{
    env, fs,
    path::{Path, PathBuf},
    process::Command,
};

/// Printed between the blocks of a script.
const SEPARATOR: &str = "-- next block --";

pub(crate) fn run() -> Result<()> {
    process::run(process::cargo().args(["build", "--release", "--package", "cud"]))?;
    let environments = python::with_package(&[])?;

    let folder = tempfile::tempdir()?;
    let runner = Runner::new(folder.path())?;

    for page in Page::all()? {
        let mut shell = page.in_language("sh");
        shell.retain(|snippet| is_quick(&page, snippet));
        let mut bash = Command::new("bash");
        bash.args(["-e", "-o", "pipefail"]);
        runner.check(&page, &shell, bash, &format!("echo '{SEPARATOR}'"))?;

        let r = page.in_language("r");
        runner.check(&page, &r, Command::new("Rscript"), &format!("writeLines('{SEPARATOR}')"))?;

        for environment in &environments {
            let python = page.in_language("python");
            runner.check(&page, &python, environment.python(), &format!("print('{SEPARATOR}')"))?;
        }
    }
    Ok(())
}

/// Other shell blocks install, or run benchmarks, or are themselves steps of CI.
fn is_quick(page: &Page, snippet: &Snippet) -> bool {
    snippet.code.starts_with("cud ") || page.path.ends_with("example.md")
}

/// Runs scripts in a folder that has the Boston data, with `cud` on the PATH.
struct Runner<'a> {
    folder: &'a Path,
    search_path: std::ffi::OsString,
}

impl<'a> Runner<'a> {
    fn new(folder: &'a Path) -> Result<Self> {
        let data = "fixtures/boston.csv";
        fs::create_dir(folder.join("fixtures"))?;
        fs::copy(xtask::root().join(data), folder.join(data))?;

        let mut folders: Vec<PathBuf> = vec![env::current_exe()?.with_file_name("")];
        folders.extend(env::split_paths(&env::var_os("PATH").unwrap_or_default()));
        Ok(Self { folder, search_path: env::join_paths(folders)? })
    }

    /// `between` is the statement that prints the separator.
    fn check(
        &self,
        page: &Page,
        snippets: &[&Snippet],
        mut interpreter: Command,
        between: &str,
    ) -> Result<()> {
        let Some(first) = snippets.first() else { return Ok(()) };
        let blocks: Vec<&str> = snippets.iter().map(|snippet| snippet.code.as_str()).collect();
        let script = blocks.join(&format!("{between}\n"));
        fs::write(self.folder.join("script"), &script)?;

        interpreter.current_dir(self.folder).env("PATH", &self.search_path);
        let printed = process::output(interpreter.arg("script"))?;

        let likeness =
            if script.contains("pymc") { Likeness::AsAnotherSeed } else { Likeness::Exact };
        for (snippet, printed) in snippets.iter().zip(printed.split(&format!("{SEPARATOR}\n"))) {
            check_output(page, snippet, printed, likeness)?;
        }

        println!("ok: the {} of {}", first.language, page.path.display());
        Ok(())
    }
}

pub(crate) fn check_output(
    page: &Page,
    snippet: &Snippet,
    printed: &str,
    likeness: Likeness,
) -> Result<()> {
    let is_as_shown = snippet.output.as_ref().is_none_or(|shown| likeness.holds(shown, printed));

    ensure!(is_as_shown, "{} should show this output:\n{printed}", page.path.display());
    Ok(())
}
