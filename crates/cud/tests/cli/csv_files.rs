//! CSV as people save it.

use crate::Sandbox;

const CLEAN: &str = "\
Größe,x,kind
1.5,0.25,thé
2.5,1200.5,café
-0.75,3,thé
4,2.125,café
3.25,5,thé
6.5,8,café
2,7.5,thé
9,4,café
";
const FIT: &str = "regress d.csv --formula Größe~. --generator iid:5";

/// A directory in which `d.csv` has these contents.
fn data(contents: impl AsRef<[u8]>) -> Sandbox {
    Sandbox::new().with("d.csv", contents)
}

fn warnings(contents: &str) -> String {
    let (_stdout, stderr) = data(contents).run(FIT);

    stderr
}

#[track_caller]
fn assert_gives_the_clean_result(files: &[impl AsRef<[u8]>]) {
    let expected = data(CLEAN).json(FIT);

    for file in files {
        assert_eq!(data(file).json(FIT), expected, "{}", String::from_utf8_lossy(file.as_ref()));
    }
}

/// With semicolons and decimal commas.
fn european() -> String {
    CLEAN.replace(',', ";").replace('.', ",")
}

/// Puts every cell in quotes, and `separator` in place of `delimiter`.
fn quoted(text: &str, delimiter: char, separator: &str) -> String {
    let between_cells = format!("\"{separator}\"");

    text.lines().map(|line| format!("\"{}\"\n", line.replace(delimiter, &between_cells))).collect()
}

/// As R writes it, with `header_start` above the row names.
fn with_row_names(header_start: &str) -> String {
    let mut text = header_start.to_owned();

    for (number, line) in CLEAN.lines().enumerate() {
        if number > 0 {
            text += &format!("\"{number}\",");
        }
        text += line;
        text += "\n";
    }

    text
}

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

#[test]
fn line_endings_and_empty_rows_do_not_matter() {
    assert_gives_the_clean_result(&[
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.trim_end().to_owned(),
        CLEAN.replace('\n', ",\n"),
        CLEAN.replace("\n4,", "\n\n,,\n \n4,") + "\n,,\n",
    ]);
}

#[test]
fn delimiters_quotes_and_marks_do_not_matter() {
    assert_gives_the_clean_result(&[
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " "),
        CLEAN.replace(',', " , "),
        CLEAN.replace("1200.5", "\"1,200.5\""),
        quoted(CLEAN, ',', ", "),
        european(),
        european().replace(';', "\t"),
        european().replace("1200,5", "1.200,5"),
        quoted(&european(), ';', ","),
    ]);
}

#[test]
fn titles_and_row_names_do_not_matter() {
    assert_gives_the_clean_result(&[
        format!("sep=;\r\n{}", european()),
        format!("Größe, by x and kind\nMeasured in 2024,,\n\n{CLEAN}"),
        with_row_names("\"\","),
        with_row_names(""),
    ]);
}

#[test]
fn the_encoding_does_not_matter() {
    let marked = format!("\u{feff}{CLEAN}");
    let decomposed = CLEAN.replacen("é", "e\u{301}", 2).replace('ö', "o\u{308}");
    let european = european();
    let (windows, ..) = encoding_rs::WINDOWS_1252.encode(&european);

    assert_gives_the_clean_result(&[
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        marked.into_bytes(),
        decomposed.into_bytes(),
        windows.into_owned(),
    ]);
}

#[test]
fn an_encoding_that_is_not_detected_can_be_named() {
    let (mac, ..) = encoding_rs::MACINTOSH.encode(CLEAN);

    assert_eq!(data(mac).json(&format!("{FIT} --encoding macintosh")), data(CLEAN).json(FIT));
    data(CLEAN).refuses(&format!("{FIT} --encoding morse"), &["--encoding", "unknown encoding"]);
}

#[test]
fn the_case_of_a_name_does_not_matter() {
    let sandbox = data(CLEAN);

    let fit = sandbox.json("regress d.csv --formula gRÖße~X+KIND --generator iid:5");

    assert_eq!(fit, sandbox.json(FIT));
}

#[test]
#[cfg(unix)]
fn a_pipe_gives_the_same_result_as_a_file() {
    let sandbox = data(CLEAN);

    for path in ["-", "/dev/stdin"] {
        let piped = sandbox.shell(&format!("cat d.csv | \"$0\" {}", FIT.replace("d.csv", path)));

        assert_eq!(String::from_utf8_lossy(&piped.stdout), sandbox.text(FIT), "{path}");
    }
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
        let faulty = CLEAN.replace(from, to);

        for ending in ["\n", "\r\n", "\r"] {
            data(faulty.replace('\n', ending)).refuses(FIT, &[expected]);
        }
    }
}

#[test]
fn empty_lines_count_in_a_line_number() {
    data(CLEAN.replace("\n4,2.125", "\n\n\n4,?")).refuses(FIT, &["line 7, column 2"]);
}

#[test]
fn a_file_without_data_is_refused() {
    data("").refuses(FIT, &["empty"]);
    data("Größe,x\n").refuses(FIT, &["0 rows are too few"]);
}

#[test]
fn a_doubtful_mark_is_settled_by_the_flag() {
    let sandbox = data("y;x\n1.200;1\n2.300;2\n1.900;3\n4.100;4\n");
    sandbox.refuses("regress d.csv --formula y~1", &["line 2, column 1", "--decimal"]);

    for (mark, expected) in [("point", 2.375), ("comma", 2375.0)] {
        let fit = sandbox.json(&format!("regress d.csv --formula y~1 --decimal {mark}"));

        let intercept = fit["parameters"][0]["mean"].as_f64().unwrap();
        assert!((intercept / expected - 1.0).abs() < 1e-2);
    }
}

#[test]
fn a_likely_slip_in_a_level_is_pointed_out() {
    let with_slip = |slip| CLEAN.replacen("café", slip, 1);

    assert!(warnings(&with_slip("Café")).contains("differ only in case"));
    assert!(warnings(&with_slip("café.")).contains("\"café.\" on line 3 only"));
}

#[test]
fn likely_misreadings_are_caught() {
    let totalled = format!("{CLEAN}28,1230.375,thé\n");
    assert!(warnings(&totalled).contains("line 10 looks like a summary"));

    let maybe_thousands = data("y\tx\n1\t1.527\n2\t645\n");
    maybe_thousands.refuses("regress d.csv --formula y~x", &["line 2, column 2", "--decimal"]);

    let unnamed_first_column = data(",y,x\n0,1,2\n");
    unnamed_first_column.refuses("regress d.csv --formula y~.-X", &["column 1 or column 3"]);
}

#[test]
fn truth_values_count_as_numbers_in_arithmetic() {
    let line = "regress d.csv --formula kind~I(kind*x)";
    let words = data(CLEAN.replace("thé", "TRUE").replace("café", "False"));
    let digits = data(CLEAN.replace("thé", "1").replace("café", "0"));

    assert_eq!(words.json(line), digits.json(line));
}
