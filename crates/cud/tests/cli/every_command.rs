//! What holds for every command: help, limits, closed pipes and warnings of long work.

use crate::Sandbox;
use std::{
    io::{BufRead, BufReader},
    process::Stdio,
};

#[test]
fn every_help_page_has_examples() {
    for command in [
        "",
        "list",
        "stream",
        "points",
        "regress",
        "tvalue",
        "merit",
        "net",
        "export",
        "search",
        "merge",
        "tree",
        "multiplicity",
        "construct",
    ] {
        let help = Sandbox::new().text(&format!("{command} --help"));
        assert!(help.contains(&format!("Examples:\n  cud {command}")), "{command}");
    }
}

/// Files that are each past one limit.
#[cfg(target_os = "linux")]
fn oversized_files() -> Sandbox {
    let names: Vec<String> = (0..3000).map(|column| format!("x{column}")).collect();
    let many_columns = format!("y,{}\n{}1\n", names.join(","), "1,".repeat(3000));

    let rows: String = (0..5000).map(|row| format!("{row},a{row}\n")).collect();
    let many_levels = format!("y,id\n{rows}");

    let unclosed_quote = format!("y,x\n1,\"{}", "2".repeat(3 << 20));

    let sandbox = Sandbox::new()
        .with("wide.csv", many_columns)
        .with("ids.csv", many_levels)
        .with("long.csv", unclosed_quote);

    // 8 GiB of zeros, which take no room on disk.
    let huge = std::fs::File::create(sandbox.path("huge.txt")).unwrap();
    huge.set_len(8 << 30).unwrap();

    sandbox
}

#[test]
#[cfg(target_os = "linux")]
fn what_is_past_a_limit_is_refused_under_a_memory_cap() {
    let sandbox = oversized_files();

    for (arguments, expected) in [
        ("points chen:10 --dim 4000000000", "dimension must be from 1 to 65536"),
        ("points chen:32 --dim 9 --replicates 99999999999", "more than 2^64"),
        ("export chen:10 --dim 99999999", "dimension must be"),
        ("net niederreiter --base 2 --degree 9 --dim 99999999", "dimension must be"),
        ("net faure --base 3 --degree 4 --dim 40000 --interlace 9", "dimension must be"),
        ("net polynomial-lattice --base 4 --degree 20 --dim 2", "must be from"),
        ("merit chen:10 --dim 200 --projections 5", "more than a million"),
        ("merit chen:32 --dim 300", "must be from"),
        ("search --base 4 --degree 5 --dim 99999999", "dimension must be"),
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
        let script = format!("ulimit -v 400000; exec \"$0\" --threads 2 {arguments}");
        let output = sandbox.shell(&script);
        let message = String::from_utf8_lossy(&output.stderr);

        assert!(crate::is_refusal(output.status), "{arguments}: {message}");
        assert!(message.contains(expected), "{arguments}: {message}");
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
        // The exit status goes to standard error, where nothing else should be.
        let script = format!("{{ \"$0\" {arguments}; echo $? >&2; }} | head -c 10");
        let output = Sandbox::new().shell(&script);

        assert_eq!(output.stdout.len(), 10, "{arguments}");
        assert_eq!(output.stderr, b"0\n", "{arguments}");
    }
}

/// Starts a command, and kills it once it has written a line to standard error.
fn first_message(sandbox: &Sandbox, line: &str) -> String {
    let mut child =
        sandbox.command(line).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let stderr = BufReader::new(child.stderr.take().unwrap());
    let first = stderr.lines().next();

    child.kill().unwrap();
    child.wait().unwrap();
    first.unwrap().unwrap()
}

#[test]
fn work_of_hours_says_so_first() {
    let rows: String = (2..=30).map(|dimension| format!("{dimension} 1 0 1\n")).collect();
    let sandbox = Sandbox::new().with("sobol", format!("d s a m_i\n{rows}"));

    for line in [
        "search --base 4 --degree 26",
        "search --base 256 --degree 7",
        "search --base 2 --degree 40",
        "tree --base 4",
        "tvalue sobol --degree 64 --dim 30",
        "multiplicity --base 8 --degree 8",
    ] {
        assert!(first_message(&sandbox, line).contains("will take roughly"), "{line}");
    }
}
