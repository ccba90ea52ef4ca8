//! The command as scripts see it.

mod csv_files;
mod generators;
mod regress;
mod searches;

use serde_json::Value;
use std::{
    fs,
    path::PathBuf,
    process::{Command, Output},
};
use tempfile::TempDir;

/// An empty directory to run `cud` in.
struct Sandbox(TempDir);

impl Sandbox {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        fs::write(self.path(name), contents).unwrap();
        self
    }

    /// Arguments are split at spaces, except between single quotes.
    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_cud"));
        for (place, part) in line.split('\'').enumerate() {
            if place % 2 == 1 {
                command.arg(part)
            } else {
                command.args(part.split_whitespace())
            };
        }
        command.current_dir(self.0.path());
        command
    }

    /// Through the shell, with `$0` for the program.
    fn shell(&self, script: &str) -> Output {
        Command::new("sh")
            .args(["-c", script, env!("CARGO_BIN_EXE_cud")])
            .current_dir(self.0.path())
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

    fn text(&self, line: &str) -> String {
        String::from_utf8(self.run(line).0).unwrap()
    }

    fn json(&self, line: &str) -> Value {
        serde_json::from_slice(&self.run(&format!("{line} --json")).0).unwrap()
    }

    /// The command must fail without a panic or any result, and say all these things.
    #[track_caller]
    fn refuses(&self, line: &str, expected: &[&str]) {
        let Output { status, stdout, stderr } = self.command(line).output().unwrap();
        let stderr = String::from_utf8(stderr).unwrap();
        assert!(
            matches!(status.code(), Some(1 | 2)) && stdout.is_empty(),
            "{line}: {status}, {stderr}"
        );
        assert!(expected.iter().all(|part| stderr.contains(part)), "{line}: {stderr}");
    }
}

fn fixture(name: &str) -> String {
    fs::read_to_string(format!("{}/../../fixtures/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[test]
fn every_help_page_has_examples() {
    for command in [
        "",
        "list",
        "stream",
        "points",
        "regress",
        "tvalue",
        "export",
        "search",
        "merge",
        "tree",
        "multiplicity",
        "construct",
    ] {
        assert!(
            Sandbox::new()
                .text(&format!("{command} --help"))
                .contains(&format!("Examples:\n  cud {command}"))
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn what_is_past_a_limit_is_refused_under_a_memory_cap() {
    let wide = format!(
        "y,{}\n{}1\n",
        (0..3000).map(|k| format!("x{k}")).collect::<Vec<_>>().join(","),
        "1,".repeat(3000)
    );
    let ids = format!("y,id\n{}", (0..5000).map(|k| format!("{k},a{k}\n")).collect::<String>());
    let sandbox = Sandbox::new()
        .with("wide.csv", wide)
        .with("ids.csv", ids)
        .with("long.csv", "y,x\n1,\"".to_owned() + &"2".repeat(3 << 20));
    fs::File::create(sandbox.path("huge.txt")).unwrap().set_len(1 << 33).unwrap();
    for (arguments, expected) in [
        ("points chen:10 --dim 4000000000", "dimension must be from 1 to 65536"),
        ("points chen:32 --dim 9 --replicates 99999999999", "more than 2^64"),
        ("export chen:10 --dim 99999999", "dimension must be"),
        ("tvalue huge.txt", "larger than the limit"),
        ("search --base 4 --degree 32", "from 1 to 31"),
        ("search --base 5 --degree 28", "from 1 to 27"),
        ("search --base 4 --degree 5 --top 99999999999", "to keep must be"),
        ("search --base 6 --degree 3", "prime power"),
        ("multiplicity --base 3 --degree 30", "from 1 to 15"),
        ("tree --base 3 --max-depth 100000", "depth must be"),
        ("construct --base 4 --degree 27 -o a", "from 1 to 26"),
        ("regress wide.csv --formula y~.", "more than 1000 terms"),
        ("regress ids.csv --formula y~id", "more than 1000 levels"),
        ("regress long.csv --formula y~x", "line 2: a row is longer"),
        ("regress huge.txt --formula y~x", "not a text file"),
        ("regress /dev/zero --formula y~x", "not a text file"),
    ] {
        let output =
            sandbox.shell(&format!("ulimit -v 400000; exec \"$0\" --threads 2 {arguments}"));
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            matches!(output.status.code(), Some(1 | 2)) && message.contains(expected),
            "{arguments}: {message}"
        );
    }
}

#[test]
#[cfg(unix)]
fn a_closed_pipe_is_a_quiet_exit() {
    for arguments in [
        "stream chen:30",
        "stream chen:30 --format npy",
        "points chen:30 --dim 3",
        "export chen:30 --dim 9000",
    ] {
        let output =
            Sandbox::new().shell(&format!("{{ \"$0\" {arguments}; echo $? >&2; }} | head -c 10"));
        assert_eq!((output.stdout.len(), &output.stderr[..]), (10, &b"0\n"[..]), "{arguments}");
    }
}

#[test]
fn work_of_hours_says_so_first() {
    use std::{io::BufRead, process::Stdio};
    for line in [
        "search --base 4 --degree 26",
        "search --base 256 --degree 7",
        "search --base 2 --degree 40",
        "tree --base 4",
        "tvalue sobol --degree 64 --dim 30",
        "multiplicity --base 8 --degree 8",
    ] {
        let rows: String = (2..=30).map(|dimension| format!("{dimension} 1 0 1\n")).collect();
        let sandbox = Sandbox::new().with("sobol", format!("d s a m_i\n{rows}"));
        let mut child = sandbox.command(line).stderr(Stdio::piped()).spawn().unwrap();
        let first = std::io::BufReader::new(child.stderr.take().unwrap()).lines().next();
        child.kill().and_then(|()| child.wait()).unwrap();
        assert!(first.unwrap().unwrap().contains("will take roughly"), "{line}");
    }
}
