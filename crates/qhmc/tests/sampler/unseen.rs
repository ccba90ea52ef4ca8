//! What lies where few draws go, or none: it is within the error, or it is warned of.

use crate::*;

const SEEDS: u64 = 40;

/// The log-density of one coordinate, and its slope.
type Shape = fn(f64) -> (f64, f64);

/// The `shape` is that of the last coordinate, and the others are normal.
fn runs(dimension: usize, shape: Shape) -> Vec<Fit> {
    let last = dimension - 1;
    let density = density(dimension, |x, gradient| {
        let (log_density, slope) = shape(x[last]);
        gradient[last] = slope;
        log_density + normal(&x[..last], &mut gradient[..last])
    });

    let run = |seed| Sampler::new().with_seed(seed).run(&density, &vec![0.0; dimension]).unwrap();
    (0..SEEDS).map(run).collect()
}

/// The mean of `g`, by the midpoint rule.
fn exact_mean(shape: Shape, g: impl Fn(f64) -> f64) -> f64 {
    let places = (-60_000..60_000).map(|step| ((f64::from(step) + 0.5) / 1e4).sinh());
    let masses =
        places.map(|t| (t, shape(t).0.exp() * t.hypot(1.0))).filter(|&(_, mass)| mass > 0.0);
    let masses: Vec<(f64, f64)> = masses.collect();

    masses.iter().map(|&(t, mass)| g(t) * mass).sum::<f64>()
        / masses.iter().map(|(_, mass)| mass).sum::<f64>()
}

/// Of the mean and the sd of `g`, at most one run in 20 may miss by 3 errors, and none may warn.
#[track_caller]
fn assert_holds(shape: Shape, g: fn(f64) -> f64) {
    let mean = exact_mean(shape, g);
    let sd = exact_mean(shape, |t| (g(t) - mean).powi(2)).sqrt();
    let misses = |found: Statistic, truth: f64| {
        u64::from((found.value - truth).abs() > 3.0 * found.standard_error)
    };

    let mut counts = [0, 0];
    for fit in runs(1, shape) {
        let found = fit.expectation(|x| g(x[0])).unwrap();
        counts[0] += misses(found.mean, mean);
        counts[1] += misses(found.sd, sd);

        assert_eq!((fit.warnings(), fit.diagnostics().method), (&[][..], Method::Hamiltonian));
        assert!(found.mean.standard_error < sd / 50.0, "{}", found.mean);
    }
    assert!(counts.iter().all(|&count| count <= SEEDS / 20), "{counts:?}");
}

/// The logarithm of a normal that is cut off so many `sds` below its centre.
fn bounded(t: f64, sds: f64) -> (f64, f64) {
    let residual = t.exp() - sds;

    (t - residual * residual / 2.0, 1.0 - residual * t.exp())
}

#[test]
fn a_far_bound_is_within_the_error() {
    assert_holds(|t| bounded(t, 3.0), f64::exp);
    assert_holds(|t| bounded(t, 4.5), f64::exp);
}

#[test]
fn a_far_kink_is_within_the_error() {
    assert_holds(|t| (-t.abs() - (t - 4.2).powi(2) / 2.0, 4.2 - t - t.signum()), |t| t);
}

#[test]
fn a_heavy_or_a_skewed_tail_is_within_the_error() {
    assert_holds(|t| (-2.5 * (4.0 + t * t).ln(), -5.0 * t / (4.0 + t * t)), |t| t);

    let log_odds: Shape = |t| (0.5 * t - 31.0 * t.exp().ln_1p(), 0.5 - 31.0 / (1.0 + (-t).exp()));
    assert_holds(log_odds, |t| 1.0 / (1.0 + (-t).exp()));
}

#[test]
fn a_jump_is_found_and_named_and_drops_every_identity() {
    let far: Shape = |t| (f64::from(t > 3.0) - t * t / 2.0, -t);
    let stairs: Shape = |t| (0.3 * (2.4 * (5.0 * t).floor()).sin() - t * t / 2.0, -t);

    for (dimension, shape) in [(1, far), (4, far), (1, stairs)] {
        let last = dimension - 1;
        for fit in runs(dimension, shape) {
            let warnings = fit.warnings();
            assert!(
                matches!(warnings, [Warning::Jump { coordinate, .. }] if *coordinate == last),
                "{warnings:?}"
            );
            assert!(fit.weights().corrections().is_none());
        }
    }
}

#[test]
fn a_small_second_mode_is_warned_of() {
    let mixture: Shape = |t| {
        let [main, small] = [(-t * t / 2.0).exp(), 0.02 * (-2.0 * (t - 5.0).powi(2)).exp()];
        ((main + small).ln(), -(t * main + 4.0 * (t - 5.0) * small) / (main + small))
    };

    for fit in runs(3, mixture) {
        let warnings = fit.warnings();
        assert!(
            matches!(warnings, [Warning::SeldomVisited { coordinate: 2, mass: 0.003..0.03, .. }]),
            "{warnings:?}"
        );
    }
}

#[test]
fn a_small_probability_loses_its_precision_smoothly() {
    let fit = Sampler::new().run(&density(1, normal), &[0.0]).unwrap();
    let cuts = (0..20).map(|step| -2.0 - 0.1 * f64::from(step));
    let found: Vec<Statistic> = cuts.map(|cut| fit.probability(|x| x[0] < cut).unwrap()).collect();

    assert!(found.iter().all(|one| one.lower >= 0.0), "{found:?}");
    for [before, after] in found.array_windows() {
        assert!(after.standard_error < 4.0 * before.standard_error, "{before} and {after}");
    }
}
