use crate::Sandbox;
use serde_json::{Value, json};
use std::{fs, process::Stdio, thread, time::Duration};

fn checkpoint(sandbox: &Sandbox, name: &str) -> Option<Value> {
    serde_json::from_slice(&fs::read(sandbox.path(name)).ok()?).ok()
}

#[test]
fn search_tree_and_multiplicity_print_their_fields() {
    let sandbox = Sandbox::new();
    let found = sandbox.json("search --base 4 --degree 5 --top 3");
    assert_eq!(
        (&found["base"], &found["degree"], &found["generators"]),
        (&json!(4), &json!(5), &json!(1296))
    );
    assert!(found["best"][2]["sigma"].is_u64() && found["best"][2]["t_values"][19] == 2);
    assert_eq!(found, sandbox.json("search --base 4 --degree 5 --top 3 --literal --threads 1"));
    assert_eq!(
        sandbox.json("tree --base 4 --max-depth 3"),
        json!({"base": 4, "nodes": [1, 4, 12, 36], "finite": false})
    );
    assert_eq!(sandbox.json("tree --base 3")["finite"], true);
    assert_eq!(
        sandbox.json("multiplicity --base 2 --degree 8")["histogram"],
        json!([{"multiplicity": 2, "polynomials": 30}])
    );
}

#[test]
fn a_killed_search_resumes_to_the_unbroken_result() {
    let (sandbox, line) = (Sandbox::new(), "search --base 4 --degree 14 --top 4");
    let mut child = sandbox
        .command(&format!("{line} --out run --threads 1"))
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    let state = || checkpoint(&sandbox, "run/shard-0-of-1.json");
    while state().is_none_or(|state| state["units_done"] == 0) {
        assert!(child.try_wait().unwrap().is_none());
        thread::sleep(Duration::from_millis(5));
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    sandbox.refuses("merge run", &["shard-0-of-1.json", "unfinished"]);
    #[cfg(unix)]
    {
        // A limit of zero on file sizes fails every write, as a full disk does.
        let before = state();
        let full =
            sandbox.shell(&format!("trap '' XFSZ; ulimit -f 0; exec \"$0\" {line} --out run"));
        assert!(
            full.status.code() == Some(1)
                && String::from_utf8_lossy(&full.stderr).contains("cannot write")
        );
        assert_eq!((state(), fs::read_dir(sandbox.path("run")).unwrap().count()), (before, 1));
    }
    assert_eq!(sandbox.text(&format!("{line} --out run")), sandbox.text(line));
}

#[test]
fn shards_merge_once_each_and_faults_are_named() {
    let (sandbox, line) = (Sandbox::new(), "search --base 5 --degree 6 --top 6");
    for (folder, index) in [("a", 0), ("a", 1), ("b", 1), ("b", 2)] {
        sandbox.run(&format!("{line} --out {folder} --shard {index}/3"));
    }
    assert_eq!(sandbox.json("merge a b a"), sandbox.json(line));
    assert_eq!(sandbox.text("merge b a"), sandbox.text(line));
    sandbox.refuses("merge a", &["missing shard 2/3"]);
    sandbox.refuses(&format!("{line} --out a --shard 3/3"), &["from 0 to 2"]);
    sandbox.refuses(
        "search --base 5 --degree 5 --out a --shard 0/3",
        &["shard-0-of-3.json", "another search"],
    );
    sandbox.refuses("search --base 5 --degree 5 --out a", &["another search"]);
    sandbox.run("search --base 5 --degree 5 --top 6 --out c --shard 2/3");
    sandbox.refuses("merge a c", &["shard-2-of-3.json", "degree 5"]);
    let intact = fs::read_to_string(sandbox.path("b/shard-2-of-3.json")).unwrap();
    for damaged in
        [&intact[..intact.len() / 2], &intact.replace("\"generators\":", "\"generators\":1"), ""]
    {
        fs::write(sandbox.path("b/shard-2-of-3.json"), damaged).unwrap();
        sandbox.refuses("merge a b", &["shard-2-of-3.json is damaged"]);
        sandbox.refuses(&format!("{line} --out b --shard 2/3"), &["shard-2-of-3.json is damaged"]);
    }
}

#[test]
fn half_done_checkpoints_of_format_1_still_resume() {
    for (name, line) in [
        ("two-ended", "search --base 4 --degree 13 --top 3"),
        ("literal", "search --base 2 --degree 20 --top 3"),
    ] {
        let sandbox = Sandbox::new().with(
            "shard-0-of-1.json",
            crate::fixture(&format!("checkpoints/format-1-{name}.json")),
        );
        let state = checkpoint(&sandbox, "shard-0-of-1.json").unwrap();
        assert!(state["format"] == 1 && state["units_done"] != 0 && state["finished"] == false);
        assert_eq!(sandbox.json(&format!("{line} --out .")), sandbox.json(line));
    }
}

#[test]
fn partial_results_say_so_and_other_files_are_not_replaced() {
    let sandbox = Sandbox::new().with("data.csv", "y\n1\n");
    assert!(
        sandbox.text("search --base 4 --degree 2 --random 1000").contains("hits in 1000 draws")
    );
    assert_eq!(sandbox.json("search --base 4 --degree 5 --out a --shard 1/2")["shard"], "1/2");
    sandbox.refuses("search --base 4 --degree 5 -o data.csv", &["not a generator file"]);
}
