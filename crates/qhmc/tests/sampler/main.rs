//! The sampler as a user meets it: against exact answers, and on posteriors that go wrong.

mod arrival;
mod errors;
mod gradients;
mod large;
mod unseen;
mod warnings;
mod workflow;

use qhmc::{Density, Error, Fit, Method, Sampler, Statistic, Warning};
use std::sync::atomic::{AtomicU64, Ordering};

/// A density from a function, which fails after a number of evaluations.
struct Function<F> {
    dimension: usize,
    function: F,
    batch_size: usize,
    evaluations_left: AtomicU64,
}

fn density<F: Fn(&[f64], &mut [f64]) -> f64>(dimension: usize, function: F) -> Function<F> {
    Function { dimension, function, batch_size: 1, evaluations_left: u64::MAX.into() }
}

impl<F: Fn(&[f64], &mut [f64]) -> f64 + Sync> Density for Function<F> {
    type Error = &'static str;

    fn dimension(&self) -> usize {
        self.dimension
    }

    fn evaluate(&self, point: &[f64], gradient: &mut [f64]) -> Result<f64, &'static str> {
        if self.evaluations_left.fetch_sub(1, Ordering::Relaxed) == 0 {
            return Err("worn out");
        }
        Ok((self.function)(point, gradient))
    }

    fn batch_size(&self) -> usize {
        self.batch_size
    }
}

fn run(
    dimension: usize,
    function: fn(&[f64], &mut [f64]) -> f64,
) -> Result<Fit, Error<&'static str>> {
    Sampler::new().run(&density(dimension, function), &vec![0.5; dimension])
}

fn normal(x: &[f64], gradient: &mut [f64]) -> f64 {
    for (gradient, x) in gradient.iter_mut().zip(x) {
        *gradient = -x;
    }
    -x.iter().map(|x| x * x).sum::<f64>() / 2.0
}

/// A precision e^x_0 that is gamma of shape 4, and normals of that precision about x_0 / 2. The
/// normals are Student's t in shape, and no map of ours is exact for it.
fn hierarchy(x: &[f64], gradient: &mut [f64]) -> f64 {
    let precision = x[0].exp();
    let shape = 4.0 + (x.len() - 1) as f64 / 2.0;
    let mut log_density = shape * x[0] - precision;
    gradient[0] = shape - precision;

    for i in 1..x.len() {
        let residual = x[i] - precision.sqrt() / 2.0;
        gradient[i] = -precision * residual;
        gradient[0] += precision * residual * (precision.sqrt() / 2.0 - residual) / 2.0;
        log_density -= precision * residual * residual / 2.0;
    }
    log_density
}

/// A normal, which also reports a function of itself.
struct Reporting(fn(f64) -> f64);

impl Density for Reporting {
    type Error = ();

    fn dimension(&self) -> usize {
        1
    }

    fn evaluate(&self, point: &[f64], gradient: &mut [f64]) -> Result<f64, ()> {
        Ok(normal(point, gradient))
    }

    fn quantities(&self, points: &[f64]) -> Result<Option<Vec<f64>>, ()> {
        Ok(Some(points.iter().flat_map(|&x| [x, self.0(x)]).collect()))
    }
}

/// ψ(4), the mean of x_0 in the hierarchy.
const MEAN_LOG_PRECISION: f64 = 11.0 / 6.0 - 0.577_215_664_901_533;

fn assert_near(found: Statistic, truth: f64, most_error: f64) {
    assert!((found.value - truth).abs() < 4.5 * found.standard_error, "{found} for {truth}");
    assert!(found.standard_error < most_error, "{found}");
}

#[test]
fn intervals_cover_means_variances_tails_and_quantiles() {
    const RUNS: u64 = 200;
    let cut = mcqmc_quantile::Gamma::new(4.0).unwrap().quantile(0.05).ln();
    // Γ(4.5) / Γ(4), halved; and the trigamma function at 4.
    let mean_of_normals = 6.5625 * std::f64::consts::PI.sqrt() / 12.0;
    let variance = std::f64::consts::PI.powi(2) / 6.0 - 49.0 / 36.0;

    let mut covered = [0; 6];
    let mut errors = Vec::new();
    let mut warned = 0;
    for seed in 0..RUNS {
        let sampler = Sampler::new().with_seed(seed).with_steps(1024);
        let fit = sampler.run(&density(4, hierarchy), &[0.0; 4]).unwrap();
        warned += u32::from(!fit.warnings().is_empty());

        let holds = [
            fit.expectations()[0].mean.covers(MEAN_LOG_PRECISION),
            fit.expectations()[3].mean.covers(mean_of_normals),
            fit.expectations()[0].sd.covers(variance.sqrt()),
            fit.expectation(|x| x[1] * x[1]).unwrap().mean.covers(1.0 + 1.0 / 3.0),
            fit.expectation(|x| f64::from(x[0] < cut)).unwrap().mean.covers(0.05),
            fit.quantiles(&[0.05]).unwrap()[0][0].covers(cut),
        ];
        for (count, holds) in covered.iter_mut().zip(holds) {
            *count += u32::from(holds);
        }
        errors.push(fit.expectations()[0].mean.standard_error);
    }

    // Wide intervals would cover too. This is the error of as many independent draws as steps.
    let independent = variance.sqrt() / 128.0;
    errors.sort_by(f64::total_cmp);
    assert!(
        errors[errors.len() / 2] < independent / 4.0 && errors[errors.len() - 1] < independent,
        "{errors:?}"
    );

    assert_eq!(warned, 0);

    // 190 of 200, give or take 3.1; fewer than 178 has a probability of 2e-4.
    assert!(covered.iter().all(|&count| count >= 178), "{covered:?}");
}

