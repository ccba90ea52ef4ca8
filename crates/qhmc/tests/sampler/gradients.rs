//! What the gradients add: control variates, and quantiles, tails and densities without a jump.

use crate::*;

fn longer() -> Sampler {
    Sampler::new().with_steps(1024)
}

/// The hierarchy, with its precision and its variance as the quantities.
struct Scales;

impl Density for Scales {
    type Error = ();

    fn dimension(&self) -> usize {
        4
    }

    fn evaluate(&self, point: &[f64], gradient: &mut [f64]) -> Result<f64, ()> {
        Ok(hierarchy(point, gradient))
    }

    fn quantities(&self, points: &[f64]) -> Result<Option<Vec<f64>>, ()> {
        // The last nearly follows the first coordinate, and must not be taken for a function of it.
        let of = |x: &[f64]| [x[0].exp(), (-x[0]).exp(), x[0] + 0.002 * x[1]];
        Ok(Some(points.chunks_exact(4).flat_map(of).collect()))
    }
}

#[test]
fn quantiles_and_tails_beat_counting_whichever_way_a_quantity_runs() {
    let cut = mcqmc_quantile::Gamma::new(4.0).unwrap().quantile(0.025);
    let fit = longer().run(&Scales, &[0.0; 4]).unwrap();
    let found = fit.quantiles(&[0.025, 0.975]).unwrap();
    let counted = fit.weights().quantiles(fit.values(), &[0.025, 0.975]).unwrap();

    assert_near(found[0][0], cut, counted[0][0].standard_error / 3.0);
    assert_near(found[1][1], 1.0 / cut, counted[1][1].standard_error / 3.0);
    assert_near(fit.probability_below(0, cut).unwrap(), 0.025, 1e-4);
    assert_near(fit.probability_below(1, 1.0 / cut).unwrap(), 0.975, 1e-4);
    assert_eq!(found[2], counted[2]);
}

#[test]
fn a_density_is_right_with_gradients_and_without() {
    for (sampler, most_error) in [(longer(), 0.002), (longer().with_plain_averages(), 0.01)] {
        let curve = sampler.run(&Scales, &[0.0; 4]).unwrap().density(0).unwrap().unwrap();

        assert!(curve.values[0] < 0.8 && curve.values[curve.values.len() - 1] > 10.0);
        for (value, density) in curve.values.iter().zip(&curve.densities) {
            assert!(
                (density - value.powi(3) * (-value).exp() / 6.0).abs() < most_error,
                "{density} at {value}"
            );
        }
    }
}

#[test]
fn controls_sharpen_means_and_sds_and_later_expectations() {
    let log_gammas = density(3, |x, gradient| {
        for (slope, x) in gradient.iter_mut().zip(x) {
            *slope = 4.0 - x.exp();
        }
        x.iter().map(|x| 4.0 * x - x.exp()).sum()
    });
    // Even points would bring the plain errors down to the floor too.
    let on_random = longer().with_random_numbers();
    let [fit, plain] = [on_random.clone(), on_random.with_plain_averages()]
        .map(|sampler| sampler.run(&log_gammas, &[0.0; 3]).unwrap());
    let product = |fit: &Fit| fit.expectation(|x| x[0] * x[1]).unwrap().mean;
    let sd = (std::f64::consts::PI.powi(2) / 6.0 - 49.0 / 36.0).sqrt();

    assert_near(
        fit.expectations()[0].mean,
        MEAN_LOG_PRECISION,
        plain.expectations()[0].mean.standard_error / 5.0,
    );
    assert_near(fit.expectations()[0].sd, sd, plain.expectations()[0].sd.standard_error / 5.0);
    assert_near(product(&fit), MEAN_LOG_PRECISION.powi(2), product(&plain).standard_error / 5.0);
}

#[test]
fn a_jump_of_the_density_does_not_mislead_the_gradients() {
    // A normal whose upper half is 1.1 times as high, which its gradient does not show.
    let stepped =
        density(1, |x, gradient| normal(x, gradient) + if x[0] > 0.0 { 1.1f64.ln() } else { 0.0 });
    let mean = 0.1 / 2.1 * (2.0 / std::f64::consts::PI).sqrt();

    for seed in 0..10 {
        let fit = Sampler::new().with_seed(seed).run(&stepped, &[0.0]).unwrap();
        assert_near(fit.expectations()[0].mean, mean, 0.02);
        assert_near(fit.probability_below(0, 0.0).unwrap(), 1.0 / 2.1, 0.01);
    }
}

#[test]
fn what_lies_beyond_the_draws_has_an_error_that_holds_it() {
    let fit = run(1, normal).unwrap();
    let far = fit.quantiles(&[1e-6]).unwrap()[0][0];

    assert_near(far, mcqmc_quantile::normal(1e-6), 3.0);
    assert_eq!(far.lower, f64::NEG_INFINITY);
    assert!(fit.expectation(|x| f64::from(x[0] > 4.75)).unwrap().mean.covers(1.017e-6));
}

#[test]
fn an_sd_without_a_fourth_moment_is_within_its_error() {
    let student = density(1, |x, gradient| {
        gradient[0] = -4.0 * x[0] / (3.0 + x[0] * x[0]);
        -2.0 * (x[0] * x[0] / 3.0).ln_1p()
    });

    for sampler in [Sampler::new(), Sampler::new().with_plain_averages()] {
        let is_off = |&seed: &u64| {
            let sd =
                sampler.clone().with_seed(seed).run(&student, &[0.0]).unwrap().expectations()[0].sd;
            (sd.value - 3f64.sqrt()).abs() > 2.0 * sd.standard_error
        };
        // 3 of 60 are expected, and more than 9 have a probability of 7e-4.
        let misses = (0..60).filter(is_off).count();
        assert!(misses <= 9, "{misses}");
    }
}

#[test]
fn a_quantity_with_a_jump_has_honest_errors() {
    /// A standard normal, which reports its value plus 5 if that is above 1/2.
    struct Stepped;

    impl Density for Stepped {
        type Error = &'static str;

        fn dimension(&self) -> usize {
            1
        }

        fn evaluate(&self, point: &[f64], gradient: &mut [f64]) -> Result<f64, Self::Error> {
            Ok(normal(point, gradient))
        }

        fn quantities(&self, points: &[f64]) -> Result<Option<Vec<f64>>, Self::Error> {
            Ok(Some(points.iter().map(|&x| x + 5.0 * f64::from(x > 0.5)).collect()))
        }
    }
    const PAST_THE_JUMP: f64 = 0.308_537_538_725_987;

    for seed in 1..=8 {
        let fit = longer().with_seed(seed).run(&Stepped, &[0.0]).unwrap();

        assert_near(fit.expectations()[0].mean, 5.0 * PAST_THE_JUMP, 0.01);
        for in_the_gap in [2.0, 5.0] {
            assert_near(fit.probability_below(0, in_the_gap).unwrap(), 1.0 - PAST_THE_JUMP, 0.001);
        }
    }
}

#[test]
fn an_event_that_is_a_threshold_is_as_precise_as_the_table() {
    let fit = run(3, hierarchy).unwrap();
    let below = fit.probability_below(0, 1.0).unwrap();

    let above = fit.probability(|x| x[0] > 1.0).unwrap();
    assert!((above.value + below.value - 1.0).abs() < 1e-9);
    assert!((above.standard_error / below.standard_error - 1.0).abs() < 1e-6);

    let in_two = fit.probability(|x| x[1] > x[2]).unwrap();
    assert_near(in_two, 0.5, 0.01);
}
