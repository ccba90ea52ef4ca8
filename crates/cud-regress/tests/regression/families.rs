//! Each family against quadrature: its intervals must hold the exact posterior means.

use crate::{COUNTS, X, prepared, quadrature};
use cud_regress::{Family, Glm, Model, Prepared, PriorSettings};
use statrs::distribution::{ContinuousCDF, Normal};
use statrs::function::gamma::ln_gamma;

const RUNS: u64 = 60;

fn general(prepared: &Prepared) -> &Glm {
    let Model::General(model) = &prepared.model else { panic!("it has a Gibbs sampler") };
    model
}

/// The default prior of an intercept and a slope, plus the log-likelihood of each row. At the mean of x,
/// the prior is about `centre`.
fn log_posterior(intercept: f64, slope: f64, centre: f64, of_row: impl Fn(f64, f64) -> f64) -> f64 {
    let mean = X.iter().sum::<f64>() / 12.0;
    let variance = X.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / 12.0;
    let log_prior = -((intercept + slope * mean - centre).powi(2) + slope * slope * variance)
        / (2.0 * 5.0 * 5.0);

    log_prior + X.iter().zip(COUNTS).map(|(x, y)| of_row(y, intercept + slope * x)).sum::<f64>()
}

/// The counts sum to 32, and the prior adds one.
fn log_mean_count() -> f64 {
    (33.0f64 / 12.0).ln()
}

fn assert_covers(prepared: &Prepared, exact: &[f64]) {
    let model = general(prepared);
    let mut covered = 0;

    for seed in 0..RUNS {
        let fit =
            model.sampler().with_seed(seed).with_steps(1024).run(model, &model.start()).unwrap();
        for (found, &exact) in fit.expectations().iter().zip(exact) {
            assert!(
                (found.mean.value - exact).abs() < 0.05 * found.sd.value,
                "{} for {exact}",
                found.mean
            );
            covered += usize::from(found.mean.covers(exact));
        }
    }

    // Even if the parameters moved as one, 95% intervals would fall below this once in 300 tries.
    let coverage = covered as f64 / (RUNS as f64 * exact.len() as f64);
    assert!(coverage >= 0.86, "{coverage}");
}

#[test]
fn logit_and_probit_cover() {
    let normal = Normal::standard();
    let links: [(Family, &dyn Fn(f64) -> f64); 2] = [
        (Family::Logit, &|eta| 1.0 / (1.0 + (-eta).exp())),
        (Family::Probit, &|eta| normal.cdf(eta)),
    ];

    for (family, link) in links {
        let of_row = |y: f64, eta: f64| link(if y > 1.0 { eta } else { -eta }).ln();
        let exact = quadrature(
            [(-24.0, 24.0); 2],
            600,
            |[a, b]| log_posterior(a, b, 0.0, of_row),
            |point| point,
        );

        assert_covers(&prepared("y > 1 ~ x", family, &PriorSettings::default()), &exact);
    }
}

#[test]
fn poisson_covers() {
    let of_row = |y: f64, eta: f64| y * eta - eta.exp();
    let exact = quadrature(
        [(-3.0, 3.0); 2],
        200,
        |[a, b]| log_posterior(a, b, log_mean_count(), of_row),
        |point| point,
    );

    assert_covers(&prepared("y ~ x", Family::Poisson, &PriorSettings::default()), &exact);
}

#[test]
fn the_negative_binomial_covers() {
    let log_density = |[a, b, log_size]: [f64; 3]| {
        let size = log_size.exp();
        let of_row = |y: f64, eta: f64| {
            ln_gamma(y + size) - ln_gamma(size) + y * eta + size * log_size
                - (y + size) * (size + eta.exp()).ln()
        };
        log_posterior(a, b, log_mean_count(), of_row) - 1e-3 / size - size / (10.0 * 32.0 / 12.0)
    };
    let exact =
        quadrature([(-6.0, 8.0), (-6.0, 8.0), (-5.0, 7.0)], 100, log_density, |[a, b, c]| {
            [a, b, c.exp()]
        });

    assert_covers(&prepared("y ~ x", Family::NegativeBinomial, &PriorSettings::default()), &exact);
}

#[test]
fn gaussian_groups_cover() {
    // With the effects integrated out, each group of four is normal with one correlation.
    let log_density = |[intercept, log_sd, log_variance]: [f64; 3]| {
        let variance = log_variance.exp();
        let of_mean = variance / 4.0 + (2.0 * log_sd).exp();
        let mut total = -intercept * intercept / 18.0 + log_sd
            - log_sd.exp() / 2.0
            - 3.0 * log_variance
            - 10.0 / variance;

        for group in COUNTS.chunks(4) {
            let mean = group.iter().sum::<f64>() / 4.0;
            let squares: f64 = group.iter().map(|y| (y - mean).powi(2)).sum();
            total -= (3.0 * log_variance
                + squares / variance
                + of_mean.ln()
                + (mean - intercept).powi(2) / of_mean)
                / 2.0;
        }
        total
    };
    let exact =
        quadrature([(-16.0, 16.0), (-16.0, 4.0), (-2.0, 6.0)], 120, log_density, |[a, b, c]| {
            [a, b.exp(), c.exp()]
        });

    let settings = PriorSettings {
        mean: None,
        variance: Some(9.0),
        n0: Some(6.0),
        s0: Some(20.0),
        group_scale: Some(2.0),
        ..PriorSettings::default()
    };
    assert_covers(&prepared("y ~ (1 | g)", Family::Gaussian, &settings), &exact);
}

#[test]
fn separation_is_warned_of_whether_complete_or_not() {
    let warnings =
        |formula| prepared(formula, Family::Probit, &PriorSettings::default()).warnings.join("; ");

    assert!(warnings("x > 0.05 ~ x").contains("separation"));
    assert!(warnings("y > 1 ~ I(x < -0.6)").contains("by I(x < -0.6)TRUE;"));
    assert!(warnings("y > 100 ~ x").contains("by (Intercept);"));
    assert_eq!(warnings("y > 1 ~ x"), "");
    assert!(!warnings("y > 1 ~ x + I(2 * x)").contains("separation"));
}
