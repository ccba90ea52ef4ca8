//! Formulas from their text to their terms.

use super::{Cells, Formula, Terms};
use crate::{Error, header::Header};
use proptest::prelude::*;
use std::collections::HashSet;

/// Up to twelve pieces of formulas, and of anything else.
const JUMBLE: &str = concat!(
    r"(y ~ )?(a|b|`c c`|(log|I|factor|poly|scale|ifelse|pmin|relevel|offset|cbind|mean)\(|\(1 \| |",
    r#"==|%in%|"a"|raw=|ref=|T|pi|[-+*/^:().~` 012e,<!&|]|\PC){0,12}"#
);

fn header() -> Header {
    Header::new(["", "y", "a", "b", "c c"].map(String::from).to_vec(), "file")
}

fn terms(text: &str) -> Result<Terms, Error> {
    text.parse::<Formula>()?.terms(&header())
}

/// The labels of the terms, with 1 for the intercept.
fn expand(text: &str) -> Result<String, Error> {
    let Terms { variables, fixed: super::TermList { terms, has_intercept }, .. } = terms(text)?;
    let header = header();

    let mut labels = Vec::new();
    if has_intercept {
        labels.push("1".to_owned());
    }
    for term in terms {
        let parts = term.iter().map(|&number| variables[number].label(&header));
        labels.push(parts.collect::<Vec<_>>().join(":"));
    }

    Ok(labels.join(", "))
}

/// The value of the arithmetic where y is 3.
fn value(arithmetic: &str) -> f64 {
    let cells = Cells { numbers: vec![0.0, 3.0], levels: Vec::new() };

    terms(&format!("{arithmetic} ~ 1")).unwrap().response.number(&cells)
}

#[test]
fn terms_expand_as_in_r() {
    for (text, expected) in [
        ("y ~ 1", "1"),
        ("log(Y) ~ .", "1, a, b, c c"),
        ("y ~ . - b - 1", "a, c c"),
        ("y ~ 0 + a + a", "a"),
        ("y ~ -1 + b:a + a", "a, b:a"),
        ("y ~ a*b*`c c`", "1, a, b, c c, a:b, a:c c, b:c c, a:b:c c"),
        ("y ~ .^2 - a:b", "1, a, b, c c, a:c c, b:c c"),
        ("y ~ (a + b):c.c", "1, a:c c, b:c c"),
        ("y ~ I(a**2) + log( b+1e-3 ) + I(-a/(b*2))", "1, I(a^2), log(b + 0.001), I(-a/(b * 2))"),
    ] {
        assert_eq!(expand(text).unwrap(), expected, "{text}");
    }
}

#[test]
fn arithmetic_has_the_usual_precedence() {
    assert_eq!(value("-y^2"), -9.0);
    assert_eq!(value("2^y^2"), 512.0);
    assert_eq!(value("y - 2 - 3*y/2"), -3.5);
    assert_eq!(value("y^-1 * 3"), 1.0);
    assert_eq!(value("pmax(log(y - 3), -5) + (y > 3 & log(y - 3) > 1)"), -5.0);
    assert_eq!(value("!y > 4 & y < 1 | y == 1 + 2"), 1.0);
    assert_eq!(value("ifelse(y > 3, log(y - 3), pmax(1, y, 2))"), 3.0);
}

#[test]
fn a_part_that_is_not_finite_spoils_the_whole() {
    assert!(value("exp(log(y - 3))").is_nan());
    assert!(value("1/(1/(y - 3))").is_nan());
}

#[test]
fn faults_and_limits_are_named() {
    let forty_variables: Vec<String> = (0..40).map(|k| format!("I(a + {k})")).collect();

    for (text, expected) in [
        ("y ~ a +", "character 8: expected a column"),
        ("y a", "expected ~"),
        ("y ~ a^2", "needs I()"),
        ("y ~ 2*a", "expected a column"),
        ("y ~ a:1", "cannot be part"),
        ("y ~ ns(a, 3)", "unknown function ns; write poly"),
        ("y ~ a > 3", "needs I()"),
        ("y ~ I(a = 3)", "a comparison is written =="),
        ("y ~ I(a %in% c(1, 2))", "%in% only nests terms"),
        ("y ~ I(a + 'b')", "the text \"b\" stands where"),
        ("y ~ I(2 * poly(a, 2))", "poly() must stand alone"),
        ("y ~ poly(a, b)", "degree of poly() must be a whole number"),
        ("y ~ poly(a, 2, TRUE)", "too many arguments"),
        ("y ~ factor(a, levels = c(2, 1))", "write relevel"),
        ("y ~ ifelse(a, b)", "too few arguments"),
        ("y ~ (1 | a + b)", "a term of its own"),
        ("y ~ a + 1 | b", "needs brackets"),
        ("y ~ I(a || b)", "write a single |"),
        ("y ~ a:offset(b)", "can only be added"),
        ("y ~ d$a", "$ is not supported"),
        ("y ~ `a", "never closed"),
        ("y ~ d", "no column \"d\""),
        ("y ~ 0", "nothing to fit"),
        ("2 ~ a", "uses no column"),
        ("y ~ a + y", "the response y is also a term"),
        (&format!("y ~ {}a", "(".repeat(50_000)), "nested more than 64"),
        (&format!("y ~ I({}a)", "-".repeat(50_000)), "nested more than 64"),
        (&format!("y ~ I({}a)", "a^".repeat(40_000)), "nested more than 64"),
        (&format!("y ~ {}", forty_variables.join("*")), "more than 1000 terms"),
        (&"y".repeat(200_000), "longer than"),
    ] {
        let message = expand(text).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn each_argument_of_a_nested_extreme_is_evaluated_once() {
    let nested = format!("{}y{}", "pmax(1, pmin(9, ".repeat(30), "))".repeat(30));

    assert_eq!(value(&nested), 3.0);
    assert!(value("pmax(1, log(-y), 2)").is_nan());
}

#[test]
fn a_long_sum_is_not_nested() {
    assert!(expand(&format!("y ~ I({}a)", "a+".repeat(40_000))).is_ok());
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(20_000))]

    #[test]
    fn any_text_gives_distinct_terms_or_an_error(text in JUMBLE) {
        match expand(&text) {
            Ok(expanded) => {
                let labels: Vec<&str> = expanded.split(", ").collect();
                let distinct: HashSet<&str> = labels.iter().copied().collect();

                prop_assert!(text.contains(',') || distinct.len() == labels.len());
            }
            Err(Error::Syntax { position, .. }) => prop_assert!(position <= text.len()),
            Err(error) => prop_assert!(!error.to_string().is_empty()),
        }
    }
}
