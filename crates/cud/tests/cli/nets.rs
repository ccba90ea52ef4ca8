//! `net`, `merit`, the points of a net, and searches for other questions.

use crate::Sandbox;
use serde_json::json;
use std::collections::BTreeSet;

fn with_net(arguments: &str) -> Sandbox {
    Sandbox::new().with("net.txt", Sandbox::new().bytes(&format!("net {arguments}")))
}

fn rows(csv: &str) -> Vec<Vec<f64>> {
    csv.lines().map(|line| line.split(',').map(|value| value.parse().unwrap()).collect()).collect()
}

#[test]
fn a_faure_net_fills_every_box_under_each_scramble() {
    let sandbox = with_net("faure --base 3 --degree 6 --dim 3");
    assert_eq!(sandbox.json("tvalue net.txt")["t_values"], json!([0, 0, 0]));

    let mut outputs = BTreeSet::new();
    for flags in ["--no-shift", "", "--seed 2", "--scramble linear", "--scramble nested"] {
        let text = sandbox.text(&format!("points net.txt --dim 3 {flags}"));

        for sides in [[729.0, 1.0, 1.0], [9.0, 9.0, 9.0], [1.0, 27.0, 27.0]] {
            let cell = |row: &Vec<f64>| [0, 1, 2].map(|axis| (row[axis] * sides[axis]) as u32);
            assert_eq!(rows(&text).iter().map(cell).collect::<BTreeSet<_>>().len(), 729, "{flags}");
        }
        assert!(outputs.insert(text), "{flags}");
    }

    let replicates = rows(&sandbox.text("points net.txt --dim 2 --degree 2 --replicates 2"));
    assert_eq!(replicates.len(), 18);
    assert_ne!(replicates[..9], replicates[9..]);
}

#[test]
fn p2_is_the_mean_over_the_printed_points() {
    let sandbox = with_net(
        "polynomial-lattice --base 4 --degree 4 --dim 3 --interlace 2 --weights 1,0.5,0.1",
    );
    let phi = |x: f64| if x == 0.0 { 4.0 } else { 4.0 - 5.0 * 4f64.powf(1.0 + x.log(4.0).floor()) };

    let points = rows(&sandbox.text("points net.txt --dim 3 --no-shift"));
    let products =
        points.iter().map(|point| point.iter().map(|&x| 1.0 + 0.5 * phi(x)).product::<f64>());
    let expected = products.sum::<f64>() / 256.0 - 1.0;

    let found = sandbox.json("merit net.txt --dim 3 --weights 0.5")["p2"].as_f64().unwrap();
    assert!((found - expected).abs() < 1e-12, "{found}, {expected}");
}

#[test]
fn a_generator_has_the_figures_of_its_exported_net() {
    let sandbox =
        Sandbox::new().with("net.txt", Sandbox::new().bytes("export harase-f4:5 --dim 4"));
    let figures = sandbox.json("merit harase-f4:5 --dim 4 --projections 2");

    assert_eq!(figures, sandbox.json("merit net.txt --dim 4 --projections 2"));
    assert_eq!(figures["projections"][0], json!({"coordinates": [0, 1], "t_value": 0}));
    assert!(sandbox.text("merit net.txt --dim 4").contains("WAFOM"));
}

#[test]
fn flags_that_do_not_fit_are_refused() {
    let sandbox = with_net("niederreiter --base 2 --degree 5 --dim 3");

    sandbox.refuses("points net.txt --dim 2 --closed", &["need a generator"]);
    sandbox.refuses("points net.txt --dim 4", &["from 1 to 3"]);
    sandbox.refuses("points chen:10 --dim 2 --scramble nested", &["only a shift"]);
    sandbox.refuses("merit net.txt --dim 3 --weights 1,2", &["give 1, or 3"]);
    sandbox.refuses("merit net.txt --dim 3 --weights -1", &["not negative"]);
    sandbox.refuses("net faure --base 3 --degree 2 --dim 4", &["from 1 to 3"]);
    sandbox
        .refuses("net faure --base 3 --degree 2 --dim 2 --weights 1", &["only polynomial-lattice"]);
}

#[test]
fn a_search_by_a_figure_is_sharded_and_keeps_its_folder() {
    let sandbox = Sandbox::new();
    let search = "search --base 2 --degree 12 --max-t 3 --rank wafom --dim 5 --top 3";
    let whole = sandbox.json(&format!("{search} -o best.toml"));

    let figure = whole["best"][0]["figure"].as_f64().unwrap();
    let of_file = sandbox.json("merit best.toml --dim 5")["wafom"].as_f64().unwrap();
    assert!((figure / of_file - 1.0).abs() < 1e-9);

    sandbox.run(&format!("{search} --out runs --shard 0/2"));
    for other in [
        search.replace("wafom", "p2"),
        search.replace("-t 3", "-t 4"),
        search.replace("dim 5", "dim 6"),
    ] {
        sandbox.refuses(&format!("{other} --out runs --shard 0/2"), &["another search"]);
        sandbox.refuses(&format!("{other} --out runs --shard 1/2"), &["another search"]);
    }

    sandbox.run(&format!("{search} --out runs --shard 1/2"));
    assert_eq!(sandbox.json("merge runs"), whole);
    assert!(sandbox.text("merge runs").contains("t <= 3 at s = 3"));
}

#[test]
fn an_alias_says_whose_generator_it_is() {
    let (alias, note) = Sandbox::new().run("stream harase-f4:12 --count 9");

    assert!(note.contains("it is tausworthe-f4:12"), "{note}");
    assert_eq!((alias, String::new()), Sandbox::new().run("stream tausworthe-f4:12 --count 9"));
}

#[test]
fn a_search_by_p2_says_when_every_generator_ties() {
    let sandbox = Sandbox::new();

    for (dim, ties) in [(4, false), (5, true)] {
        let line = format!("search --base 4 --degree 5 --rank p2 --dim {dim} --top 10000");
        let (_, notes) = sandbox.run(&line);
        assert_eq!(notes.contains("P2 ties"), ties);

        let found = sandbox.json(&line);
        let figures = found["best"].as_array().unwrap().iter().map(|best| &best["figure"]);
        let figures: Vec<f64> = figures.map(|figure| figure.as_f64().unwrap()).collect();
        assert_eq!(figures.iter().all(|figure| (figure / figures[0] - 1.0).abs() < 1e-12), ties);
    }
}
