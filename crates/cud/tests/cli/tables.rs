//! Kinds of file that are easily misread. The right values are those of R's `lm`.

use crate::Sandbox;
use crate::regress::{column, names};

const ROWS: [&str; 8] =
    ["2.1,3", "3.4,5", "4.5,8", "5.2,9", "6.8,12", "7.0,14", "8.5,15", "9.1,19"];
const SLOPE: f64 = 0.45065;

/// The rows, each as `edit` makes it from its number and its text.
fn file(header: &str, edit: impl Fn(usize, &str) -> String) -> String {
    let rows = ROWS.iter().enumerate().map(|(number, row)| edit(number, row) + "\n");

    format!("{header}\n{}", rows.collect::<String>())
}

fn plain() -> String {
    file("y,x", |_, row| row.to_owned())
}

fn labelled() -> String {
    file("id,y,x", |number, row| format!("s{number},{row}"))
}

/// Three rows for each level, with the means 5.07, 3.97 and 1.07.
fn groups(levels: [&str; 3]) -> String {
    let responses = [5.1, 4.8, 5.3, 4.0, 4.2, 3.7, 1.1, 0.8, 1.3];
    let rows = responses.iter().enumerate().map(|(row, y)| format!("{y},{}\n", levels[row / 3]));

    format!("y,x\n{}", rows.collect::<String>())
}

/// The second coefficient of `y ~ x` and the rows used must be these, and `said` on standard error.
#[track_caller]
fn assert_fit(contents: impl AsRef<[u8]>, flags: &str, coefficient: f64, rows: u64, said: &[&str]) {
    let sandbox = Sandbox::new().with("d.csv", contents);
    let (stdout, stderr) = sandbox.run(&format!("regress d.csv --formula y~x --json {flags}"));
    let fit: serde_json::Value = serde_json::from_slice(&stdout).unwrap();

    assert!((column(&fit, "mean")[1] - coefficient).abs() < 5e-6, "{fit}");
    assert_eq!(fit["rows_used"], rows);
    assert!(said.iter().all(|part| stderr.contains(part)), "{stderr}");
    assert_eq!(said.is_empty(), stderr.is_empty(), "{stderr}");
}

#[test]
fn comments_are_left_out_with_a_note() {
    assert_fit(labelled().replace("s2,4.5", "#s2,45"), "", 0.44845, 7, &["comments", "line 4"]);
    assert_fit(plain().replace("4.5", "# second day\n4.5"), "", SLOPE, 8, &["comments", "line 4"]);

    assert_fit(labelled().replace("s2", "#s2"), "--no-comments", SLOPE, 8, &[]);
    assert_fit(labelled().replace("s2", "#N/A"), "", SLOPE, 8, &[]);
    assert_fit(labelled().replace('s', "#"), "", SLOPE, 8, &["read as data"]);

    let spaced = plain().replace(',', " ");
    assert_fit(spaced.replace("6.8", "# y x\n6.8"), "", SLOPE, 8, &["comments", "line 6"]);
    assert_fit(format!("# {spaced}# end of run\n"), "", SLOPE, 8, &["comments", "line 10"]);
    assert_fit(format!("# a fit of y on x\n{spaced}"), "", SLOPE, 8, &[]);
}

#[test]
fn each_summary_row_is_named_and_can_be_left_out() {
    for below in ["Mean,5.825,10.625\nSD,2.44,5.37\n", "Total:,46.6,85\nAverage,5.825,10.625\n"] {
        let contents = labelled() + below;
        let (_, stderr) =
            Sandbox::new().with("d.csv", &contents).run("regress d.csv --formula y~x");

        for part in
            ["line 10 looks like a summary", "line 11 looks like a summary", "--skip-lines 10,11"]
        {
            assert!(stderr.contains(part), "{stderr}");
        }
        assert_fit(contents, "--skip-lines 10-11", SLOPE, 8, &["lines 10, 11"]);
    }

    // Among other rows it is South Dakota.
    assert_fit(labelled().replace("s2", "SD"), "", SLOPE, 8, &[]);
    assert_fit(labelled().replace("s2", "N").replace("s7", "N"), "", SLOPE, 8, &[]);

    let in_second_column =
        file("a,id,y,x", |_, row| format!(",s,{row}")).replace(",s,9", ",Mean,9");
    assert_fit(in_second_column, "", SLOPE, 8, &["line 9 looks like a summary"]);
}

