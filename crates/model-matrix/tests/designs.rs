//! Designs through the public interface, from files and from columns in memory.

use model_matrix::{Baseline, Column, CsvOptions, Decimal, Design, Error, Place, Report, Table};
use proptest::prelude::*;
use std::{fmt::Write, io};

/// The same data as [`columns`].
const FILE: &str = "\
y,x,flag,town,size,year
1.5,2,TRUE,Rome,large,2010
2.25,NA,FALSE,oslo,small,9
-3,0.5,TRUE,Bern,medium,9
4,8,,Rome,small,2010
5.5,3,FALSE,,large,100
6,1.25,FALSE,oslo,medium,100
,7,TRUE,Bern,small,9
8.75,4,TRUE,oslo,,2010
9,6,FALSE,Rome,small,
0.125,5,FALSE,Bern,large,100
7,9,TRUE,Rome,medium,2010
3,2.5,TRUE,oslo,small,9
";

fn columns() -> Table {
    let gap = f64::NAN;
    let y = [1.5, 2.25, -3.0, 4.0, 5.5, 6.0, gap, 8.75, 9.0, 0.125, 7.0, 3.0];
    let x = [2.0, gap, 0.5, 8.0, 3.0, 1.25, 7.0, 4.0, 6.0, 5.0, 9.0, 2.5];
    let year = [2010.0, 9.0, 9.0, 2010.0, 100.0, 100.0, 9.0, 2010.0, gap, 100.0, 2010.0, 9.0];

    // One letter for each row, and a dash for a missing value.
    let flag = "TFT-FFTTFFTT".chars().map(|letter| (letter != '-').then_some(letter == 'T'));
    let towns = ["Rome", "oslo", "Bern"];
    let town = "RoBR-oBoRBRo".chars().map(|first| towns.into_iter().find(|t| t.starts_with(first)));
    let size = "lsmslms-slms".chars().map(|letter| "lms".find(letter));

    Table::from_columns([
        ("y", Column::numbers(y)),
        ("x", Column::numbers(x)),
        ("flag", Column::logicals(flag)),
        ("town", Column::text(town)),
        ("size", Column::categories(["large", "medium", "small"], size)),
        ("year", Column::numbers(year)),
    ])
    .unwrap()
}

fn file(text: &str) -> Table {
    Table::from_csv_reader(text.as_bytes(), &CsvOptions::new()).unwrap()
}

/// The column `x`, beside a response `y` that counts the rows.
fn with_response(rows: u32, x: Column) -> Result<Table, Error> {
    Table::from_columns([("y", Column::numbers((0..rows).map(f64::from))), ("x", x)])
}

/// All that a design gives.
#[derive(Debug, PartialEq)]
struct Matrix {
    names: Vec<String>,
    baselines: Vec<Baseline>,
    rows: Vec<Vec<f64>>,
    responses: Vec<f64>,
    report: Report,
}

fn matrix(formula: &str, table: &Table) -> Result<Matrix, Error> {
    let design = Design::new(&formula.parse()?, table)?;

    let mut rows = Vec::new();
    let mut responses = Vec::new();
    let report = design.for_each_row(|row| {
        rows.push(row.entries().to_vec());
        responses.push(row.response());
        Ok(())
    })?;

    let names = design.names().to_vec();
    Ok(Matrix { names, baselines: design.baselines().to_vec(), rows, responses, report })
}

#[test]
fn a_file_and_columns_give_the_same_design() {
    let file = file(FILE);
    let columns = columns();

    for formula in [
        "y ~ 1",
        "y ~ . - flag - size",
        "y ~ flag + size",
        "exp(Y) ~ log(x) * town",
        "y ~ 0 + town:x + size",
        "y ~ (x + flag + size)^2",
        "y ~ year + factor(year) + factor(town)",
        "flag ~ I(flag * x) + flag:x",
    ] {
        let from_file = matrix(formula, &file).unwrap();

        let found = matrix(formula, &columns).unwrap();

        // Only a file has spellings to note.
        assert_eq!(found.report.missing(), from_file.report.missing());
        assert_eq!(Matrix { report: from_file.report.clone(), ..found }, from_file, "{formula}");
    }
}

