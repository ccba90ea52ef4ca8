//! `cud regress` on the linear model: its answers, its notes and its files.

use crate::{Sandbox, fixture};
use serde_json::Value;

fn parameters(fit: &Value) -> impl Iterator<Item = &Value> {
    fit["parameters"].as_array().unwrap().iter()
}

pub(crate) fn column(fit: &Value, field: &str) -> Vec<f64> {
    parameters(fit).map(|parameter| parameter[field].as_f64().unwrap()).collect()
}

pub(crate) fn names(fit: &Value) -> Vec<&str> {
    parameters(fit).map(|parameter| parameter["name"].as_str().unwrap()).collect()
}

/// A file of `rows` rows, each made from its number and a fixed noise of mean 0.
fn data(header: &str, rows: u32, row: impl Fn(f64, f64) -> String) -> Sandbox {
    let rows = (0..rows).map(|i| row(f64::from(i), [1.0, -1.0, -1.0, 1.0][i as usize % 4]) + "\n");

    Sandbox::new().with("d.csv", format!("{header}\n{}", rows.collect::<String>()))
}

#[track_caller]
fn assert_says(sandbox: &Sandbox, line: &str, expected: &str) {
    let (_, stderr) = sandbox.run(line);

    assert!(stderr.contains(expected), "{stderr}");
}

#[track_caller]
fn assert_means(fit: &Value, exact: &[f64], tolerance: f64) {
    for (found, exact) in column(fit, "mean").into_iter().zip(exact) {
        assert!((found - exact).abs() < tolerance, "{found} for {exact}");
    }
}

#[test]
fn the_boston_model_has_the_exact_posterior_means() {
    let formula = "log(MEDV) ~ CRIM + ZN + INDUS + CHAS + I(NOX^2) + I(RM^2) + AGE + log(DIS) + log(RAD) + TAX + PTRATIO + B + log(LSTAT)";
    let line = format!("regress d.csv --formula '{formula}' --prior-variance 100 --n0 5 --s0 0.01");
    let sandbox = Sandbox::new().with("d.csv", fixture("boston.csv"));

    for generator in ["matrix-f4:7", "iid:12"] {
        let fit = sandbox.json(&format!("{line} --generator {generator}"));
        assert_eq!(fit["rows_used"], 506);
        assert_eq!(names(&fit)[5], "I(NOX^2)");

        for (place, row) in fixture("boston-posterior.csv").lines().skip(1).enumerate() {
            let exact: f64 = row.split_once(',').unwrap().1.parse().unwrap();
            let error = column(&fit, "mean")[place] - exact;

            // The fixture has ten digits, which is fewer than some of our means.
            let rounding = 5e-10 * exact.abs();
            assert!(
                error.abs() < 4.0 * column(&fit, "mcse")[place] + rounding,
                "{generator}: {row}, {error}"
            );
        }
    }

    let on_one_thread = sandbox.text(&format!("{line} --json --threads 1"));
    assert_eq!(sandbox.text(&format!("{line} --json --threads 7")), on_one_thread);
}

#[test]
fn collinear_columns_are_named_or_left_to_the_prior() {
    let sandbox =
        data("y,x1,z,x2", 40, |i, noise| format!("{},{i},{},{}", i + noise, i * i, 2.0 * i));

    sandbox.refuses("regress d.csv --formula y~.", &["columns x1, x2 are collinear"]);
    assert_says(
        &sandbox,
        "regress d.csv --formula y~. --prior-variance 10",
        "warning: the columns x1, x2",
    );

    sandbox.refuses("regress d.csv --formula x2~x1", &["fit the response exactly"]);
    sandbox.refuses("regress d.csv --formula y~y+z", &["also a term"]);
}

#[test]
fn too_few_rows_are_refused() {
    let sandbox = data("y,x", 4, |i, noise| format!("{noise},{i}"));

    sandbox.refuses("regress d.csv --formula y~x", &["4 rows are too few", "at least 5"]);
}

#[test]
fn bad_scaling_costs_no_digits_that_qr_keeps() {
    // Fifth differences are orthogonal to every cubic, so least squares gives back the coefficients.
    let noise = |i: f64| [1.0, -5.0, 10.0, -10.0, 5.0, -1.0][i as usize % 6] / 64.0;
    let cubic = data("y,x", 60, |i, _| {
        let x = 1000.0 + i / 8.0;
        format!("{},{x}", 3.0 - 2.0 * x + x * x / 4.0 + x * x * x / 1024.0 + noise(i))
    });

    let fit = cubic.json("regress d.csv --formula y~x+I(x^2)+I(x^3)");
    for (place, exact) in [3.0, -2.0, 0.25, 1.0 / 1024.0].into_iter().enumerate() {
        assert!((column(&fit, "mean")[place] - exact).abs() < 1e-4 * column(&fit, "sd")[place]);
    }

    let far_from_zero = data("y,x", 400, |i, noise| format!("{},{i}", 1e9 + 2.0 * i + noise));
    assert_means(
        &far_from_zero.json("regress d.csv --formula y~x"),
        &[1e9, 2.0, 400.0 / 396.0],
        1e-5,
    );
}

