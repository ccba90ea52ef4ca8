//! What the manifests promise: exact versions among our crates, and light builds for the paper's.

use std::{fs, process::Command};

#[test]
fn each_of_our_crates_is_pinned_to_its_exact_version() {
    let manifest = fs::read_to_string(xtask::root().join("Cargo.toml")).unwrap();
    let pin = format!("version = \"={}\"", env!("CARGO_PKG_VERSION"));

    let ours: Vec<&str> =
        manifest.lines().filter(|line| line.contains("path = \"crates/")).collect();
    assert!(!ours.is_empty());
    for line in ours {
        assert!(line.contains(&pin), "{line}");
    }
}

#[test]
fn the_papers_crates_build_none_of_the_samplers() {
    for name in ["gf", "digital-net", "fibsearch", "tausworthe", "mcqmc", "xtask"] {
        let mut tree = Command::new(env!("CARGO"));
        tree.current_dir(xtask::root()).args([
            "tree",
            "--offline",
            "--edges",
            "normal",
            "--prefix",
            "none",
        ]);
        let printed =
            String::from_utf8(tree.args(["--package", name]).output().unwrap().stdout).unwrap();

        assert!(printed.starts_with(name), "{printed}");
        for other in ["qhmc", "cud-fit", "nuts-rs", "pyo3"] {
            assert!(!printed.lines().any(|line| line.starts_with(other)), "{name} builds {other}");
        }
    }
}
