//! `search` and `merge` with their checkpoints, and `tree` and `multiplicity`.

use crate::{Sandbox, fixture};
use serde_json::{Value, json};
use std::{fs, process::Stdio, thread, time::Duration};

/// Where `--out run` keeps the checkpoint of a whole search.
const CHECKPOINT: &str = "run/shard-0-of-1.json";

/// The contents of a checkpoint file, if there is one yet.
fn checkpoint(sandbox: &Sandbox, name: &str) -> Option<Value> {
    let bytes = fs::read(sandbox.path(name)).ok()?;
    serde_json::from_slice(&bytes).ok()
}

#[test]
fn search_prints_its_fields() {
    let sandbox = Sandbox::new();
    let found = sandbox.json("search --base 4 --degree 5 --top 3");

    assert_eq!(found["base"], json!(4));
    assert_eq!(found["degree"], json!(5));
    assert_eq!(found["generators"], json!(1296));

    let third = &found["best"][2];
    assert!(third["sigma"].is_u64());
    assert_eq!(third["t_values"][19], 2);

    assert_eq!(found, sandbox.json("search --base 4 --degree 5 --top 3 --literal --threads 1"));
}

#[test]
fn tree_and_multiplicity_print_their_fields() {
    let sandbox = Sandbox::new();

    let tree = sandbox.json("tree --base 4 --max-depth 3");
    assert_eq!(tree, json!({"base": 4, "nodes": [1, 4, 12, 36], "finite": false}));
    assert_eq!(sandbox.json("tree --base 3")["finite"], true);

    let multiplicities = sandbox.json("multiplicity --base 2 --degree 8");
    assert_eq!(multiplicities["histogram"], json!([{"multiplicity": 2, "polynomials": 30}]));
}

#[test]
fn a_killed_search_resumes_to_the_unbroken_result() {
    let sandbox = Sandbox::new();
    let search = "search --base 4 --degree 14 --top 4";

    kill_after_some_work(&sandbox, search);
    sandbox.refuses("merge run", &["shard-0-of-1.json", "unfinished"]);

    #[cfg(unix)]
    assert_a_full_disk_does_no_harm(&sandbox, search);

    let resumed = sandbox.text(&format!("{search} --out run"));
    assert_eq!(resumed, sandbox.text(search));
}

/// Leaves a half-done search in [`CHECKPOINT`].
fn kill_after_some_work(sandbox: &Sandbox, search: &str) {
    let line = format!("{search} --out run --threads 1");
    let mut child = sandbox.command(&line).stdout(Stdio::null()).spawn().unwrap();

    while checkpoint(sandbox, CHECKPOINT).is_none_or(|state| state["units_done"] == 0) {
        assert!(child.try_wait().unwrap().is_none(), "the search ended before it was killed");
        thread::sleep(Duration::from_millis(5));
    }

    child.kill().unwrap();
    child.wait().unwrap();
}

/// A search that cannot write must say so, keep its checkpoint, and leave no other file.
#[cfg(unix)]
fn assert_a_full_disk_does_no_harm(sandbox: &Sandbox, search: &str) {
    let before = checkpoint(sandbox, CHECKPOINT);

    // A limit of zero on file sizes fails every write, as a full disk does.
    let script = format!("trap '' XFSZ; ulimit -f 0; exec \"$0\" {search} --out run");
    let output = sandbox.shell(&script);

    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write"));
    assert_eq!(checkpoint(sandbox, CHECKPOINT), before);
    assert_eq!(fs::read_dir(sandbox.path("run")).unwrap().count(), 1);
}

const SHARDED_SEARCH: &str = "search --base 5 --degree 6 --top 6";

/// The three shards of [`SHARDED_SEARCH`]: 0 and 1 in the folder `a`, and 1 and 2 in `b`.
fn overlapping_shards() -> Sandbox {
    let sandbox = Sandbox::new();
    for (folder, index) in [("a", 0), ("a", 1), ("b", 1), ("b", 2)] {
        sandbox.run(&format!("{SHARDED_SEARCH} --out {folder} --shard {index}/3"));
    }
    sandbox
}

#[test]
fn shards_merge_once_each() {
    let sandbox = overlapping_shards();

    assert_eq!(sandbox.json("merge a b a"), sandbox.json(SHARDED_SEARCH));
    assert_eq!(sandbox.text("merge b a"), sandbox.text(SHARDED_SEARCH));

    sandbox.refuses("merge a", &["missing shard 2/3"]);
    sandbox.refuses(&format!("{SHARDED_SEARCH} --out a --shard 3/3"), &["from 0 to 2"]);
}