#[test]
fn missing_cells_drop_a_row_only_in_a_used_column() {
    let sandbox = data("y,x,z", 20, |i, noise| match ["", "NA", "NaN"].get(i as usize) {
        Some(gap) => format!("{},{i},{gap}", i + noise),
        None => format!("{},{i},{i}", i + noise),
    });

    assert_eq!(sandbox.json("regress d.csv --formula y~x")["rows_used"], 20);
    assert_eq!(sandbox.json("regress d.csv --formula y~z")["rows_used"], 17);
    assert_says(
        &sandbox,
        "regress d.csv --formula y~z",
        "dropped 3 rows with a missing value: 3 in z",
    );
}

#[test]
fn factors_are_coded_as_in_r() {
    let sandbox = data("y,g,x,h", 48, |i, noise| {
        let (mean, g) = [(5.0, "c"), (1.0, "a"), (3.0, "b")][i as usize / 4 % 3];
        let h = [10, 9][i as usize / 24];
        format!("{},{g},{},{h}", mean + noise, i * i % 7.0)
    });

    assert_means(&sandbox.json("regress d.csv --formula y~g"), &[1.0, 2.0, 4.0], 1e-12);
    assert_says(&sandbox, "regress d.csv --formula y~g", "baseline of g is \"a\"");

    for (formula, expected) in [
        ("y~g", "(Intercept) gb gc"),
        ("y~g-1", "ga gb gc"),
        ("y~g*x", "(Intercept) gb gc x gb:x gc:x"),
        ("y~g:x", "(Intercept) ga:x gb:x gc:x"),
        ("y~0+x+g+factor(h)", "x ga gb gc factor(h)10"),
        ("y~g+g:factor(h)", "(Intercept) gb gc ga:factor(h)10 gb:factor(h)10 gc:factor(h)10"),
    ] {
        let fit = sandbox.json(&format!("regress d.csv --formula {formula} --generator iid:4"));
        assert_eq!(names(&fit).join(" "), format!("{expected} tau2"));
    }
}

#[test]
fn a_transform_outside_its_domain_names_line_and_term() {
    let sandbox = data("y,x", 20, |i, noise| format!("{noise},{}", (i - 5.0).abs()));

    sandbox.refuses("regress d.csv --formula y~log(x)", &["line 7", "log(x)", "x = 0"]);
}

#[test]
fn the_prior_variance_is_not_a_precision() {
    let sandbox = data("y", 20, |_, noise| format!("{}", 50.0 + noise));

    for (variance, intercept) in [("1e6", 50.0), ("1e-6", -3.0)] {
        let line =
            format!("regress d.csv --formula y~1 --prior-mean -3 --prior-variance {variance}");
        assert_means(&sandbox.json(&line), &[intercept], 1e-3);
    }

    sandbox.refuses("regress d.csv --formula y~1 --prior-variance 0", &["prior variance must be"]);
    sandbox.refuses("regress d.csv --formula y~1 --prior-mean 1", &["--prior-variance"]);
}

#[test]
fn a_prior_of_any_tightness_leaves_the_misfit_to_tau2() {
    let sandbox = Sandbox::new().with("d.csv", fixture("boston.csv"));

    // With both coefficients held at 1, it is the sum of (MEDV − 1 − RM)² over 504.
    for variance in ["1e-14", "1e-30", "1e-60"] {
        let line =
            format!("regress d.csv --formula MEDV~RM --prior-mean 1 --prior-variance {variance}");
        assert_means(&sandbox.json(&line), &[1.0, 1.0, 309.67], 0.005);
    }
}

#[test]
fn draws_and_plots_keep_names_as_text() {
    let sandbox =
        data("y,<script>x</script>,=1+2", 20, |i, noise| format!("{},{i},{}", i + noise, i * i));
    let fit = sandbox.json(
        "regress d.csv --formula y~. --generator matrix-f4:5 --draws draws.csv --plots fit.html",
    );

    let draws = std::fs::read_to_string(sandbox.path("draws.csv")).unwrap();
    let (header, rows) = draws.split_once('\n').unwrap();
    assert_eq!(header, "(Intercept),<script>x</script>,'=1+2,tau2");

    let intercepts: Vec<f64> =
        rows.lines().map(|row| row.split(',').next().unwrap().parse().unwrap()).collect();
    let mean = intercepts.iter().sum::<f64>() / intercepts.len() as f64;
    let [steps, replicates] = ["steps", "replicates"].map(|key| fit[key].as_u64().unwrap());
    assert_eq!(intercepts.len() as u64, steps * replicates);
    assert_means(&fit, &[mean], 0.02 * column(&fit, "sd")[0]);

    let page = std::fs::read_to_string(sandbox.path("fit.html")).unwrap();
    assert_eq!(page.matches("<svg").count(), 5);
    assert!(page.contains("&lt;script&gt;") && !page.contains("<script"));

    sandbox.refuses("regress d.csv --formula y~. --draws ./d.csv", &["overwrite the data"]);
}
