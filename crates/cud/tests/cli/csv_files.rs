//! CSV as people save it.

use crate::Sandbox;

const CLEAN: &str = "Größe,x,kind\n1.5,0.25,thé\n2.5,1200.5,café\n-0.75,3,thé\n4,2.125,café\n3.25,5,thé\n6.5,8,café\n2,7.5,thé\n9,4,café\n";
const FIT: &str = "regress d.csv --formula Größe~. --generator iid:5";

fn each_line(text: &str, change: impl Fn(usize, &str) -> String) -> String {
    text.lines().enumerate().map(|(number, line)| change(number, line) + "\n").collect()
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn every_dialect_gives_the_clean_result() {
    let expected = Sandbox::new().with("d.csv", CLEAN).json(FIT);
    let (european, marked) =
        (CLEAN.replace(',', ";").replace('.', ","), format!("\u{feff}{CLEAN}"));
    let quoted = |separator: &str, text: &str| {
        each_line(text, |_, line| {
            format!("\"{}\"", line.replace([';', '|'], &format!("\"{separator}\"")))
        })
    };
    let texts = [
        marked.clone(),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.trim_end().to_owned(),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " "),
        CLEAN.replace(',', " , "),
        CLEAN.replace("1200.5", "\"1,200.5\""),
        CLEAN.replace('\n', ",\n"),
        CLEAN.replace("\n4,", "\n\n,,\n \n4,") + "\n,,\n",
        CLEAN.replacen("é", "e\u{301}", 2).replace('ö', "o\u{308}"),
        european.clone(),
        european.replace(';', "\t"),
        european.replace("1200,5", "1.200,5"),
        format!("sep=;\r\n{european}"),
        quoted(",", &european),
        quoted(", ", &CLEAN.replace(',', "|")),
        format!("Größe, by x and kind\nMeasured in 2024,,\n\n{CLEAN}"),
        each_line(CLEAN, |number, line| {
            if number == 0 { format!("\"\",{line}") } else { format!("\"{number}\",{line}") }
        }),
        each_line(CLEAN, |number, line| {
            if number == 0 { line.to_owned() } else { format!("\"{number}\",{line}") }
        }),
    ];
    let encoded = [
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        encoding_rs::WINDOWS_1252.encode(&european).0.into_owned(),
    ];
    for bytes in texts.map(String::into_bytes).into_iter().chain(encoded) {
        assert_eq!(
            Sandbox::new().with("d.csv", &bytes).json(FIT),
            expected,
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
    assert_eq!(
        Sandbox::new()
            .with("d.csv", CLEAN)
            .json("regress d.csv --formula gRÖße~X+KIND --generator iid:5"),
        expected
    );
    let mac = Sandbox::new().with("d.csv", encoding_rs::MACINTOSH.encode(CLEAN).0);
    assert_eq!(mac.json(&format!("{FIT} --encoding macintosh")), expected);
}

#[test]
fn what_is_wrong_or_ambiguous_gets_its_line_and_column() {
    for (from, to, expected) in [
        ("2.125", "\"13,1x\"", "line 5, column 2 (x): \"13,1x\" is not a plain number"),
        ("0.25", "O.25", "line 2, column 2 (x)"),
        ("2.125", "\"2,5\"", "line 5, column 2 (x)"),
        ("2.125", "\"2,125\"", "line 5, column 2 (x): the mark in \"2,125\" may be decimal"),
        ("2.125", "Inf", "line 5, column 2 (x): \"Inf\" is not finite"),
        ("2.125", "2,125", "line 5: the header on line 1 has 3 cells, and this row 4"),
        ("2.125,café", "2.125", "and this row 2"),
        ("2.125,café", "2.125,\"café", "line 5: a quote opens here"),
        ("2.125,café", "2.125,7", "line 5, column 3 (kind): \"7\" is a number"),
        ("thé", "12%", "line 2, column 3 (kind)"),
        ("x,kind", "x,x", "could be column 2 or column 3"),
        ("Größe,x,kind\n", "", "no column \"Größe\""),
    ] {
        for ending in ["\n", "\r\n", "\r"] {
            Sandbox::new()
                .with("d.csv", CLEAN.replace(from, to).replace('\n', ending))
                .refuses(FIT, &[expected]);
        }
    }
    Sandbox::new()
        .with("d.csv", CLEAN.replace("\n4,2.125", "\n\n\n4,?"))
        .refuses(FIT, &["line 7, column 2"]);
    Sandbox::new().with("d.csv", "").refuses(FIT, &["empty"]);
    Sandbox::new().with("d.csv", "Größe,x\n").refuses(FIT, &["0 rows are too few"]);
}

#[test]
fn a_doubtful_mark_is_settled_by_the_flag() {
    let sandbox = Sandbox::new().with("d.csv", "y;x\n1.200;1\n2.300;2\n1.900;3\n4.100;4\n");
    sandbox.refuses("regress d.csv --formula y~1", &["line 2, column 1", "--decimal"]);
    for (mark, mean) in [("point", 2.375), ("comma", 2375.0)] {
        let fit = sandbox.json(&format!("regress d.csv --formula y~1 --decimal {mark}"));
        assert!((crate::regress::column(&fit, "mean")[0] / mean - 1.0).abs() < 1e-2);
    }
}

#[test]
fn a_likely_slip_in_a_level_is_pointed_out() {
    for (slip, expected) in [("Café", "differ only in case"), ("café.", "\"café.\" on line 3 only")]
    {
        assert!(
            Sandbox::new()
                .with("d.csv", CLEAN.replacen("café", slip, 1))
                .run(FIT)
                .1
                .contains(expected)
        );
    }
}

#[test]
fn likely_misreadings_are_caught() {
    let totalled = Sandbox::new().with("d.csv", format!("{CLEAN}28,1230.375,thé\n"));
    assert!(totalled.run(FIT).1.contains("line 10 looks like a summary"));
    Sandbox::new()
        .with("d.csv", "y\tx\n1\t1.527\n2\t645\n")
        .refuses("regress d.csv --formula y~x", &["line 2, column 2", "--decimal"]);
    Sandbox::new()
        .with("d.csv", ",y,x\n0,1,2\n")
        .refuses("regress d.csv --formula y~.-X", &["column 1 or column 3"]);
}

#[test]
fn truth_values_count_as_numbers_in_arithmetic() {
    let fit = |yes, no| {
        Sandbox::new()
            .with("d.csv", CLEAN.replace("thé", yes).replace("café", no))
            .json("regress d.csv --formula kind~I(kind*x)")
    };
    assert_eq!(fit("TRUE", "False"), fit("1", "0"));
}
