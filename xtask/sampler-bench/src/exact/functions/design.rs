//! The functions that shaped the design.

use super::models::{
    COUNTS, DEGREES, ERRORS, ESTIMATES, ExactFunction, linear_model, normal_below, rates,
    standard_normal, total,
};
use super::totals::weighted_total;
use crate::exact::{POSITIVE, SAME, SHARE, log_beta, log_normal};
use crate::posteriors::Posterior;
use crate::truth::{Truth, log_integral};
use std::f64::consts::SQRT_2;

pub(crate) const ALL: [fn() -> ExactFunction; 12] = [
    difference_of_shares,
    contrast,
    ratio_of_slopes,
    total_of_rates,
    share_of_rates,
    product_of_normals,
    || weighted_total("total of 12 group means", 12, false),
    || weighted_total("total of 40 group means", 40, false),
    || weighted_total("total of 300, centred", 300, true),
    larger_of_two,
    sum_with_far_step,
    squared_length,
];

/// A trial with 24 and 13 events in 60, on flat priors.
fn difference_of_shares() -> ExactFunction {
    let treated = |t: f64| log_beta(t, 25.0, 37.0);
    let control = |t: f64| log_beta(t, 14.0, 48.0);
    let posterior = Posterior::by_differences("difference of two shares", 2, move |x| {
        treated(x[0]) + control(x[1])
    });

    let of_share = |p: f64| treated((p / (1.0 - p)).ln()) - (p * (1.0 - p)).ln();
    let log_density = |gap: f64| log_integral(|t| control(t) + of_share(SHARE(t) + gap));
    ExactFunction::new(posterior, |x| SHARE(x[0]) - SHARE(x[1]), Truth::of(log_density, SAME))
}

fn contrast() -> ExactFunction {
    let error = ERRORS[0].hypot(ERRORS[1]);
    let standard = |t: f64| (t - ESTIMATES[0] + ESTIMATES[1]) / error;
    let student = |t: f64| -(DEGREES + 1.0) / 2.0 * (standard(t).powi(2) / DEGREES).ln_1p();

    ExactFunction::new(linear_model("contrast, 30 rows"), |x| x[0] - x[1], Truth::of(student, SAME))
}

/// As a median dose is.
fn ratio_of_slopes() -> ExactFunction {
    let joint = |above: f64, below: f64| {
        let squares = ((above - ESTIMATES[0]) / ERRORS[0]).powi(2)
            + ((below - ESTIMATES[2]) / ERRORS[2]).powi(2);
        -(DEGREES + 2.0) / 2.0 * (squares / DEGREES).ln_1p()
    };
    let log_density =
        |ratio: f64| log_integral(|below| joint(ratio * below, below) + below.abs().ln());

    let posterior = linear_model("ratio of slopes, 30 rows");
    ExactFunction::new(posterior, |x| x[0] / x[2], Truth::of(log_density, SAME))
}

fn total_of_rates() -> ExactFunction {
    let count: f64 = COUNTS.iter().sum();
    let truth = Truth::of(|t| count * t - t.exp(), POSITIVE);

    ExactFunction::new(rates("total of four rates"), total, truth)
}

fn share_of_rates() -> ExactFunction {
    let truth = Truth::of(|t| log_beta(t, COUNTS[0] + COUNTS[1], COUNTS[2] + COUNTS[3]), SHARE);

    ExactFunction::new(rates("share of four rates"), |x| total(&x[..2]) / total(x), truth)
}

/// As an indirect effect is. Its factors are 3 and 4 sds from 0.
fn product_of_normals() -> ExactFunction {
    let given = |t: f64, factor: f64| log_normal(t - 3.0 * factor / 5.0, factor.abs() / 5.0);
    let log_density = |t: f64| log_integral(|z| log_normal(z, 1.0) + given(t, z + 4.0));

    let product = |x: &[f64]| (x[0] + 3.0) * (x[1] + 4.0) / 5.0;
    ExactFunction::new(
        standard_normal("product of two effects"),
        product,
        Truth::of(log_density, SAME),
    )
}

fn larger_of_two() -> ExactFunction {
    let density = |t: f64| {
        let first_is_larger = log_normal(t, 1.0).exp() * normal_below(t + 2.0);
        let second_is_larger = log_normal(t + 2.0, 1.0).exp() * normal_below(t);

        first_is_larger + second_is_larger
    };

    let truth = Truth::of(|t| density(t).ln(), SAME);
    ExactFunction::new(standard_normal("larger of two (kink)"), |x| x[0].max(x[1] - 2.0), truth)
}

/// The step lies 3 sds out, across the direction in which the sum rises.
fn sum_with_far_step() -> ExactFunction {
    fn density_of_plain_sum(s: f64) -> f64 {
        log_normal(s, SQRT_2).exp()
    }

    /// Given the plain sum s, the first term is normal about s / 2, with the variance 1/2.
    fn chance_of_step(s: f64) -> f64 {
        normal_below((s / 2.0 - 3.0) * SQRT_2)
    }

    let sum = |x: &[f64]| x[0] + x[1] + f64::from(x[0] > 3.0);
    let density = |t: f64| {
        let without_step = density_of_plain_sum(t) * (1.0 - chance_of_step(t));
        let with_step = density_of_plain_sum(t - 1.0) * chance_of_step(t - 1.0);

        without_step + with_step
    };

    ExactFunction::new(
        standard_normal("sum with a far step (jump)"),
        sum,
        Truth::of(|t| density(t).ln(), SAME),
    )
}

/// It is smooth, but rises in no one direction.
fn squared_length() -> ExactFunction {
    let truth = Truth::of(|t| 2.0 * t - t.exp() / 2.0, POSITIVE);

    ExactFunction::new(standard_normal("squared length"), |x| x.iter().map(|z| z * z).sum(), truth)
}
