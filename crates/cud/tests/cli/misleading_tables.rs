//! Tables on which a default prior or the reader could mislead. The expected values are R 4.2's.

use crate::regress::column;
use crate::{Sandbox, fixture};
use serde_json::Value;

fn fit(file: &str, formula: &str, family: &str) -> Value {
    let sandbox = Sandbox::new().with("d.csv", fixture(&format!("regression/{file}.csv")));

    sandbox.json(&format!("regress d.csv --formula '{formula}' --family {family}"))
}

fn warnings(fit: &Value) -> String {
    format!("{}{}", fit["model_warnings"], fit["warnings"])
}

#[test]
fn the_default_prior_leaves_the_estimates_of_r() {
    for (file, formula, family, expected) in [
        ("mild-overdispersion", "k ~ x", "negative-binomial", &[(1, 0.19), (2, 145.0)][..]),
        ("rare-events", "cases ~ offset(log(pop)) + (1|region)", "poisson", &[(0, -13.0)]),
        ("huge-counts", "k ~ (1|g)", "poisson", &[(0, 21.05)]),
        ("quadratic-year", "k ~ year + I(year^2)", "poisson", &[(2, -0.0163)]),
        ("dotted-ids", "y ~ 1 | id", "gaussian", &[(2, 0.35)]),
        ("long-ids", "y ~ (1 | id)", "gaussian", &[(2, 0.35)]),
        ("quoted-digits", "cbind(k, n - k) ~ factor(visit)", "logit", &[(1, -2.06), (2, 0.07)]),
        ("proportions", "cbind(p*n, (1-p)*n) ~ x", "logit", &[(0, 0.935), (1, 0.563)]),
    ] {
        let fit = fit(file, formula, family);

        assert_eq!(warnings(&fit), "[][]", "{file}");
        for &(at, value) in expected {
            assert!(
                (column(&fit, "mean")[at] - value).abs() < 0.25 * column(&fit, "sd")[at],
                "{fit}"
            );
        }
    }

    let sd_of_slope = column(&fit("mild-overdispersion", "k ~ x", "negative-binomial"), "sd")[1];
    assert!((sd_of_slope - 0.05).abs() < 0.005);
    assert_eq!(fit("dotted-ids", "y ~ (1 | id)", "gaussian")["groups"]["id"], 4);
}

#[test]
fn what_decides_an_estimate_is_named() {
    for (file, formula, family, expected) in [
        ("zero-level", "k ~ arm", "poisson", "by armc;"),
        ("zero-level", "k ~ relevel(arm, \"c\")", "poisson", r#"the baseline \"c\""#),
        ("quoted-digits", "cbind(k, n - k) ~ visit", "logit", "write factor(visit)"),
        ("dates", "y ~ day", "gaussian", "day holds dates"),
        ("zero-level", "k ~ arm", "negative-binomial", "decides the estimate of theta"),
    ] {
        let warnings = warnings(&fit(file, formula, family));
        assert!(warnings.contains(expected), "{warnings}");
    }
}

#[test]
fn a_prior_that_outweighs_the_data_is_named_with_its_cure() {
    // One pair overlaps, so there is no separation, but hardly a limit to the slope.
    let rows = (0..40).map(|i| format!("{},{i}\n", u8::from((i >= 20) != (i == 19 || i == 20))));
    let sandbox = Sandbox::new().with("d.csv", format!("y,x\n{}", rows.collect::<String>()));
    let line = "regress d.csv --formula y~x --family logit";

    let found = warnings(&sandbox.json(line));
    assert!(
        found.contains("decides the estimate of") && found.contains("'x ~ normal(0, 1)'"),
        "{found}"
    );
    assert_eq!(warnings(&sandbox.json(&format!("{line} --prior 'x ~ normal(0, 1)'"))), "[][]");
}

#[test]
fn one_number_in_two_spellings_is_pointed_out() {
    let sandbox =
        Sandbox::new().with("d.csv", fixture("regression/dotted-ids.csv").replace('"', ""));

    let as_groups = sandbox.json("regress d.csv --formula y~(1|id)");
    assert!(as_groups["groups"]["id"] == 4 && warnings(&as_groups).contains("two groups"));
    assert!(warnings(&sandbox.json("regress d.csv --formula y~factor(id)")).contains("one level"));
}

#[test]
fn a_table_without_data_is_refused() {
    let sandbox = Sandbox::new().with("d.csv", "k,n,x,gap,g\n0,0,1,,a\n0,0,2,,b\n0,0,3,NA,a\n");

    sandbox
        .refuses("regress d.csv --formula cbind(k,n)~x --family logit", &["no row has any trials"]);
    for formula in ["x~gap", "x~gap+g", "k~gap --family poisson"] {
        sandbox.refuses(
            &format!("regress d.csv --formula {formula}"),
            &["no row is complete", "gap in 3"],
        );
    }
}

#[test]
fn one_value_far_out_does_not_tighten_the_prior() {
    let rows: String = (0..60)
        .map(|i| format!("{},{}\n", u8::from(i * i * 7 % 61 < i), f64::from(i) / 20.0))
        .collect();
    let [plain, with_outlier] = ["", "1,999\n"].map(|last| {
        let sandbox = Sandbox::new().with("d.csv", format!("y,x\n{rows}{last}"));
        sandbox.json("regress d.csv --formula y~x --family logit")
    });

    assert_eq!(warnings(&with_outlier), "[][]");
    assert!(
        (column(&with_outlier, "mean")[1] - column(&plain, "mean")[1]).abs()
            < 0.1 * column(&plain, "sd")[1]
    );
}

#[test]
fn a_response_that_is_constant_in_each_group_is_refused() {
    let sandbox =
        Sandbox::new().with("d.csv", "y,g\n1,a\n1,a\n1,a\n2,b\n2,b\n2,b\n4,c\n4,c\n4,c\n");

    sandbox.refuses("regress d.csv --formula y~(1|g)", &["never varies within a group"]);
}
