use crate::{Sandbox, fixture};
use serde_json::json;
use sha2::{Digest, Sha256};

fn doubles(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect()
}

fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

#[test]
fn stream_prints_what_the_authors_programs_print() {
    let expected = fixture("streams.csv");
    assert_eq!(expected.lines().count(), 34);
    for row in expected.lines().skip(1).map(|line| line.split(',').collect::<Vec<_>>()) {
        let text = Sandbox::new().text(&format!("stream {}", row[0]));
        assert!(text.lines().take(3).eq(row[1..4].iter().copied()), "{}", row[0]);
        assert_eq!(sha256(text.as_bytes()), row[4], "{}", row[0]);
    }
}

#[test]
fn no_named_stream_ever_changes() {
    let (sandbox, pinned) = (Sandbox::new(), fixture("named-streams.csv"));
    let listed = sandbox.json("list --dim 1");
    let line = |entry: &serde_json::Value| {
        let name = entry["name"].as_str().unwrap();
        format!(
            "{name},{}",
            sha256(&sandbox.run(&format!("stream {name} --count 256 --format f64")).0)
        )
    };
    let found: Vec<String> = listed["generators"].as_array().unwrap().iter().map(line).collect();
    assert_eq!(
        found,
        pinned.lines().skip(1).collect::<Vec<_>>(),
        "add a row for a new name, and never change one"
    );
}

#[test]
fn skip_and_count_reach_the_end_and_wrap() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.text("stream harase-f2:32 --skip 4294967294").lines().count(), 1);
    assert_eq!(
        sandbox.text("stream harase-f2:32 --skip 4294967295 --count 2"),
        sandbox.text("stream harase-f2:32 --count 2")
    );
    sandbox.refuses("stream chen:10 --skip 1024", &["past the period"]);
    sandbox.refuses("stream chen:9", &["chen:10..32"]);
}

#[test]
fn the_three_formats_of_points_hold_the_same_values() {
    let (sandbox, line) = (Sandbox::new(), "points harase-f4:5 --dim 3 --replicates 5 --seed 9");
    let raw = doubles(&sandbox.run(&format!("{line} --format f64")).0);
    let csv: Vec<f64> =
        sandbox.text(line).split([',', '\n']).filter_map(|cell| cell.parse().ok()).collect();
    let npy = sandbox.run(&format!("{line} --format npy")).0;
    let npy = npyz::NpyFile::new(&npy[..]).unwrap();
    assert_eq!(npy.shape(), [5 * 1024, 3]);
    assert!(raw == csv && raw == npy.into_vec::<f64>().unwrap());
    assert!(raw.iter().all(|&u| 0.0 < u && u < 1.0) && raw[..3] != raw[3 * 1024..][..3]);
    let plain = doubles(&sandbox.run("points harase-f4:5 --dim 2 --no-shift --format f64").0);
    assert_eq!(
        (&plain[..2], &plain[2..6]),
        (&[0.0; 2][..], &doubles(&sandbox.run("stream harase-f4:5 --count 4 --format f64").0)[..])
    );
}

#[test]
fn an_exported_net_has_the_generators_t_values() {
    let sandbox = Sandbox::new();
    let expected = json!({"base": 4, "degree": 5, "t_values": [0, 0, 0, 1, 1, 2]});
    let net = sandbox.text("export harase-f4:5 --dim 6");
    let utf16: Vec<u8> =
        format!("\u{feff}{net}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let binary = sandbox.text("export harase-f4:5 --dim 6 --binary");
    let sandbox = sandbox
        .with("net", &net)
        .with("utf16", utf16)
        .with("cut", &net[..net.len() - 30])
        .with("binary", binary);
    for source in ["harase-f4:5 --dim 6", "net", "utf16"] {
        assert_eq!(sandbox.json(&format!("tvalue {source}")), expected);
    }
    assert_eq!(sandbox.json("tvalue binary")["degree"], 10);
    sandbox.refuses("tvalue cut", &["cut: line 12"]);
    sandbox.refuses("tvalue net --dim 7", &["from 1 to 6"]);
    sandbox.with("sobol", "d s a m_i\n2 1 0 1\n").refuses("tvalue sobol", &["--degree"]);
}

#[test]
fn written_generators_can_be_used() {
    let sandbox = Sandbox::new();
    let best = &sandbox.json("search --base 5 --degree 4 -o best.toml")["best"][0];
    assert_eq!(sandbox.json("tvalue best.toml")["t_values"], best["t_values"]);
    for name in ["a", "b"] {
        sandbox.run(&format!("construct --base 3 --degree 5 --seed 4 --trials 500 -o {name}.toml"));
    }
    assert_eq!(sandbox.text("stream a.toml"), sandbox.text("stream b.toml"));
    assert_eq!(sandbox.json("tvalue a.toml --dim 3")["t_values"], json!([0, 0, 0]));
    sandbox.refuses("construct --base 2 --degree 5 -o c.toml", &["Kajiura"]);
    sandbox.refuses("construct --base 3 --degree 5 -o no/such/c.toml", &["cannot write"]);
}