#[test]
fn rows_hold_products_of_numbers_and_indicators() {
    let found = matrix("y ~ x * town", &columns()).unwrap();

    assert_eq!(
        found.names,
        ["(Intercept)", "x", "townoslo", "townRome", "x:townoslo", "x:townRome"]
    );
    assert_eq!(found.rows[0], [1.0, 2.0, 0.0, 1.0, 0.0, 2.0]);
    assert_eq!(found.rows[1], [1.0, 0.5, 0.0, 0.0, 0.0, 0.0]);
    assert_eq!(found.responses[..2], [1.5, -3.0]);

    assert_eq!(found.baselines[0].factor(), "town");
    assert_eq!(found.baselines[0].level(), "Bern");

    assert_eq!(found.report.rows_used(), 9);
    assert_eq!(found.report.rows_dropped(), 3);
    assert!(found.report.missing().keys().eq(["town", "x", "y"]));
}

#[test]
fn categories_keep_their_order_and_lose_unused_levels() {
    let codes = [3, 1, 2, 2, 1, 3].map(Some);
    let table = with_response(6, Column::categories(["none", "low", "mid", "high"], codes));

    let found = matrix("y ~ x", &table.unwrap()).unwrap();

    assert_eq!(found.names, ["(Intercept)", "xmid", "xhigh"]);
    assert_eq!(found.baselines[0].level(), "low");
    assert_eq!(found.rows[0], [1.0, 0.0, 1.0]);
}

#[test]
fn text_in_memory_is_taken_as_it_is() {
    let table = with_response(5, Column::text(["NA", "7", "NA", "7", "b"].map(Some)));

    let found = matrix("y ~ 0 + x", &table.unwrap()).unwrap();

    assert_eq!(found.names, ["x7", "xb", "xNA"]);
    assert_eq!(found.report.warnings(), ["x has the level \"b\" on row 5 only"]);
}

#[test]
fn a_cell_that_nearly_equals_a_text_is_pointed_out() {
    let table = with_response(4, Column::text(["yes", "no", "Yes.", "yes"].map(Some))).unwrap();

    let found = matrix("y ~ I(1 * (x == 'yes'))", &table).unwrap();

    assert_eq!(found.report.warnings(), ["x is \"Yes.\" on row 3, which is not equal to \"yes\""]);
}

#[test]
fn both_zeros_in_memory_are_one_level() {
    let table = with_response(4, Column::numbers([-0.0, 0.0, 1.0, 1.0])).unwrap();

    assert_eq!(matrix("y ~ 0 + factor(x)", &table).unwrap().names, ["factor(x)0", "factor(x)1"]);
}

