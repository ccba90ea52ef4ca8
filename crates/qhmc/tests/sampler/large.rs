//! Posteriors of more than 30 unknowns, whose map comes from the Hessian where it can.

use crate::{density, normal};
use qhmc::{Density, Error, Fit, Sampler, Warning};
use rayon::prelude::*;

const GROUPS: usize = 60;
const MEAN: usize = GROUPS;
const LOG_SD: usize = GROUPS + 1;
/// The warm-up by NUTS takes several times as many.
const SHORT_WARM_UP: u64 = 3000;

/// Each group has one observation with an error of 1. The priors of the mean and the sd are flat.
struct Groups {
    observed: Vec<f64>,
    is_centred: bool,
}

impl Groups {
    fn new(spread: f64, is_centred: bool) -> Self {
        let quantile =
            |group: usize| spread * mcqmc_quantile::normal((group as f64 + 0.5) / GROUPS as f64);

        Self { observed: (0..GROUPS).map(quantile).collect(), is_centred }
    }

    /// The means of the log sd and of the last effect, by quadrature. The observations have the mean 0.
    fn exact(&self) -> [f64; 2] {
        let squares: f64 = self.observed.iter().map(|y| y * y).sum();
        let mut sums = [0.0; 3];

        for log_sd in (-3000..600).map(|hundredth| f64::from(hundredth) / 100.0) {
            let variance = 1.0 + (2.0 * log_sd).exp();
            let weight =
                (log_sd - (GROUPS - 1) as f64 * variance.ln() / 2.0 - squares / variance / 2.0)
                    .exp();

            sums[0] += weight;
            sums[1] += weight * log_sd;
            sums[2] += weight * self.observed[GROUPS - 1] * (1.0 - 1.0 / variance);
        }
        [sums[1] / sums[0], sums[2] / sums[0]]
    }

    fn effect(&self, x: &[f64], group: usize) -> f64 {
        if self.is_centred { x[group] } else { x[MEAN] + x[LOG_SD].exp() * x[group] }
    }

    fn sample(&self, sampler: Sampler) -> Fit {
        sampler.run(self, &[0.0; GROUPS + 2]).unwrap()
    }
}

impl Density for Groups {
    type Error = &'static str;

    fn dimension(&self) -> usize {
        GROUPS + 2
    }

    fn evaluate(&self, x: &[f64], gradient: &mut [f64]) -> Result<f64, &'static str> {
        let sd = x[LOG_SD].exp();
        let mut height = x[LOG_SD];
        gradient[MEAN] = 0.0;
        gradient[LOG_SD] = 1.0;

        for (group, observed) in self.observed.iter().enumerate() {
            let residual = observed - self.effect(x, group);
            let z = if self.is_centred { (x[group] - x[MEAN]) / sd } else { x[group] };
            height -= (residual * residual + z * z) / 2.0;

            if self.is_centred {
                height -= x[LOG_SD];
                gradient[group] = residual - z / sd;
                gradient[MEAN] += z / sd;
                gradient[LOG_SD] += z * z - 1.0;
            } else {
                gradient[group] = residual * sd - z;
                gradient[MEAN] += residual;
                gradient[LOG_SD] += residual * sd * z;
            }
        }
        Ok(height)
    }
}