#[test]
fn shards_of_two_searches_do_not_mix() {
    let sandbox = overlapping_shards();
    let other = "search --base 5 --degree 5";

    sandbox
        .refuses(&format!("{other} --out a --shard 0/3"), &["shard-0-of-3.json", "another search"]);
    sandbox.refuses(&format!("{other} --out a"), &["another search"]);

    sandbox.run(&format!("{other} --top 6 --out c --shard 2/3"));
    sandbox.refuses("merge a c", &["shard-2-of-3.json", "degree 5"]);
}

#[test]
fn a_damaged_shard_is_named() {
    let sandbox = overlapping_shards();
    let path = sandbox.path("b/shard-2-of-3.json");
    let resume = format!("{SHARDED_SEARCH} --out b --shard 2/3");

    let intact = fs::read_to_string(&path).unwrap();
    let cut_short = &intact[..intact.len() / 2];
    let wrong_count = intact.replace("\"generators\":", "\"generators\":1");

    for damaged in [cut_short, &wrong_count, ""] {
        fs::write(&path, damaged).unwrap();

        sandbox.refuses("merge a b", &["shard-2-of-3.json is damaged"]);
        sandbox.refuses(&resume, &["shard-2-of-3.json is damaged"]);
    }
}

#[test]
fn half_done_checkpoints_of_format_1_still_resume() {
    for (method, search) in [
        ("two-ended", "search --base 4 --degree 13 --top 3"),
        ("literal", "search --base 2 --degree 20 --top 3"),
    ] {
        let half_done = fixture(&format!("checkpoints/format-1-{method}.json"));
        let sandbox = Sandbox::new().with("shard-0-of-1.json", half_done);

        let state = checkpoint(&sandbox, "shard-0-of-1.json").unwrap();
        assert_eq!(state["format"], 1);
        assert_ne!(state["units_done"], 0);
        assert_eq!(state["finished"], false);

        let resumed = sandbox.json(&format!("{search} --out ."));
        assert_eq!(resumed, sandbox.json(search));
    }
}

#[test]
fn partial_results_say_so() {
    let sandbox = Sandbox::new();

    let random = sandbox.text("search --base 4 --degree 2 --random 1000");
    assert!(random.contains("hits in 1000 draws"));

    let part = sandbox.json("search --base 4 --degree 5 --out a --shard 1/2");
    assert_eq!(part["shard"], "1/2");
}

#[test]
fn other_files_are_not_replaced() {
    let sandbox = Sandbox::new().with("data.csv", "y\n1\n");
    sandbox.refuses("search --base 4 --degree 5 -o data.csv", &["not a generator file"]);
}

#[test]
fn a_search_that_keeps_no_generator_cannot_write_one() {
    let line = "search --base 4 --degree 5 --top 0 -o best.toml";
    Sandbox::new().refuses(line, &["--top 0 keeps no generator"]);
}

#[test]
#[cfg(unix)]
fn the_slurm_script_checks_its_arguments_and_gives_options_to_the_array_alone() {
    let sandbox =
        Sandbox::new().with("sbatch", "#!/bin/sh\ncat > /dev/null\necho \"$@\" >> calls\necho 7\n");

    assert!(!submit(&sandbox, "6 5 10 runs").status.success());
    assert!(!sandbox.path("calls").exists());

    assert!(submit(&sandbox, "4 5 10 runs --array=0-9%2").status.success());
    let calls = std::fs::read_to_string(sandbox.path("calls")).unwrap();
    let has_option: Vec<bool> = calls.lines().map(|call| call.contains("0-9%2")).collect();
    assert_eq!(has_option, [true, false]);
}

#[test]
#[cfg(unix)]
fn the_slurm_script_refuses_another_search_and_says_how_to_merge_by_hand() {
    // It refuses any job that waits for another.
    let sbatch = "#!/bin/sh\ncat >> jobs\ncase \"$*\" in *dependency*) exit 1;; esac\necho 7\n";
    let sandbox = Sandbox::new().with("sbatch", sbatch);

    let refused_merge = submit(&sandbox, "4 5 10 runs");
    assert!(!refused_merge.status.success() && refused_merge.stdout == b"search 7\n");
    assert!(String::from_utf8_lossy(&refused_merge.stderr).contains("runs' --json >"));

    let jobs = std::fs::read_to_string(sandbox.path("jobs")).unwrap();
    assert!(jobs.contains("'--save-every' '120'"));

    let other_degree = submit(&sandbox, "4 6 10 runs");
    assert!(!other_degree.status.success() && other_degree.stdout.is_empty());
    assert_eq!(std::fs::read_to_string(sandbox.path("jobs")).unwrap(), jobs);
}

#[cfg(unix)]
fn submit(sandbox: &Sandbox, arguments: &str) -> std::process::Output {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/../../slurm/search.sh");

    sandbox
        .shell(&format!("chmod +x sbatch; PATH=\"$PWD:$PATH\" CUD=\"$0\" '{script}' {arguments}"))
}
