//! Random effects, named priors and predictions, against quadrature.

use crate::{COUNTS, X, fit, prepared, priors, quadrature};
use cud_regress::{Family, Fit, NewRows, Prediction, Prepared};
use model_matrix::{Column, Table};
use nalgebra::{SMatrix, SVector};
use statrs::distribution::{ContinuousCDF, Normal};
use std::ops::ControlFlow;

/// The error of the quadratures, in posterior sds, is below this.
const OF_QUADRATURE: f64 = 1e-3;

fn assert_means(fit: &Fit<'_>, first: usize, exact: &[f64]) {
    assert_eq!(fit.named.warnings, [""; 0]);

    for (found, exact) in fit.named.expectations()[first..].iter().zip(exact) {
        let tolerance = 4.0 * found.mean.standard_error + OF_QUADRATURE * found.sd.value;
        assert!((found.mean.value - exact).abs() < tolerance, "{} for {exact}", found.mean);
        assert!(found.mean.standard_error < 0.01 * found.sd.value);
    }
}

fn predict(formula: &str, family: Family, prepared: &Prepared, x: f64, group: f64) -> Prediction {
    let table = Table::from_columns([("g", Column::numbers([group])), ("x", Column::numbers([x]))]);
    let rows = NewRows::read(&formula.parse().unwrap(), family, &prepared.recipe, &table.unwrap());

    rows.unwrap()
        .predict(&fit(prepared).named, cud_regress::Predicted::Expectation, &|_| {
            ControlFlow::Continue(())
        })
        .unwrap()
        .rows[0]
}

#[test]
fn correlated_slopes_and_their_prediction_for_a_new_group() {
    const NEW_X: f64 = 1.5;
    let formula = "y ~ x + (x | g)";
    let settings = priors(&[
        "(Intercept) ~ normal(0, 3)",
        "x ~ normal(0, 3)",
        "sd(g) ~ gamma(4, 3)",
        "sd(x | g) ~ gamma(4, 4)",
        "cor((Intercept), x | g) ~ normal(0.5, 0.6)",
        "tau2 ~ inv_gamma(3, 10)",
    ]);

    // Given the spreads, the responses and the new row's expectation are jointly normal.
    let covariance = |[a, b, angle, _]: [f64; 4], x: f64, other_x: f64, is_same_group: bool| {
        let of_group = (2.0 * a).exp()
            + angle.sin() * (a + b).exp() * (x + other_x)
            + (2.0 * b).exp() * x * other_x;
        9.0 * (1.0 + x * other_x) + if is_same_group { of_group } else { 0.0 }
    };
    let factor = |point: [f64; 4]| {
        let entry = |i: usize, j: usize| {
            covariance(point, X[i], X[j], i / 4 == j / 4) + f64::from(i == j) * point[3].exp()
        };
        SMatrix::<f64, 12, 12>::from_fn(entry).cholesky().unwrap()
    };
    let responses = SVector::from(COUNTS);

    let log_density = |point @ [a, b, angle, log_variance]: [f64; 4]| {
        let factor = factor(point);
        let of_sds = 4.0 * (a + b) - 3.0 * a.exp() - 4.0 * b.exp();
        let of_correlation = angle.cos().ln() - (angle.sin() - 0.5).powi(2) / 0.72;
        let of_variance = -3.0 * log_variance - 10.0 / log_variance.exp();

        of_sds + of_correlation + of_variance
            - (factor.ln_determinant() + responses.dot(&factor.solve(&responses))) / 2.0
    };
    let reported = |point @ [a, b, angle, log_variance]: [f64; 4]| {
        let factor = factor(point);
        let with_new = SVector::from(X.map(|x| covariance(point, x, NEW_X, false)));
        let mean = with_new.dot(&factor.solve(&responses));
        let variance =
            covariance(point, NEW_X, NEW_X, true) - with_new.dot(&factor.solve(&with_new));

        [a.exp(), b.exp(), angle.sin(), log_variance.exp(), mean, variance + mean * mean]
    };
    let quarter_turn = std::f64::consts::FRAC_PI_2;
    let exact = quadrature(
        [(-4.0, 2.2), (-4.0, 2.2), (-quarter_turn, quarter_turn), (-0.5, 4.5)],
        28,
        log_density,
        reported,
    );

    let prepared = prepared(formula, Family::Gaussian, &settings);
    assert_means(&fit(&prepared), 2, &exact[..4]);

    let found = predict(formula, Family::Gaussian, &prepared, NEW_X, 99.0);
    let sd = (exact[5] - exact[4] * exact[4]).sqrt();
    assert!((found.mean - exact[4]).abs() < 4.0 * found.mcse + OF_QUADRATURE * sd, "{found:?}");
    assert!((found.sd / sd - 1.0).abs() < 0.01, "{found:?} for {sd}");
}