#[test]
fn faults_in_memory_name_their_row_and_column() {
    let numbers = Column::numbers([1.0, 0.0]);
    let text = Column::text([Some("a"), Some("a")]);

    for (x, formula, expected) in [
        (Column::numbers([1.0]), "y ~ x", "column 2 (x): it has length 1, and the first column 2"),
        (Column::categories(["a", "a"], [None; 2]), "y ~ x", "lists the level \"a\" twice"),
        (Column::categories(["a"], [None, Some(1)]), "y ~ x", "the code 1 stands for no level"),
        (Column::numbers([1.0, f64::INFINITY]), "y ~ x", "row 2, column 2 (x): inf is not finite"),
        (Column::logicals([None; 2]), "y ~ x", "no row is complete"),
        (numbers.clone(), "y ~ log(x)", "row 2: log(x) has no finite value for x = 0"),
        (numbers, "y ~ z", "the table has no column \"z\"; it has y, x"),
        (text.clone(), "x ~ y", "column 2 (x): it holds text"),
        (text, "y ~ x", "x has only the level \"a\""),
    ] {
        let outcome = with_response(2, x).and_then(|table| matrix(formula, &table));

        let message = outcome.unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn options_replace_what_would_be_inferred() {
    let latin_2 = &b"y:\xb3\n1.200:1\n2.300:2\n"[..];
    let options = CsvOptions::new().with_decimal(Decimal::Comma);
    let options = options.with_delimiter(':').unwrap().with_encoding("iso-8859-2").unwrap();

    let found = matrix("y ~ .", &Table::from_csv_reader(latin_2, &options).unwrap()).unwrap();

    assert_eq!(found.names, ["(Intercept)", "ł"]);
    assert_eq!(found.responses, [1200.0, 2300.0]);
}

#[test]
fn bad_options_and_files_get_typed_errors() {
    let options = CsvOptions::new;

    assert!(matches!(options().with_encoding("morse"), Err(Error::UnknownEncoding { .. })));
    assert!(matches!(options().with_delimiter('"'), Err(Error::Delimiter { .. })));
    assert!(matches!(options().with_delimiter('§'), Err(Error::Delimiter { .. })));
    assert!(matches!(Table::from_csv_path("", &options()), Err(Error::Io(_))));
    assert!(matches!(Table::from_csv_reader(io::repeat(0), &options()), Err(Error::File { .. })));
    assert!(matches!(
        matrix("y ~ x", &file("y;x\n1.200;1\n")),
        Err(Error::DoubtfulMark { place: Place::Line(2), column: 0, .. })
    ));
}

#[test]
fn the_error_of_a_sink_comes_back_with_its_line() {
    let table = file(FILE);
    let design = Design::new(&"y ~ x".parse().unwrap(), &table).unwrap();

    let outcome = design.for_each_row(|row| {
        if row.response() < 0.0 {
            return Err(io::Error::other("a count cannot be negative").into());
        }
        Ok(())
    });

    let refusal = outcome.unwrap_err();
    assert_eq!(refusal.to_string(), "line 4: a count cannot be negative");
    assert!(matches!(refusal, Error::Sink { error, .. } if error.is::<io::Error>()));
}

/// Long enough to need several reads. `y` counts the rows, and `x` says whether that is even.
fn long_file(rows: u32) -> Table {
    let mut text = "y,x\n".to_owned();
    for row in 0..rows {
        writeln!(text, "{row},{}", row.is_multiple_of(2)).unwrap();
    }

    file(&text)
}

#[test]
fn progress_rises_to_nearly_one_in_each_pass() {
    let rows: u32 = 30_000;
    let parities = Column::logicals((0..rows).map(|row| Some(row.is_multiple_of(2))));
    let formula = "y ~ x".parse().unwrap();

    for table in [long_file(rows), with_response(rows, parities).unwrap()] {
        let mut first = Vec::new();
        let design = Design::new_with_progress(&formula, &table, |done| first.push(done)).unwrap();

        let mut second = Vec::new();
        design.for_each_row_with_progress(|_| Ok(()), |done| second.push(done)).unwrap();

        assert_eq!(first, second);
        assert!(first.is_sorted());
        assert!(first[0] < 0.5);
        assert!((0.9..=1.0).contains(first.last().unwrap()));
    }
}

#[test]
fn threads_can_share_one_file() {
    let table = long_file(30_000);
    let expected = matrix("y ~ x", &table).unwrap();

    std::thread::scope(|scope| {
        for _ in 0..2 {
            scope.spawn(|| assert!(matrix("y ~ x", &table).unwrap() == expected));
        }
    });
}

/// Any expression of the grammar, whether or not its types agree.
fn expression() -> impl Strategy<Value = String> {
    "x|year|flag|town|0|2|pi|T|'oslo'".prop_recursive(3, 12, 3, |inner| {
        let function = "I|log|mean|sd|scale|pmin|ifelse|factor|relevel|poly|offset|-|!";
        prop_oneof![
            (inner.clone(), r"[-+*/^<&|]|==|!=|>=", inner.clone())
                .prop_map(|(a, operator, b)| format!("({a} {operator} {b})")),
            (function, prop::collection::vec(inner, 1..4))
                .prop_map(|(name, all)| format!("{name}({})", all.join(", "))),
        ]
    })
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(5000))]

    #[test]
    fn any_formula_gives_finite_rows_or_an_error(first in expression(), join in r"[+*/:~]|%in%", second in expression()) {
        let formula = format!("{}{first} {join} {second}", if join == "~" { "" } else { "y ~ " });

        if let Ok(found) = matrix(&formula, &columns()) {
            prop_assert!(found.rows.iter().all(|row| row.len() == found.names.len()));
            prop_assert!(found.rows.iter().flatten().chain(&found.responses).all(|value| value.is_finite()));
        }
    }
}

#[test]
fn random_slopes_must_be_allowed_and_then_have_their_entries() {
    let table = file("y,x,a,b,w\n1,2,p:q,r,3\n2,5,p,q:r,4\n");
    let formula: model_matrix::Formula = "y ~ . + (x | a:b)".parse().unwrap();
    assert!(Design::new(&formula, &table).unwrap_err().to_string().contains("random slopes"));

    let design = Design::new(&formula.with_random_slopes().with_weights("w"), &table).unwrap();
    assert_eq!(design.names(), ["(Intercept)", "x"]);
    assert_eq!(design.groupings()[0].effects(), ["(Intercept)", "x"]);
    assert_eq!(design.groupings()[0].levels().len(), 2);

    let mut rows = Vec::new();
    let keep = |row: model_matrix::Row<'_>| {
        rows.push((row.group_entries().to_vec(), row.weight()));
        Ok(())
    };
    design.for_each_row(keep).unwrap();
    assert_eq!(rows, [(vec![1.0, 2.0], 3.0), (vec![1.0, 5.0], 4.0)]);
}
