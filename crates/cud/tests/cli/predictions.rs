//! `cud regress --predict`.

use crate::groups::sandbox;
use crate::regress::column;
use serde_json::Value;
use statrs::distribution::{ContinuousCDF, StudentsT};

fn predicted(fit: &Value, field: &str) -> Vec<f64> {
    fit["predictions"].as_array().unwrap().iter().map(|row| row[field].as_f64().unwrap()).collect()
}

#[test]
fn a_linear_model_predicts_with_the_interval_of_student() {
    let sandbox = sandbox().with("new.csv", "f;x\nlow;2,5\nhigh;0\n");
    let fit = sandbox.json("regress d.csv --formula y~x+f+offset(x) --predict new.csv");
    let [means, sds] = ["mean", "sd"].map(|field| column(&fit, field));

    assert!(
        (predicted(&fit, "mean")[0] - (means[0] + 2.5 * (means[1] + 1.0) + means[2])).abs() < 1e-4
    );
    assert!((predicted(&fit, "sd")[1] / sds[0] - 1.0).abs() < 1e-3);

    let exact = StudentsT::new(means[0], sds[0] * (67.0f64 / 69.0).sqrt(), 69.0).unwrap();
    for (end, probability) in [("lower", 0.025), ("upper", 0.975)] {
        assert!((predicted(&fit, end)[1] - exact.inverse_cdf(probability)).abs() < 0.01 * sds[0]);
    }
}

#[test]
fn new_rows_are_coded_as_the_fitted_ones_were() {
    let sandbox = sandbox().with("new.csv", "b,a,n,x,f\nb0,a0,21,1,high\n");
    let line =
        "regress d.csv --formula 'y ~ poly(x, 2) + scale(n) * f + (x | a/b)' --family poisson";

    let alone = predicted(&sandbox.json(&format!("{line} --predict new.csv")), "mean");
    let among_all = predicted(&sandbox.json(&format!("{line} --predict d.csv")), "mean");
    assert_eq!((alone[0], among_all.len()), (among_all[1], 72));
}

#[test]
fn an_unseen_group_is_noted_and_has_a_wider_interval() {
    let sandbox = sandbox().with("new.csv", "a\na1\n<b>\n");
    let line = "regress d.csv --formula y~(1|a) --predict new.csv --plots fit.html";

    let sds = predicted(&sandbox.json(line), "sd");
    assert!(sds[1] > 2.0 * sds[0]);

    let (table, notes) = sandbox.run(line);
    assert!(notes.contains("in 1 of the rows to predict, the level of a was not seen"), "{notes}");
    assert!(String::from_utf8(table).unwrap().contains("The expected response"));
}

#[test]
fn what_cannot_be_predicted_is_named() {
    for (file, expected) in [
        ("x,f\n1,low\n2,mid\n", "new.csv: line 3: f has the level \"mid\""),
        ("x,f\n1,low\nNA,low\n", "line 3: x is missing"),
        ("x,f\none,low\n", "is not a plain number"),
        ("x\n1\n", "no column \"f\""),
    ] {
        sandbox()
            .with("new.csv", file)
            .refuses("regress d.csv --formula y~x+f --predict new.csv", &[expected]);
    }

    let sandbox = sandbox().with("new.csv", "x\n1\n");
    sandbox.refuses(
        "regress d.csv --formula y~x --predict new.csv --draws new.csv",
        &["would overwrite"],
    );
}

#[test]
fn the_page_says_what_standard_error_does() {
    let sandbox = sandbox().with("new.csv", "a,f\nnew,low\n");
    sandbox.run(
        "regress d.csv --formula y~f+(1|a) --family poisson --predict new.csv --plots fit.html",
    );

    let page = std::fs::read_to_string(sandbox.path("fit.html")).unwrap();
    for expected in ["family is poisson", "the baseline of f", "the level of a was not seen"] {
        assert!(page.contains(expected), "{expected}");
    }
}