#[test]
fn binary_groups_and_their_predictions() {
    let formula = "cbind(y, 10 - y) ~ (1 | g)";
    let settings = priors(&["(Intercept) ~ normal(0, 2)", "sd(g) ~ gamma(3, 3)"]);
    let logistic = |eta: f64| 1.0 / (1.0 + (-eta).exp());

    let over_effect = |intercept: f64, sd: f64, function: &dyn Fn(f64) -> f64| -> f64 {
        let nodes = (-200..=200).map(|node| f64::from(node) / 30.0);
        nodes.map(|z| (-z * z / 2.0).exp() * function(logistic(intercept + sd * z))).sum::<f64>()
            / (30.0 * std::f64::consts::TAU.sqrt())
    };
    let likelihood = |group: usize, p: f64| {
        let successes: f64 = COUNTS[4 * group..][..4].iter().sum();
        p.powf(successes) * (1.0 - p).powf(40.0 - successes)
    };
    let log_density = |[intercept, log_sd]: [f64; 2]| {
        let of_group = |group| over_effect(intercept, log_sd.exp(), &|p| likelihood(group, p)).ln();
        (0..3).map(of_group).sum::<f64>() - intercept * intercept / 8.0
            + 3.0 * (log_sd - log_sd.exp())
    };

    let prepared = prepared(formula, Family::Logit, &settings);
    let [seen, unseen] =
        [2.0, 99.0].map(|group| predict(formula, Family::Logit, &prepared, 0.0, group));
    let reported = |[intercept, log_sd]: [f64; 2]| {
        let sd = log_sd.exp();
        let of_last = |function: &dyn Fn(f64) -> f64| {
            over_effect(intercept, sd, &|p| function(p) * likelihood(2, p))
        };
        let below = |p: f64| Normal::new(intercept, sd).unwrap().cdf((p / (1.0 - p)).ln());

        let in_last = of_last(&|p| p) / of_last(&|_| 1.0);
        [
            intercept,
            sd,
            in_last,
            over_effect(intercept, sd, &|p| p),
            below(unseen.lower),
            below(unseen.upper),
        ]
    };
    let exact = quadrature([(-7.0, 6.0), (-4.0, 2.2)], 60, log_density, reported);

    assert_means(&fit(&prepared), 0, &exact[..2]);
    for (found, exact) in [seen, unseen].into_iter().zip(&exact[2..]) {
        assert!(
            (found.mean - exact).abs() < 4.0 * found.mcse + OF_QUADRATURE * found.sd,
            "{found:?}"
        );
    }
    assert!((exact[4] - 0.025).abs() < 1e-3 && (exact[5] - 0.975).abs() < 1e-3, "{exact:?}");
}

#[test]
fn a_named_prior_leaves_the_rest_of_a_linear_model_flat() {
    // With the intercept and the variance integrated out, the slope's likelihood is Student's.
    let centred =
        |values: [f64; 12]| SVector::from(values).add_scalar(-SVector::from(values).mean());
    let squares = |slope: f64| (centred(COUNTS) - centred(X) * slope).norm_squared();
    let log_density = |[slope]: [f64; 1]| -5.5 * squares(slope).ln() - 2.0 * slope * slope;
    let exact =
        quadrature([(-5.0, 5.0)], 500, log_density, |[slope]| [slope, squares(slope) / 9.0]);

    assert_means(
        &fit(&prepared("y ~ x", Family::Gaussian, &priors(&["x ~ normal(0, 0.5)"]))),
        1,
        &exact,
    );
}
