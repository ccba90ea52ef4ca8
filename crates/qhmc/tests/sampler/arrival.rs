//! The warm-up and the map, on posteriors that nobody has tidied.

use crate::*;

/// What a default run may cost on a small posterior, however hard its start is.
const USUAL_GRADIENTS: u64 = 60_000;

#[track_caller]
fn assert_clean(fit: &Fit) {
    assert_eq!(fit.warnings(), []);
    assert!(fit.diagnostics().gradients < USUAL_GRADIENTS, "{:?}", fit.diagnostics());
}

#[test]
fn a_narrow_ridge_far_from_the_start_has_errors_at_their_floor() {
    // A normal about (3 × scale, 2) with the sds scale and 1 / scale.
    for (scale, correlation) in [(1e3, 0.999), (1e6, 0.999_999)] {
        let narrow_sd = f64::sqrt(1.0 - correlation * correlation);
        let ridge = density(2, move |x, gradient| {
            let first = x[0] / scale - 3.0;
            let second = ((x[1] - 2.0) * scale - correlation * first) / narrow_sd;
            gradient[0] = (second * correlation / narrow_sd - first) / scale;
            gradient[1] = -second * scale / narrow_sd;
            -(first * first + second * second) / 2.0
        });

        for seed in 0..10 {
            let fit = Sampler::new().with_seed(seed).run(&ridge, &[0.5; 2]).unwrap();
            assert_clean(&fit);
            assert_near(fit.expectations()[0].mean, 3.0 * scale, 3e-3 * scale);
            assert_near(fit.expectations()[1].mean, 2.0, 3e-3 / scale);
        }
    }
}

#[test]
fn a_density_that_overflows_at_the_start_is_found() {
    // The exponential of 1000 (x + 3) is gamma of shape 4.
    let steep = density(1, |x, gradient| {
        let log_rate = 1000.0 * (x[0] + 3.0);
        gradient[0] = 1000.0 * (4.0 - log_rate.exp());
        4.0 * log_rate - log_rate.exp()
    });

    for seed in 0..10 {
        let fit = Sampler::new().with_seed(seed).run(&steep, &[0.0]).unwrap();
        assert_clean(&fit);
        assert_near(fit.expectations()[0].mean, MEAN_LOG_PRECISION / 1000.0 - 3.0, 2e-6);
    }
}

#[test]
fn a_chain_in_a_mode_of_no_mass_does_no_harm() {
    // The second mode is within the starts' reach, and has e^−40 of the mass.
    let lopsided = density(1, |x, gradient| {
        let [main, minor] = [-50.0 * (x[0] + 1.0).powi(2), -50.0 * (x[0] - 2.0).powi(2) - 40.0];
        let minor_share = 1.0 / (1.0 + (main - minor).exp());
        gradient[0] = -100.0 * (x[0] + 1.0 - 3.0 * minor_share);
        main.max(minor) + (-(main - minor).abs()).exp().ln_1p()
    });

    for seed in 0..10 {
        let fit = Sampler::new().with_seed(seed).run(&lopsided, &[0.5]).unwrap();
        assert_clean(&fit);
        assert_near(fit.expectations()[0].mean, -1.0, 3e-4);
    }
}

#[test]
fn a_hopeless_run_ends_soon_and_says_so() {
    // A thin ring has no map, and NUTS would need thousands of gradients for each draw.
    let ring = density(2, |x, gradient| {
        let radius = x[0].hypot(x[1]);
        let pull = -1e10 * (radius - 1.0);
        gradient.copy_from_slice(&[pull * x[0] / radius, pull * x[1] / radius]);
        pull * (radius - 1.0) / 2.0
    });

    let fit = Sampler::new().run(&ring, &[0.0; 2]).unwrap();
    assert!(matches!(fit.warnings()[0], Warning::ChainsDisagree { .. }));
    assert!(fit.diagnostics().gradients < 550_000, "{:?}", fit.diagnostics());
}

const EFFECTS: [f64; 8] = [28.0, 8.0, -3.0, 7.0, -1.0, 1.0, 18.0, 12.0];
const ERRORS: [f64; 8] = [15.0, 10.0, 16.0, 11.0, 9.0, 11.0, 10.0, 18.0];

/// By quadrature over τ and the mean, with the effects integrated out.
pub(crate) fn mean_log_sd_of_schools(bend: f64) -> f64 {
    let mut sums = [0.0; 2];

    for log_sd in (-400..140).map(|step| f64::from(step) / 20.0) {
        let variance = (2.0 * log_sd).exp();

        for mean in (-150..150).map(|step| f64::from(step) / 5.0) {
            let mut height = log_sd - (variance / 25.0).ln_1p() - mean * mean / 50.0;
            for (effect, error) in EFFECTS.into_iter().zip(ERRORS) {
                let total = variance + error * error;
                height -= (total.ln() + (effect - mean - bend * mean * mean).powi(2) / total) / 2.0;
            }
            sums[0] += height.exp();
            sums[1] += height.exp() * log_sd;
        }
    }
    sums[1] / sums[0]
}

/// Rubin's (1981) eight schools, centred: x_0 = log τ with τ half-Cauchy(5), x_1 ~ N(0, 25), and the
/// others normal with the sd τ about x_1 + `bend` × x_1².
pub(crate) fn schools(x: &[f64], gradient: &mut [f64], bend: f64) -> f64 {
    let precision = (-2.0 * x[0]).exp();
    let ratio = 1.0 / (25.0 * precision);
    let mut log_density = -7.0 * x[0] - ratio.ln_1p() - x[1] * x[1] / 50.0;
    gradient[0] = -7.0 - 2.0 * ratio / (1.0 + ratio);
    gradient[1] = -x[1] / 25.0;

    for i in 0..8 {
        let offset = x[2 + i] - x[1] - bend * x[1] * x[1];
        let residual = (EFFECTS[i] - x[2 + i]) / ERRORS[i];
        log_density -= (precision * offset * offset + residual * residual) / 2.0;
        gradient[0] += precision * offset * offset;
        gradient[1] += precision * offset * (1.0 + 2.0 * bend * x[1]);
        gradient[2 + i] = residual / ERRORS[i] - precision * offset;
    }
    log_density
}

#[test]
fn a_centred_funnel_is_sampled_to_its_neck_even_among_other_coordinates() {
    let exact = mean_log_sd_of_schools(0.0);

    for dimension in [10, 30] {
        let funnel = density(dimension, |x, gradient| {
            schools(x, gradient, 0.0) + normal(&x[10..], &mut gradient[10..])
        });

        for seed in 0..10 {
            let fit = Sampler::new().with_seed(seed).run(&funnel, &vec![0.0; dimension]).unwrap();
            assert_clean(&fit);
            assert_near(fit.expectations()[0].mean, exact, 0.01);
        }
    }
}
