//! Each error, from a density or a setting that causes it.

use crate::*;
use qhmc::{Stage, tausworthe::Generator};
use std::ops::ControlFlow;

#[test]
fn a_start_that_is_not_finite_is_refused() {
    assert_eq!(run(1, |x, _| (-1.0 - x[0].abs()).ln()).unwrap_err(), Error::Start("log-density"));
    assert_eq!(
        Sampler::new().run(&density(1, normal), &[f64::NAN]).unwrap_err(),
        Error::Start("point")
    );

    let broken = run(1, |_, gradient| {
        gradient[0] = f64::NAN;
        0.0
    });
    assert_eq!(broken.unwrap_err(), Error::Start("gradient"));
}

#[test]
fn a_wrong_gradient_is_named() {
    for factor in [-1.0, 0.0, 0.5] {
        let wrong = density(7, move |x, gradient| {
            let log_density = normal(x, gradient);
            gradient[4] *= factor;
            log_density
        });

        let error = Sampler::new().run(&wrong, &[0.0; 7]).unwrap_err();
        assert!(matches!(error, Error::Gradient { coordinate: 4, .. }), "{error:?}");
    }
}

#[test]
fn single_precision_and_kinks_are_no_wrong_gradient() {
    let rounded = run(3, |x, gradient| f64::from((hierarchy(x, gradient) - 1e4) as f32));
    assert_near(rounded.unwrap().expectations()[0].mean, MEAN_LOG_PRECISION, 3e-3);

    let laplace = density(2, |x, gradient| {
        gradient.copy_from_slice(&[-x[0].signum(), -x[1].signum()]);
        -x[0].abs() - x[1].abs()
    });
    let laplace = Sampler::new().with_steps(4096).run(&laplace, &[0.5; 2]);
    assert_near(laplace.unwrap().expectations()[0].sd, 2f64.sqrt(), 0.01);
}

#[test]
fn an_improper_posterior_is_an_error_or_a_warning() {
    let flat = run(2, |x, gradient| {
        gradient[1] = 0.0;
        normal(&x[..1], gradient)
    });
    let one_sided = run(1, |x, gradient| {
        gradient[0] = 1.0 / (1.0 + x[0].exp());
        -(-x[0]).exp().ln_1p()
    });
    let ridge = run(2, |x, gradient| {
        gradient.fill(-x[0] - x[1]);
        -(x[0] + x[1]).powi(2) / 2.0
    });

    for result in [flat, one_sided, ridge] {
        match result {
            Err(error) => assert!(matches!(error, Error::Improper(_)), "{error}"),
            Ok(fit) => {
                assert!(fit.warnings()[0].to_string().contains("improper"), "{:?}", fit.warnings())
            }
        }
    }
}

#[test]
fn a_failure_or_a_cancellation_ends_the_run_at_any_stage() {
    for evaluations in [0, 100, 400, 1500] {
        let failing = Function { evaluations_left: evaluations.into(), ..density(3, hierarchy) };
        assert_eq!(
            Sampler::new().run(&failing, &[0.0; 3]).unwrap_err(),
            Error::Density("worn out")
        );
    }

    for stage in [Stage::WarmUp, Stage::Learning, Stage::Sampling] {
        let result =
            Sampler::new().run_with_progress(&density(3, hierarchy), &[0.0; 3], |progress| {
                if progress.stage == stage {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            });
        assert_eq!(result.unwrap_err(), Error::Cancelled);
    }
}

#[test]
fn bad_settings_are_errors() {
    let sampler = Sampler::new;
    for sampler in
        [sampler().with_replicates(1), sampler().with_steps(1 << 30), sampler().with_target(0.0)]
    {
        assert!(matches!(sampler.run(&density(1, normal), &[0.0]), Err(Error::Range { .. })));
    }

    assert!(matches!(run(0, normal), Err(Error::Range { .. })));
    assert_eq!(sampler().run(&density(2, normal), &[0.0]).unwrap_err(), Error::Length("the start"));
}

#[test]
fn chains_that_run_off_are_an_improper_posterior() {
    let flat = run(2, |x, gradient| {
        gradient[1] = 0.0;
        normal(&x[..1], gradient)
    });

    assert_eq!(flat.unwrap_err(), Error::Improper(1));
}

#[test]
fn a_quantity_that_is_not_finite_is_named() {
    let fit = run(1, normal).unwrap();

    assert_eq!(fit.expectation(|x| x[0].ln()).unwrap_err(), Error::NotFinite(0));
    assert!(matches!(fit.density(1), Err(Error::Range { .. })));
}

#[test]
fn a_generator_that_cannot_make_the_points_is_an_error() {
    let refusal = Generator::named("matrix-f4:99").unwrap_err();
    let error: Error = refusal.clone().into();

    assert_eq!(error.to_string(), refusal.to_string());
    assert!(matches!(error, Error::Generator(_)));
}
