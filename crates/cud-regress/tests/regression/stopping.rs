//! The default run's soft target. A stopping rule goes wrong in the runs that it made go on.

use crate::{COUNTS, fit_with_seed, prepared, priors, quadrature};
use cud_regress::{Family, Model};
use nalgebra::{SMatrix, SVector};
use rayon::prelude::*;

const SEEDS: u64 = 240;
const PRIOR_VARIANCE: f64 = 1e4;

/// Given the two spreads, the intercept and the responses are jointly normal.
fn exact_intercept() -> f64 {
    let responses = SVector::from(COUNTS);
    let factor = |[log_sd, log_variance]: [f64; 2]| {
        let covariance = SMatrix::<f64, 12, 12>::from_fn(|i, j| {
            let of_group = f64::from(i / 4 == j / 4) * (2.0 * log_sd).exp();
            PRIOR_VARIANCE + of_group + f64::from(i == j) * log_variance.exp()
        });
        covariance.cholesky().unwrap()
    };

    let log_density = |point @ [log_sd, log_variance]: [f64; 2]| {
        let factor = factor(point);
        let of_priors =
            log_sd / 2.0 - log_sd.exp() / 50.0 - 3.0 * log_variance - 10.0 / log_variance.exp();

        of_priors - (factor.ln_determinant() + responses.dot(&factor.solve(&responses))) / 2.0
    };
    let intercept = |point| [PRIOR_VARIANCE * factor(point).solve(&responses).sum()];
    quadrature([(-40.0, 8.0), (-1.5, 6.0)], 300, log_density, intercept)[0]
}

#[test]
fn runs_that_needed_a_second_round_still_cover() {
    // Three groups hardly fix their sd, so about half of the first rounds miss the target.
    let settings = priors(&[
        "(Intercept) ~ normal(0, 100)",
        "sd(g) ~ gamma(0.5, 0.02)",
        "tau2 ~ inv_gamma(3, 10)",
    ]);
    let prepared = prepared("y ~ (1 | g)", Family::Gaussian, &settings);
    let Model::General(model) = &prepared.model else { panic!("it has groups") };

    let longer_runs = (1..=SEEDS).into_par_iter().filter_map(|seed| {
        let one_round = model.sampler().with_seed(seed).run(&**model, &model.start()).unwrap();
        let fit = fit_with_seed(&prepared, seed).named;

        let went_on = fit.diagnostics.gradients > one_round.diagnostics().gradients;
        (went_on && fit.warnings.is_empty()).then(|| fit.expectations()[0])
    });
    let longer_runs: Vec<_> = longer_runs.collect();

    let exact = exact_intercept();
    let count = longer_runs.len() as f64;
    let covered = longer_runs.iter().filter(|found| found.mean.covers(exact)).count() as f64;
    let precise =
        longer_runs.iter().filter(|found| found.mean.standard_error <= 0.005 * found.sd.value);

    println!("{covered} of {count}");
    assert!(count >= 80.0, "only {count} runs went on");
    assert!(covered >= 0.93 * count, "{covered} of {count}");
    assert_eq!(precise.count(), longer_runs.len());
}
