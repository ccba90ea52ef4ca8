//! `cud regress` beyond the linear model. `cud-regress` tests the posteriors themselves.

use crate::Sandbox;
use crate::regress::{column, names};

fn sandbox() -> Sandbox {
    let rows = (0..48).map(|i| {
        let count = i * i % 5 + i / 16;
        format!(
            "{count},{},{},g{}\n",
            f64::from(i) / 10.0,
            if count > 2 { "yes" } else { "no" },
            i % 6
        )
    });

    Sandbox::new().with("d.csv", format!("n,x,won,g\n{}", rows.collect::<String>()))
}

#[test]
fn each_family_reports_its_parameters_and_reaches_a_target() {
    for (family, formula, expected) in [
        ("gaussian", "n~x", "tau2"),
        ("gaussian", "n~x+(1|g)", "sd(g) tau2"),
        ("logit", "won~x+(1|g)", "sd(g)"),
        ("probit", "cbind(n,6-n)~x", ""),
        ("poisson", "n~x+offset(x/9)", ""),
        ("negative-binomial", "n~x+(1|g)", "sd(g) theta"),
    ] {
        let fit = sandbox()
            .json(&format!("regress d.csv --formula {formula} --family {family} --target 0.002"));

        assert_eq!(names(&fit)[2..].join(" "), expected);
        assert_eq!(
            fit["effects"].as_array().unwrap().len(),
            if formula.contains('|') { 6 } else { 0 }
        );
        for (mcse, sd) in column(&fit, "mcse").into_iter().zip(column(&fit, "sd")) {
            assert!(mcse <= 0.002 * sd, "{fit}");
        }
    }
}

#[test]
fn the_prior_is_printed_the_files_are_written_and_threads_change_nothing() {
    let sandbox = sandbox();
    let line = "regress d.csv --formula won~x+(1|g) --family logit --group-scale 0.5 --draws draws.csv --plots fit.html";

    let text = sandbox.text(&format!("{line} --threads 1"));
    assert!(
        text.contains("x ~ normal(mean 0, sd 3.609)")
            && text.contains("sd(g) ~ exponential(mean 0.5)"),
        "{text}"
    );
    assert_eq!(sandbox.text(&format!("{line} --threads 3")), text);

    let read = |name| std::fs::read_to_string(sandbox.path(name)).unwrap();
    assert!(read("draws.csv").starts_with("(Intercept),x,sd(g)\n"));
    assert_eq!(read("fit.html").matches("<svg").count(), 4);
}

#[test]
fn what_does_not_fit_the_family_is_refused() {
    for (arguments, expected) in [
        (
            "x~n --family poisson",
            "line 3: a poisson response must be a whole number from 0, not 0.1",
        ),
        ("n~x --family logit", "line 4: a logit response must be 0 or 1, not 4"),
        ("cbind(n,3-n)~x --family probit", "line 4: successes and failures"),
        ("g~x --family logit", "g must have two levels, but has 6"),
        ("cbind(n,n)~x", "cbind() is for the families logit and probit"),
        ("n~x --family poisson --n0 1", "only the gaussian family"),
        ("n~x --family poisson --burn-in 5", "only for a gaussian model"),
        ("n~x --group-scale 1", "needs a term such as (1 | g)"),
        ("n~(1|x)", "a group of its own"),
    ] {
        sandbox().refuses(&format!("regress d.csv --formula {arguments}"), &[expected]);
    }
}

#[test]
fn a_flat_prior_gives_the_certified_values_of_wampler_5() {
    // NIST's Statistical Reference Datasets: every coefficient of the quintic in x = 0 to 20 is 1.
    const RESPONSES: [i32; 21] = [
        7590001, -20479994, 20480063, -20479636, 25231365, -20476094, 20489331, -20460392,
        18417449, -20413570, 20591111, -20302844, 18651453, -20077766, 21059195, -19666384,
        26348481, -18971402, 22480719, -17866340, 10958421,
    ];
    let rows: String = RESPONSES.iter().enumerate().map(|(x, y)| format!("{y},{x}\n")).collect();

    let fit = Sandbox::new()
        .with("d.csv", format!("y,x\n{rows}"))
        .json("regress d.csv --formula y~poly(x,5,raw=TRUE)");
    for (mean, mcse) in column(&fit, "mean").into_iter().zip(column(&fit, "mcse")).take(6) {
        assert!((mean - 1.0).abs() < 1e-5 && (mean - 1.0).abs() < 2.0 * mcse, "{mean} ± {mcse}");
    }
}