#[test]
fn a_run_to_a_target_reaches_it_and_still_covers() {
    let mut covered = 0;
    for seed in 0..100 {
        let sampler = Sampler::new().with_seed(seed).with_target(4e-4);
        let fit = sampler.run(&density(2, hierarchy), &[0.0; 2]).unwrap();

        assert!(
            fit.expectations().iter().all(|one| one.mean.standard_error <= 4e-4 * one.sd.value)
        );
        covered += u32::from(fit.expectations()[0].mean.covers(MEAN_LOG_PRECISION));
    }
    assert!(covered >= 87, "{covered}");

    let frugal = Sampler::new().with_target(1e-11).with_budget(300_000);
    let fit = frugal.run(&density(2, hierarchy), &[0.0; 2]).unwrap();
    assert!(matches!(fit.warnings(), [Warning::TargetMissed { .. }]));
    assert!(fit.diagnostics().gradients < 330_000);
}

#[test]
fn neals_funnel_is_sampled_to_its_neck() {
    let fit = run(10, |x, gradient| {
        let precision = (-x[0]).exp();
        let squares: f64 = x[1..].iter().map(|x| x * x).sum();
        for i in 1..10 {
            gradient[i] = -precision * x[i];
        }
        gradient[0] = -x[0] / 9.0 - 4.5 + precision * squares / 2.0;
        -x[0] * x[0] / 18.0 - 4.5 * x[0] - precision * squares / 2.0
    });

    let fit = fit.unwrap();
    assert_eq!(fit.diagnostics().method, Method::Hamiltonian, "{:?}", fit.warnings());
    assert_near(fit.expectations()[0].sd, 3.0, 0.02);
}

/// The hub is the hardest coordinate, and its gain varies with the seed, so one seed would say little.
#[test]
fn a_wide_hierarchy_keeps_a_gain() {
    const SEEDS: u64 = 3;
    let sd_of_hub = 0.53;

    let mut mean_log_gain = 0.0;
    for seed in 1..=SEEDS {
        let fit = Sampler::new()
            .with_seed(seed)
            .with_steps(4096)
            .run(&density(300, hierarchy), &[0.5; 300])
            .unwrap();
        let found = fit.expectations()[0].mean;
        let independent = sd_of_hub / (fit.draws().len() as f64).sqrt();

        assert_eq!(fit.warnings(), []);
        assert_near(found, MEAN_LOG_PRECISION, independent);
        mean_log_gain += 2.0 * (independent / found.standard_error).ln() / SEEDS as f64;
    }

    assert!(mean_log_gain.exp() > 10.0, "{}", mean_log_gain.exp());
}

#[test]
fn threads_and_batches_change_no_bit() {
    let sample = |threads: usize, batch_size: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let density = Function { batch_size, ..density(5, hierarchy) };
        pool.install(|| Sampler::new().with_steps(256).run(&density, &[0.0; 5]).unwrap())
    };

    let expected = sample(1, 1);
    for found in [sample(2, 1), sample(7, 3), sample(2, usize::MAX)] {
        assert!(found.points() == expected.points() && found.weights() == expected.weights());
        assert_eq!(found.expectations(), expected.expectations());
        assert_eq!(found.quantiles(&[0.1]), expected.quantiles(&[0.1]));
        assert_eq!(found.diagnostics(), expected.diagnostics());
    }
}

#[test]
fn the_draws_are_the_states_of_the_chains() {
    let fit = Sampler::new().with_steps(1024).run(&density(2, hierarchy), &[0.5; 2]).unwrap();
    let mean = fit.draws().map(|x| x[0]).sum::<f64>() / fit.draws().len() as f64;

    assert_eq!(fit.draws().len(), 16 * fit.diagnostics().steps);
    assert!((mean - MEAN_LOG_PRECISION).abs() < 2e-3);
}

#[test]
fn the_rivals_for_comparison_are_exact_too() {
    for sampler in [
        Sampler::new().with_random_numbers(),
        Sampler::new().with_policy(qhmc::Policy::default().linear()),
    ] {
        let fit = sampler.run(&density(3, hierarchy), &[0.0; 3]).unwrap();
        assert_near(fit.expectations()[0].mean, MEAN_LOG_PRECISION, 0.02);
    }
}
