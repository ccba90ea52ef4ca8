//! The command as scripts see it. This file holds what the tests share.

mod csv_files;
mod every_command;
mod families;
mod generators;
mod groups;
mod misleading_tables;
mod nets;
mod outputs;
mod predictions;
mod regress;
mod released;
mod searches;
mod tables;

use serde_json::Value;
use std::{
    fs,
    path::PathBuf,
    process::{Command, ExitStatus, Output},
};
use tempfile::TempDir;

const PROGRAM: &str = env!("CARGO_BIN_EXE_cud");

/// An empty directory to run `cud` in.
struct Sandbox {
    folder: TempDir,
}

impl Sandbox {
    fn new() -> Self {
        Self { folder: TempDir::new().unwrap() }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Adds a file.
    fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        fs::write(self.path(name), contents).unwrap();
        self
    }

    /// Arguments are split at spaces, except between single quotes.
    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(PROGRAM);
        command.current_dir(self.folder.path());

        for (place, part) in line.split('\'').enumerate() {
            let is_quoted = place % 2 == 1;
            if is_quoted {
                command.arg(part);
            } else {
                command.args(part.split_whitespace());
            }
        }
        command
    }

    /// Through the shell, with `$0` for the program.
    fn shell(&self, script: &str) -> Output {
        Command::new("sh")
            .args(["-c", script, PROGRAM])
            .current_dir(self.folder.path())
            .output()
            .unwrap()
    }

    /// Standard output and standard error of a command that must succeed.
    fn run(&self, line: &str) -> (Vec<u8>, String) {
        let Output { status, stdout, stderr } = self.command(line).output().unwrap();
        let stderr = String::from_utf8(stderr).unwrap();

        assert!(status.success(), "{line}: {stderr}");
        (stdout, stderr)
    }

    /// Standard output of a command that must succeed.
    fn bytes(&self, line: &str) -> Vec<u8> {
        let (stdout, _) = self.run(line);
        stdout
    }

    fn text(&self, line: &str) -> String {
        String::from_utf8(self.bytes(line)).unwrap()
    }

    /// What the command prints when `--json` is added.
    fn json(&self, line: &str) -> Value {
        let stdout = self.bytes(&format!("{line} --json"));
        serde_json::from_slice(&stdout).unwrap()
    }

    /// The command must fail without a panic or any result, and say all these things.
    #[track_caller]
    fn refuses(&self, line: &str, expected: &[&str]) {
        let Output { status, stdout, stderr } = self.command(line).output().unwrap();
        let stderr = String::from_utf8(stderr).unwrap();

        assert!(is_refusal(status), "{line}: {status}, {stderr}");
        assert!(stdout.is_empty(), "{line}: {status}, {stderr}");
        for part in expected {
            assert!(stderr.contains(part), "{line}: {stderr}");
        }
    }
}

/// An error exits with 1, and bad arguments with 2. A panic or a signal does neither.
fn is_refusal(status: ExitStatus) -> bool {
    matches!(status.code(), Some(1 | 2))
}

/// A file of the workspace's `fixtures` folder.
fn fixture(name: &str) -> String {
    let path = format!("{}/../../fixtures/{name}", env!("CARGO_MANIFEST_DIR"));
    fs::read_to_string(path).unwrap()
}