#[test]
fn text_is_missing_only_where_r_agrees() {
    for level in ["null", "Nan", "N/A"] {
        assert_fit(groups(["wt", "het", level]), "", -2.9, 9, &["baseline"]);
    }

    let regions = groups(["\"EU\"", "\"AS\"", "\"NA\""]);
    assert_fit(&regions, "", 1.1, 6, &["taken as missing: \"NA\" in x"]);
    assert_fit(regions.replace("EU", "US"), "--na=", -2.9, 9, &["baseline"]);
}

#[test]
fn a_missing_number_may_be_a_dot_or_what_the_user_says() {
    assert_fit(plain().replace("3.4,5", "3.4,."), "", 0.45491, 7, &["\".\" in x"]);
    assert_fit(plain().replace("3.4,5", "3.4,-999"), "--na -999", 0.45491, 7, &["\"-999\" in x"]);
}

#[test]
fn levels_are_in_the_order_of_unicode() {
    assert_fit(groups(["Zürich", "Genf", "Évian"]), "", 2.9, 9, &["baseline of x is \"Évian\""]);
    assert_fit(groups([">35", "25-35", "<25"]), "", 4.0, 9, &["baseline of x is \"<25\""]);
}

#[test]
fn a_guessed_encoding_gets_a_note() {
    let cities = groups(["Омск", "Тверь", "Пермь"]);
    let (bytes, ..) = encoding_rs::WINDOWS_1251.encode(&cities);

    let (_, stderr) = Sandbox::new().with("d.csv", &bytes).run("regress d.csv --formula y~x");
    assert!(stderr.contains("read as Windows-1252"), "{stderr}");
    assert_fit(bytes, "--encoding windows-1251", -4.0, 9, &["Омск"]);
}

#[test]
fn other_layouts_read_like_a_plain_file() {
    let address =
        |number| if number == 1 { "\"4 Mill Lane\nUpton, Northshire, UK\"" } else { "none" };
    let aligned = |_, row: &str| row.split(',').map(|cell| format!("{cell:>5}")).collect();

    for contents in [
        file("y,x,address", |number, row| format!("{row},{}", address(number))),
        file("address,y,x", |number, row| format!("{},{row}", address(number))),
        file("    y    x", aligned),
        file("#   y    x", aligned),
        file("# y x", |_, row| row.replace(',', " ")),
    ] {
        assert_fit(contents, "", SLOPE, 8, &[]);
    }

    let short =
        file("y,x,note", |number, row| format!("{row}{}", if number == 1 { ",redo" } else { "" }));
    assert_fit(short, "", SLOPE, 8, &["shorter than the header"]);
}

#[test]
fn a_header_that_is_one_name_short_is_blamed() {
    let contents = file("id,y,x", |number, row| format!("{number},{row},ok"));

    Sandbox::new()
        .with("d.csv", contents)
        .refuses("regress d.csv --formula y~x", &["the header lacks a name"]);
}

#[test]
fn a_column_that_starts_late_is_still_a_factor() {
    let empty_rows = "1.00000000000000000000000000000,\n".repeat(40_000);

    assert_fit(
        groups(["c", "a", "b"]).replacen('\n', &format!("\n{empty_rows}"), 1),
        "",
        -2.9,
        9,
        &["dropped"],
    );
}

#[test]
fn both_zeros_are_one_level() {
    let sandbox = Sandbox::new().with("d.csv", groups(["0.0", "-0.0", "1"]));

    assert_eq!(
        names(&sandbox.json("regress d.csv --formula y~factor(x)")),
        ["(Intercept)", "factor(x)1", "tau2"]
    );
}

#[test]
fn numbers_among_text_keep_their_spelling() {
    let sandbox = Sandbox::new().with("d.csv", groups(["placebo", "0.50", "high"]));

    let fit = sandbox.json("regress d.csv --formula y~relevel(x,\"0.50\")");
    assert!((column(&fit, "mean")[1] + 2.9).abs() < 1e-9);
}
