//! The terms for groups, weights and named priors. `cud-regress` tests the posteriors themselves.

use crate::Sandbox;
use crate::regress::{column, names};
use serde_json::Value;

/// The labels of `b` repeat in each `a`.
pub(crate) fn sandbox() -> Sandbox {
    let rows = (0..72).map(|i| {
        let (a, b, x) = (i / 18, i / 6 % 3, i % 6);
        let count = i * i % 7 + a * x / 2 + a * b % 3;
        format!("{count},{x},a{a},b{b},{},{}\n", ["low", "high"][i % 2], 20 + i % 3)
    });

    Sandbox::new().with("d.csv", format!("y,x,a,b,f,n\n{}", rows.collect::<String>()))
}

#[test]
fn each_form_of_lme4_has_its_parameters_and_counts() {
    for (terms, expected, effects) in [
        ("(1 + x | a)", "sd(a); sd(x | a); cor((Intercept), x | a)", 8),
        ("(x || a)", "sd(a); sd(x | a)", 8),
        ("(1 | a) + (0 + x | a)", "sd(a); sd(x | a)", 8),
        ("(0 + f | a)", "sd(fhigh | a); sd(flow | a); cor(fhigh, flow | a)", 8),
        ("(1 | a/b) + (1 | b:a)", "sd(a); sd(a:b)", 16),
        ("(1 | a) + (1 | b)", "sd(a); sd(b)", 7),
    ] {
        let fit =
            sandbox().json(&format!("regress d.csv --formula 'y ~ x + {terms}' --family poisson"));

        assert_eq!(names(&fit)[2..].join("; "), expected);
        assert_eq!(fit["effects"].as_array().unwrap().len(), effects);
        assert_eq!(fit["groups"]["a"], 4);
    }

    let text = sandbox().text("regress d.csv --formula y~(1|a/b)");
    assert!(text.starts_with("72 rows, 4 groups of a, 12 groups of a:b;"), "{text}");
}

#[test]
fn a_proportion_with_its_trials_as_weights_is_the_same_as_counts() {
    let [counts, proportions] = ["cbind(y,n-y)~x", "y/n~x --weights n"].map(|model| {
        column(&sandbox().json(&format!("regress d.csv --family logit --formula {model}")), "mean")
    });

    assert!(counts.iter().zip(proportions).all(|(a, b)| (a - b).abs() < 1e-5));
}

#[test]
fn the_printed_prior_can_be_given_back() {
    let fit = sandbox().json("regress d.csv --formula y~(1|a) --family poisson");
    let lines = fit["prior"].as_array().unwrap().iter();
    let flags: String =
        lines.map(|line| format!(" --prior '{}'", line.as_str().unwrap())).collect();

    let again = sandbox().json(&format!("regress d.csv --formula y~(1|a) --family poisson{flags}"));
    assert!(
        column(&fit, "mean").iter().zip(column(&again, "mean")).all(|(a, b)| (a - b).abs() < 2e-3)
    );
}

#[test]
fn bad_terms_weights_and_priors_are_refused() {
    for (arguments, expected) in [
        ("y~(1|a)+(x|a)", "sd(a) is in two terms"),
        ("y~(0|a)", "without any effect"),
        ("y~x --weights a", "is not a plain number"),
        ("y~x --weights w", "no column \"w\""),
        ("y~x --prior 'z ~ normal(0, 1)'", "\"z\", which is no parameter"),
        ("y~x --prior 'x ~ normal(0, -1)'", "the sd must be from"),
        ("y~x --prior 'x ~ normal(0)'", "write normal(mean, sd)"),
        ("y~x --prior 'x ~ normal(sd = 1, mean = 2)'", "write normal(mean, sd)"),
        ("y~x --prior 'x ~ beta(1, 1)'", "the distributions are"),
        ("y~x --prior 'x ~ exponential(1)'", "x can be negative"),
        ("y~x --prior x~normal(0,1) --prior x~normal(0,2)", "x has two priors"),
        ("y~x --prior tau2~gamma(2,1) --n0 1", "tau2 has two priors"),
        ("y~x --prior normal(0,1)", "NAME ~ normal(0, 1)"),
    ] {
        sandbox().refuses(&format!("regress d.csv --formula {arguments}"), &[expected]);
    }

    for (weight, expected) in
        [("-1", "line 2: a weight must be"), ("0.01", "the weights sum to 0.05")]
    {
        let rows: String = (0..5).map(|i| format!("{},{weight}\n", i * i)).collect();
        let sandbox = Sandbox::new().with("d.csv", format!("y,w\n{rows}"));
        sandbox.refuses("regress d.csv --formula y~. --weights w", &[expected]);
    }
}

#[test]
fn a_far_origin_changes_no_group_scale_and_is_pointed_out_for_a_named_prior() {
    let fit = |x: &str, flags: &str| {
        sandbox().json(&format!("regress d.csv --formula y~{x}+({x}|a) {flags}"))
    };

    let [near, far] = ["x", "I(x+2000)"].map(|x| column(&fit(x, "--group-scale 1"), "mean")[3]);
    assert!((far / near - 1.0).abs() < 0.02);

    let named = fit("I(x+2000)", "--prior sd(a)~normal(0,1)");
    assert!(named["model_warnings"].to_string().contains("centre those columns"));
}

#[test]
fn a_large_eta_of_lkj_holds_a_correlation_near_0() {
    let fit =
        sandbox().json("regress d.csv --formula y~x+(x|a) --prior cor((Intercept),x|a)~lkj(200)");

    // The prior's own variance is 1 / (2 eta + 1).
    assert!((column(&fit, "sd")[4] * 401f64.sqrt() - 1.0).abs() < 0.03);
}

#[test]
fn a_column_that_is_named_like_a_level_stays_apart_from_it() {
    let rows = (0..12).map(|i| format!("{},{},{i}\n", i * i % 7, ["high", "low"][i % 2]));
    let sandbox = Sandbox::new().with("d.csv", format!("y,f,flow\n{}", rows.collect::<String>()));

    let fit = sandbox.json("regress d.csv --formula y~f+flow");
    assert_eq!(names(&fit), ["(Intercept)", "flow", "`flow`", "tau2"]);
}

#[test]
fn the_advised_prior_is_one_that_has_not_been_given() {
    let doses = "dose,k\n0,6\n1,5\n10,15\n100,50\n1000,50\n10000,50\n";
    let sandbox = Sandbox::new().with("d.csv", doses);
    let line = "regress d.csv --formula cbind(k,50-k)~dose --family logit --prior dose~normal(0,1)";

    let advice = "'(Intercept) ~ normal(0, 1)'";
    assert!(sandbox.json(line)["model_warnings"][0].as_str().unwrap().ends_with(advice));
    assert_eq!(sandbox.json(&format!("{line} --prior {advice}"))["model_warnings"][0], Value::Null);
}
