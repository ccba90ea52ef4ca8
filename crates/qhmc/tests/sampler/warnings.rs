//! Each warning, from a posterior that deserves it.

use crate::*;

#[track_caller]
fn assert_warns(fit: &Fit, is_expected: fn(&Warning) -> bool) {
    assert!(fit.warnings().iter().any(is_expected), "{:?}", fit.warnings());
}

#[test]
fn a_wall_is_exact_and_warned_of() {
    let half = density(2, |x, gradient| if x[0] > 0.0 { normal(x, gradient) } else { f64::NAN });
    let fit = Sampler::new().with_steps(4096).run(&half, &[0.5; 2]).unwrap();

    assert!(
        fit.warnings().iter().any(|warning| matches!(warning, Warning::Wall { coordinate: 0, .. }))
    );
    assert_near(fit.expectations()[0].mean, (2.0 / std::f64::consts::PI).sqrt(), 0.02);
}

#[test]
fn a_wall_is_blamed_on_its_own_coordinate() {
    let cut = density(5, |x, gradient| if x[2] > -1.0 { normal(x, gradient) } else { f64::NAN });

    for seed in 0..8 {
        let fit = Sampler::new().with_seed(seed).run(&cut, &[0.0; 5]).unwrap();
        assert_warns(&fit, |warning| matches!(warning, Warning::Wall { coordinate: 2, .. }));
    }
}

#[test]
fn two_modes_are_warned_of_and_left_to_nuts() {
    let fit = run(2, |x, gradient| {
        let log_density = normal(x, gradient) + (12.0 * x[1]).cosh().ln();
        gradient[1] += 12.0 * (12.0 * x[1]).tanh();
        log_density
    });

    let fit = fit.unwrap();
    assert!(matches!(
        fit.warnings()[..2],
        [Warning::ChainsDisagree { coordinate: 1, .. }, Warning::FellBackToNuts]
    ));
    assert_eq!(fit.diagnostics().method, Method::Nuts);
}

#[test]
fn a_cauchy_tail_is_warned_of_and_keeps_its_quantiles() {
    let fit = run(1, |x, gradient| {
        gradient[0] = -2.0 * x[0] / (1.0 + x[0] * x[0]);
        -(x[0] * x[0]).ln_1p()
    });

    let fit = fit.unwrap();
    assert!(fit.warnings().iter().any(|warning| matches!(warning, Warning::HeavyTails { .. })));
    assert_near(fit.quantiles(&[0.75]).unwrap()[0][0], 1.0, 0.05);
}

#[test]
fn a_funnel_with_a_bent_mean_is_right_or_warned_of() {
    const BEND: f64 = 0.02;
    let schools = density(10, |x, gradient| arrival::schools(x, gradient, BEND));
    let exact = arrival::mean_log_sd_of_schools(BEND);

    let misses_in_silence = |&seed: &u64| {
        let fit = Sampler::new().with_seed(seed).run(&schools, &[0.0; 10]).unwrap();
        let found = fit.expectations()[0].mean;
        fit.warnings().is_empty() && (found.value - exact).abs() > 3.0 * found.standard_error
    };

    // One in 100 is expected, and more than 2 of 24 have a probability of 2e-3.
    let misses = (0..24).filter(misses_in_silence).count();
    assert!(misses <= 2, "{misses}");
}

#[test]
fn a_warm_up_that_runs_out_of_gradients_says_so() {
    let fit = Sampler::new()
        .with_steps(4096)
        .with_budget(3000)
        .with_policy(qhmc::Policy::default().linear())
        .run(&density(20, hierarchy), &[0.0; 20])
        .unwrap();

    assert_warns(&fit, |warning| matches!(warning, Warning::WarmUpCutShort { .. }));
    assert!(fit.diagnostics().warm_up_gradients < 6000, "{:?}", fit.diagnostics());
}

#[test]
fn a_quantity_that_is_not_finite_spoils_no_other() {
    let fit = Sampler::new().run(&Reporting(f64::ln), &[0.0]).unwrap();

    assert!(matches!(fit.warnings(), [Warning::NotFinite { quantity: 1, count: 1, .. }]));
    assert!(
        fit.expectations()[1].mean.value.is_nan()
            && fit.quantiles(&[0.5]).unwrap()[1][0].value.is_nan()
    );
    assert_near(fit.expectations()[0].sd, 1.0, 1e-2);
}

#[test]
fn a_cliff_gives_divergences() {
    let cliff = run(1, |x, gradient| {
        let excess = (x[0] - 2.0).max(0.0);
        let log_density = normal(x, gradient) - 1e12 * excess * excess;
        gradient[0] -= 2e12 * excess;
        log_density
    });

    assert_warns(&cliff.unwrap(), |warning| matches!(warning, Warning::Divergences { .. }));
}

#[test]
fn a_quantity_that_differs_between_replicates_shows_that_they_disagree() {
    /// Its quantity is 0 in the first half of the rows of a run, and 1 in the second.
    struct Halves;

    impl Density for Halves {
        type Error = ();

        fn dimension(&self) -> usize {
            1
        }

        fn evaluate(&self, point: &[f64], gradient: &mut [f64]) -> Result<f64, ()> {
            Ok(normal(point, gradient))
        }

        fn quantities(&self, points: &[f64]) -> Result<Option<Vec<f64>>, ()> {
            let shifted = |row: usize| points[row] + f64::from(2 * row >= points.len());
            Ok(Some((0..points.len()).map(shifted).collect()))
        }
    }

    let fit = Sampler::new().run(&Halves, &[0.0]).unwrap();
    assert!(matches!(fit.warnings(), [Warning::ReplicatesDisagree { quantity: 0, .. }]));
    assert!(fit.expectations()[0].r_hat > 1.1);
}

#[test]
fn an_event_that_was_never_seen_is_warned_of() {
    let fit = Sampler::new().run(&Reporting(|x| f64::from(x > 7.0)), &[0.0]).unwrap();

    assert!(matches!(fit.warnings(), [Warning::NeverChanged { quantity: 1, count: 1, .. }]));
    assert!(fit.expectations()[1].never_changed);
    assert!(fit.expectations()[1].mean.upper > 1e-5, "it could be as likely as that");
}

#[test]
fn a_constant_is_no_warning_and_does_not_hold_up_a_target() {
    let fit = Sampler::new()
        .with_target(1e-3)
        .with_budget(1_000_000)
        .run(&Reporting(|x| x.sin().powi(2) + x.cos().powi(2)), &[0.0])
        .unwrap();

    assert_eq!(fit.warnings(), []);
    assert_eq!(fit.diagnostics().steps, 256);
}
