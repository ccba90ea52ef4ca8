//! The evidence, warm starts, exact starts and angles.

use crate::*;
use std::f64::consts::{PI, TAU};

#[test]
fn the_evidence_is_precise_and_covered() {
    // Γ(4), and √(2π) for each normal.
    let exact = 6f64.ln() + 4.5 * TAU.ln();

    let found = |seed| {
        let sampler = Sampler::new().with_seed(seed).with_evidence();
        sampler.run(&density(10, hierarchy), &[0.0; 10]).unwrap().log_evidence().unwrap()
    };
    let all: Vec<Statistic> = (0..20).map(found).collect();

    assert!(all.iter().all(|one| (one.value - exact).abs() < 1e-3), "{all:?}");
    assert!(all.iter().filter(|one| one.covers(exact)).count() >= 16, "{all:?}");
    assert_eq!(run(1, normal).unwrap().log_evidence(), None);
}

#[test]
fn the_evidence_holds_in_raw_units_and_is_doubted_between_modes() {
    let scaled = density(2, |x, gradient| {
        let log_density = normal(&[x[0] / 1e6, x[1] * 1e8], gradient);
        gradient.copy_from_slice(&[gradient[0] / 1e6, gradient[1] * 1e8]);
        log_density
    });
    let found = Sampler::new().with_evidence().run(&scaled, &[0.0; 2]).unwrap();
    assert_near(found.log_evidence().unwrap(), (TAU / 100.0).ln(), 1e-5);

    let doubted = Sampler::new().with_evidence().run(&density(3, two_modes), &[0.0; 3]).unwrap();
    assert!(doubted.warnings().contains(&Warning::EvidenceUncertain), "{:?}", doubted.warnings());
}

/// Narrow modes at ±1 in every coordinate.
fn two_modes(x: &[f64], gradient: &mut [f64]) -> f64 {
    for (slope, x) in gradient.iter_mut().zip(x) {
        *slope = -2000.0 * x * (x * x - 1.0);
    }
    x.iter().map(|x| -500.0 * (x * x - 1.0).powi(2)).sum()
}

#[test]
fn an_exact_start_chooses_the_mode() {
    for seed in 0..5 {
        let sampler = Sampler::new().with_seed(seed).with_exact_start();
        let fit = sampler.run(&density(2, two_modes), &[0.9, -1.1]).unwrap();

        assert_eq!(fit.warnings(), []);
        assert!(fit.draws().all(|x| x[0] > 0.0 && x[1] < 0.0));
    }
}

#[test]
fn a_warm_start_adds_digits_to_the_same_density() {
    let first = run(6, hierarchy).unwrap();
    let sampler = Sampler::new().with_warm_start(first.warm_start());
    let second = sampler.run(&density(6, hierarchy), &[0.0; 6]).unwrap();

    assert_eq!(second.diagnostics().warm_up_gradients, 1);
    assert_eq!(second.diagnostics().steps, 4 * first.diagnostics().steps);
    assert_near(
        second.expectations()[0].mean,
        MEAN_LOG_PRECISION,
        first.expectations()[0].mean.standard_error,
    );

    let unlike = sampler.run(&density(6, normal), &[0.0; 6]).unwrap();
    assert_eq!(unlike.diagnostics().steps, 64);
    assert_near(unlike.expectations()[0].mean, 0.0, 0.015);
    assert_near(unlike.expectations()[0].sd, 1.0, 0.015);

    assert_eq!(sampler.run(&density(5, hierarchy), &[0.0; 5]).unwrap_err(), Error::OtherDensity);
}

#[test]
fn an_angle_has_one_mode_wherever_it_points() {
    // I₁(4) / I₀(4), and I₀(4).
    const MEAN_COSINE: f64 = 0.863_522_611_024_55;
    const BESSEL: f64 = 11.301_921_952_136_33;

    for direction in [0.5, PI] {
        let von_mises = density(1, |x, gradient| {
            gradient[0] = -4.0 * (x[0] - direction).sin();
            4.0 * (x[0] - direction).cos()
        });
        let fit =
            Sampler::new().with_angles(vec![0]).with_evidence().run(&von_mises, &[0.0]).unwrap();

        // The angle itself is no periodic quantity, and its tails are the window's.
        assert!(
            matches!(fit.warnings(), [] | [Warning::HeavyTails { .. }]),
            "{:?}",
            fit.warnings()
        );
        assert_near(fit.expectation(|x| (x[0] - direction).cos()).unwrap().mean, MEAN_COSINE, 1e-3);
        assert_near(fit.log_evidence().unwrap(), (TAU * BESSEL).ln(), 1e-3);
    }
}
