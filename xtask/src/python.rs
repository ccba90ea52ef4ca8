//! Python interpreters and virtual environments, for the tasks that need the package.

use crate::process;
use anyhow::{Result, bail};
use std::{
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

/// The versions that the package is tested on, which bring PyMC 5 and PyMC 6.
const TESTED_VERSIONS: [&str; 2] = ["3.11", "3.12"];

/// The folder of the package.
pub(crate) fn package() -> PathBuf {
    xtask::root().join("crates/cud-python")
}

/// A Python that runs on this machine.
pub(crate) struct Interpreter {
    /// Such as `3.12`.
    pub(crate) version: String,
    program: PathBuf,
}

impl Interpreter {
    /// Those of `versions`, all of which must be there. With none, the tested versions that are
    /// there, or else the default Python.
    pub(crate) fn find(versions: &[String]) -> Result<Vec<Self>> {
        let mut found = Vec::new();
        for version in versions {
            let Some(interpreter) = Self::of_version(version) else {
                bail!(
                    "Python {version} is not on the PATH as python{version}, python3, python or py"
                );
            };
            found.push(interpreter);
        }

        if found.is_empty() {
            found.extend(TESTED_VERSIONS.into_iter().filter_map(Self::of_version));
        }
        if found.is_empty() {
            found.extend(Self::defaults().next());
        }
        if found.is_empty() {
            bail!(
                "there is no python3, python or py on the PATH; `cargo test --workspace` tests the Rust alone"
            );
        }
        Ok(found)
    }

    /// What answers to the names without a version. Python 2 prints nothing that `probe` takes.
    fn defaults() -> impl Iterator<Item = Self> {
        ["python3", "python", "py"]
            .into_iter()
            .filter_map(|name| Self::probe(&mut Command::new(name)))
    }

    fn of_version(version: &str) -> Option<Self> {
        let mut command = Command::new(format!("python{version}"));

        // pyenv's stand-in for a version runs only if that version is the selected one.
        Self::probe(&mut command)
            .or_else(|| Self::probe(command.env("PYENV_VERSION", version)))
            .or_else(|| Self::probe(Command::new("py").arg(format!("-{version}"))))
            .or_else(|| Self::defaults().find(|found| found.version == version))
    }

    fn probe(command: &mut Command) -> Option<Self> {
        let script =
            "import sys; print(f'{sys.version_info[0]}.{sys.version_info[1]}', sys.executable)";
        let output = command.args(["-c", script]).stderr(Stdio::null()).output().ok()?;

        let printed = String::from_utf8(output.stdout).ok()?;
        let (version, program) = printed.trim().split_once(' ')?;
        Some(Self { version: version.to_owned(), program: program.into() })
    }

    /// The environment in `folder`, which is made if it is not there.
    pub(crate) fn environment(&self, folder: &Path) -> Result<Environment> {
        let environment = Environment { folder: folder.to_owned() };

        if !environment.program().exists() {
            process::run(Command::new(&self.program).args(["-m", "venv", "--clear"]).arg(folder))?;
        }
        Ok(environment)
    }

    /// The environment that is kept under `target`, with the tools that build the package.
    pub(crate) fn kept_environment(&self) -> Result<Environment> {
        let environment =
            self.environment(&xtask::root().join("target/python").join(&self.version))?;

        process::run(environment.pip_install().arg("maturin>=1.9.4,<2"))?;
        Ok(environment)
    }
}

/// Builds the package's wheel, and returns its path.
pub(crate) fn wheel() -> Result<PathBuf> {
    let folder = xtask::root().join("target/wheel");
    if folder.exists() {
        std::fs::remove_dir_all(&folder)?;
    }

    let builder = Interpreter::find(&[])?[0].kept_environment()?;
    builder.maturin(&["build", "--locked"], &folder)
}

/// The kept environment of each of `versions`, with the package as it is now and its extras.
pub(crate) fn with_package(versions: &[String]) -> Result<Vec<Environment>> {
    let interpreters = Interpreter::find(versions)?;
    let environments: Vec<Environment> =
        interpreters.iter().map(Interpreter::kept_environment).collect::<Result<_>>()?;

    // One wheel serves every version.
    let wheel = wheel()?;

    for environment in &environments {
        environment.install_wheel(&wheel, "test")?;
    }
    Ok(environments)
}

/// A virtual environment.
pub(crate) struct Environment {
    folder: PathBuf,
}

impl Environment {
    fn program(&self) -> PathBuf {
        self.folder.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" })
    }

    pub(crate) fn python(&self) -> Command {
        Command::new(self.program())
    }

    /// Runs an installed module, in the folder of the package.
    pub(crate) fn module(&self, name: &str) -> Command {
        let mut command = self.python();
        command.current_dir(package()).args(["-m", name]);
        command
    }

    pub(crate) fn pip_install(&self) -> Command {
        let mut command = self.python();
        command.args([
            "-m",
            "pip",
            "install",
            "--quiet",
            "--disable-pip-version-check",
            "--no-compile",
        ]);
        command
    }

    /// Makes a wheel or a source archive in the empty folder `out`, and returns its path.
    pub(crate) fn maturin(&self, arguments: &[&str], out: &Path) -> Result<PathBuf> {
        process::run(self.module("maturin").args(arguments).arg("--out").arg(out))?;

        match std::fs::read_dir(out)?.next() {
            Some(made) => Ok(made?.path()),
            None => bail!("maturin made nothing"),
        }
    }

    /// Installs `wheel` in place of any older build, with what its extra `extra` needs.
    fn install_wheel(&self, wheel: &Path, extra: &str) -> Result<()> {
        process::run(self.pip_install().args(["--force-reinstall", "--no-deps"]).arg(wheel))?;

        process::run(self.pip_install().arg(format!("{}[{extra}]", wheel.display())))
    }
}
