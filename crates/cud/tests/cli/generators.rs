//! The commands that take or make a generator: `stream`, `points`, `export`, `tvalue`, `construct`.

use crate::{Sandbox, fixture};
use serde_json::json;
use sha2::{Digest, Sha256};

/// What the command prints when `--format f64` is added.
fn doubles(sandbox: &Sandbox, line: &str) -> Vec<f64> {
    let bytes = sandbox.bytes(&format!("{line} --format f64"));
    let (words, _) = bytes.as_chunks();
    words.iter().copied().map(f64::from_le_bytes).collect()
}

pub(crate) fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

#[test]
fn stream_prints_what_the_authors_programs_print() {
    let expected = fixture("streams.csv");
    assert_eq!(expected.lines().count(), 34);

    for row in expected.lines().skip(1) {
        let cells: Vec<&str> = row.split(',').collect();
        let [name, first, second, third, digest, ..] = cells[..] else {
            panic!("the row is too short: {row}");
        };

        let text = Sandbox::new().text(&format!("stream {name}"));
        let start: Vec<&str> = text.lines().take(3).collect();

        assert_eq!(start, [first, second, third], "{name}");
        assert_eq!(sha256(text.as_bytes()), digest, "{name}");
    }
}

#[test]
fn no_named_stream_ever_changes() {
    let sandbox = Sandbox::new();
    let listing = sandbox.json("list --dim 1");

    let mut found = Vec::new();
    for entry in listing["generators"].as_array().unwrap() {
        let name = entry["name"].as_str().unwrap();
        let stream = sandbox.bytes(&format!("stream {name} --count 256 --format f64"));
        found.push(format!("{name},{}", sha256(&stream)));
    }

    let file = fixture("named-streams.csv");
    let pinned: Vec<&str> = file.lines().skip(1).collect();
    assert_eq!(found, pinned, "add a row for a new name, and never change one");
}

#[test]
fn skip_and_count_reach_the_end_and_wrap() {
    let sandbox = Sandbox::new();

    // The period is 2^32 − 1 = 4294967295.
    let last = sandbox.text("stream harase-f2:32 --skip 4294967294");
    assert_eq!(last.lines().count(), 1);

    let wrapped = sandbox.text("stream harase-f2:32 --skip 4294967295 --count 2");
    assert_eq!(wrapped, sandbox.text("stream harase-f2:32 --count 2"));

    sandbox.refuses("stream chen:10 --skip 1024", &["past the period"]);
    sandbox.refuses("stream chen:9", &["chen:10..32"]);
}

#[test]
fn the_three_formats_of_points_hold_the_same_values() {
    let sandbox = Sandbox::new();
    let line = "points harase-f4:5 --dim 3 --replicates 5 --seed 9";
    let raw = doubles(&sandbox, line);

    let text = sandbox.text(line);
    let csv: Vec<f64> = text.split([',', '\n']).filter_map(|cell| cell.parse().ok()).collect();
    assert!(raw == csv);

    let bytes = sandbox.bytes(&format!("{line} --format npy"));
    let npy = npyz::NpyFile::new(&bytes[..]).unwrap();
    assert_eq!(npy.shape(), [5 * 1024, 3]);
    assert!(raw == npy.into_vec::<f64>().unwrap());

    // The points are shifted, and each replicate by another amount.
    let second_replicate = &raw[3 * 1024..];
    assert!(raw.iter().all(|&u| 0.0 < u && u < 1.0));
    assert_ne!(raw[..3], second_replicate[..3]);
}

#[test]
fn unshifted_points_are_the_origin_and_then_the_stream() {
    let sandbox = Sandbox::new();
    let points = doubles(&sandbox, "points harase-f4:5 --dim 2 --no-shift");
    let stream = doubles(&sandbox, "stream harase-f4:5 --count 4");

    assert_eq!(points[..2], [0.0; 2]);
    assert_eq!(points[2..6], stream);
}

#[test]
fn an_exported_net_has_the_generators_t_values() {
    let net = Sandbox::new().text("export harase-f4:5 --dim 6");
    let binary = Sandbox::new().text("export harase-f4:5 --dim 6 --binary");
    let marked = format!("\u{feff}{net}");
    let utf16: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();

    let sandbox = Sandbox::new()
        .with("net", &net)
        .with("utf16", utf16)
        .with("cut", &net[..net.len() - 30])
        .with("binary", binary)
        .with("sobol", "d s a m_i\n2 1 0 1\n");

    let expected = json!({"base": 4, "degree": 5, "t_values": [0, 0, 0, 1, 1, 2]});
    for source in ["harase-f4:5 --dim 6", "net", "utf16"] {
        assert_eq!(sandbox.json(&format!("tvalue {source}")), expected);
    }
    assert_eq!(sandbox.json("tvalue binary")["degree"], 10);

    sandbox.refuses("tvalue cut", &["cut: line 12"]);
    sandbox.refuses("tvalue net --dim 7", &["from 1 to 6"]);
    sandbox.refuses("tvalue sobol", &["--degree"]);
}

#[test]
fn a_generator_that_search_wrote_can_be_used() {
    let sandbox = Sandbox::new();
    let found = sandbox.json("search --base 5 --degree 4 -o best.toml");
    let measured = sandbox.json("tvalue best.toml");

    assert_eq!(measured["t_values"], found["best"][0]["t_values"]);
}

#[test]
fn a_generator_that_construct_wrote_can_be_used() {
    let sandbox = Sandbox::new();
    for name in ["a", "b"] {
        sandbox.run(&format!("construct --base 3 --degree 5 --seed 4 --trials 500 -o {name}.toml"));
    }

    assert_eq!(sandbox.text("stream a.toml"), sandbox.text("stream b.toml"));
    assert_eq!(sandbox.json("tvalue a.toml --dim 3")["t_values"], json!([0, 0, 0]));

    sandbox.refuses("construct --base 2 --degree 5 -o c.toml", &["Kajiura"]);
    sandbox.refuses("construct --base 3 --degree 5 -o no/such/c.toml", &["cannot write"]);
}

#[test]
fn closed_points_are_weighted_steps_that_make_a_linear_mean_exact() {
    let sandbox = Sandbox::new();
    let line =
        "points matrix-f4:4 --dim 2 --closed --steps-per-point 3 --lead-in 61 --replicates 3";
    let values = doubles(&sandbox, line);

    let rows_in_replicate = 3 * 256 + 2 * 61;
    assert_eq!(values.len(), 3 * rows_in_replicate * 3);
    assert_ne!(values[..3], values[rows_in_replicate * 3..][..3]);

    // The stationary mean of x → x/2 + u + v is 2.
    for replicate in values.chunks(rows_in_replicate * 3) {
        let mut x = 1e3;
        let mut total = 0.0;
        for &[weight, u, v] in replicate.as_chunks().0 {
            x = x / 2.0 + u + v;
            total += weight * x;
        }
        assert!((total / 768.0 - 2.0).abs() < 1e-13);
    }

    sandbox.refuses("points matrix-f4:4 --dim 2 --lead-in 5", &["--closed"]);
    sandbox.refuses("points matrix-f4:4 --dim 2 --closed --scheme overlap", &["overlapping"]);
    sandbox.refuses("points matrix-f4:4 --dim 2 --closed --steps-per-point 0", &["from 1 to"]);
}