#[test]
fn a_hierarchy_takes_the_short_warm_up_and_its_intervals_cover() {
    const RUNS: u64 = 100;

    // With the smaller spread the data hardly fix the sd, whose logarithm then has a long tail.
    for groups in [
        Groups::new(3.0, true),
        Groups::new(3.0, false),
        Groups::new(1.1, false),
        Groups::new(1.1, true),
    ] {
        let [log_sd, effect] = groups.exact();

        let covers = |seed: u64| {
            let fit = groups.sample(Sampler::new().with_seed(seed));
            let is_short = fit.diagnostics().warm_up_gradients < SHORT_WARM_UP;
            let of_effect = fit.expectation(|x| groups.effect(x, GROUPS - 1)).unwrap();

            assert_eq!(fit.diagnostics().method, qhmc::Method::Hamiltonian);
            assert!(fit.draws().len() >= 1000);
            [
                is_short && fit.warnings().is_empty(),
                fit.expectations().iter().all(|found| found.effective_draws >= 4400.0),
                fit.expectations()[LOG_SD].mean.covers(log_sd),
                of_effect.mean.covers(effect),
            ]
        };
        let runs: Vec<[bool; 4]> = (0..RUNS).into_par_iter().map(covers).collect();
        let counts = [0, 1, 2, 3].map(|claim| runs.iter().filter(|run| run[claim]).count());

        // 95 of 100, give or take 2.2; fewer than 87 has a probability of 5e-4.
        assert!(counts[0] >= 97 && counts[1] >= 97, "{counts:?}");
        assert!(counts[2] >= 87 && counts[3] >= 87, "{counts:?}");
    }
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let on_threads = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| Groups::new(2.0, false).sample(Sampler::new()))
    };

    assert_eq!(on_threads(1).points(), on_threads(5).points());
}

#[test]
fn a_length_that_is_set_is_kept_and_a_warm_start_goes_on() {
    let groups = Groups::new(1.1, false);
    let fit = groups.sample(Sampler::new().with_steps(64));
    assert_eq!(fit.draws().len(), 16 * 64);
    assert_eq!(groups.sample(Sampler::new().with_replicates(8)).weights().replicates(), 8);

    let longer = groups.sample(Sampler::new().with_warm_start(fit.warm_start()).with_seed(2));
    assert_eq!(longer.draws().len(), 16 * 256);
    crate::assert_near(longer.expectations()[LOG_SD].mean, groups.exact()[0], 0.02);
}

#[test]
fn a_warm_start_from_other_data_is_right_and_shortens_the_warm_up() {
    let earlier = Groups::new(3.0, false).sample(Sampler::new()).warm_start();

    for groups in [Groups::new(2.5, false), Groups::new(1.1, false), Groups::new(50.0, false)] {
        let cold = groups.sample(Sampler::new());
        let warm = groups.sample(Sampler::new().with_warm_start(earlier.clone()));

        assert_eq!(warm.warnings(), []);
        crate::assert_near(warm.expectations()[LOG_SD].mean, groups.exact()[0], 0.02);
        assert!(warm.diagnostics().warm_up_gradients < cold.diagnostics().warm_up_gradients);
    }
}

fn run(function: fn(&[f64], &mut [f64]) -> f64) -> Result<Fit, Error<&'static str>> {
    Sampler::new().run(&density(40, function), &[0.0; 40])
}

#[test]
fn two_modes_are_still_reported() {
    let fit = run(|x, gradient| {
        let height = normal(x, gradient);
        gradient[7] += 8.0 * (8.0 * x[7]).tanh();
        height + (8.0 * x[7]).cosh().ln()
    });

    assert!(matches!(fit.unwrap().warnings()[0], Warning::ChainsDisagree { coordinate: 7, .. }));
}

#[test]
fn a_wrong_gradient_and_an_improper_density_are_still_errors() {
    let wrong = run(|x, gradient| {
        let height = normal(x, gradient);
        gradient[7] *= 3.0;
        height
    });
    assert!(matches!(wrong, Err(Error::Gradient { coordinate: 7, .. })));

    let flat = run(|x, gradient| {
        gradient[0] = 0.0;
        normal(&x[1..], &mut gradient[1..])
    });
    assert!(matches!(flat, Err(Error::Improper(0))));
}

#[test]
fn a_failure_of_the_density_ends_the_short_warm_up() {
    let worn = crate::Function { evaluations_left: 100.into(), ..density(40, normal) };

    assert!(matches!(Sampler::new().run(&worn, &[0.0; 40]), Err(Error::Density("worn out"))));
}
