//! Functions that were written once the design was fixed, and before their first run.

use super::models::{
    COUNTS, DEGREES, ERRORS, ESTIMATES, ExactFunction, linear_model, normal_below, rates,
    standard_normal, total,
};
use super::totals::weighted_total;
use crate::exact::{POSITIVE, SAME, SHARE, log_beta, log_normal};
use crate::posteriors::Posterior;
use crate::truth::{Truth, log_integral};

pub(crate) const ALL: [fn() -> ExactFunction; 10] = [
    effect_size,
    reference_limit,
    odds_ratio,
    two_categories,
    distance,
    || weighted_total("total of 8 group means", 8, false),
    || weighted_total("total of 25, centred", 25, true),
    || weighted_total("total of 120 group means", 120, false),
    absolute_difference,
    rounded_sum,
];

/// The log-density of the linear model's second coefficient and its log sd.
fn slope_and_log_sd(slope: f64, log_sd: f64) -> f64 {
    let squares = DEGREES + ((slope - ESTIMATES[1]) / ERRORS[1]).powi(2);

    -(DEGREES + 1.0) * log_sd - squares * (-2.0 * log_sd).exp() / 2.0
}

/// Cohen's d.
fn effect_size() -> ExactFunction {
    let log_density =
        |t: f64| log_integral(|log_sd| slope_and_log_sd(t * log_sd.exp(), log_sd) + log_sd);

    ExactFunction::new(
        linear_model("effect size, 30 rows"),
        |x| x[1] / x[3].exp(),
        Truth::of(log_density, SAME),
    )
}

fn reference_limit() -> ExactFunction {
    let log_density =
        |t: f64| log_integral(|log_sd| slope_and_log_sd(t - 1.96 * log_sd.exp(), log_sd));
    let limit = |x: &[f64]| x[1] + 1.96 * x[3].exp();

    ExactFunction::new(
        linear_model("reference limit, 30 rows"),
        limit,
        Truth::of(log_density, SAME),
    )
}

/// The four rates are the cells of a table.
fn odds_ratio() -> ExactFunction {
    let log_density = |t: f64| {
        log_integral(|u| {
            log_beta(t + u, COUNTS[0], COUNTS[1]) + log_beta(u, COUNTS[2], COUNTS[3]) + 20.0
        })
    };
    let ratio = |x: &[f64]| (x[0] - x[1] - x[2] + x[3]).exp();

    ExactFunction::new(rates("odds ratio of a table"), ratio, Truth::of(log_density, POSITIVE))
}

/// A poll with five answers, by their log odds against the last, which had 9.
fn two_categories() -> ExactFunction {
    let count = COUNTS.iter().sum::<f64>() + 9.0;
    let posterior = Posterior::by_differences("two answers of five", 4, move |x| {
        x.iter().zip(COUNTS).map(|(t, n)| n * t).sum::<f64>() - count * total(x).ln_1p()
    });

    let chosen = COUNTS[0] + COUNTS[2];
    let share = |x: &[f64]| (x[0].exp() + x[2].exp()) / (1.0 + total(x));
    ExactFunction::new(posterior, share, Truth::of(|t| log_beta(t, chosen, count - chosen), SHARE))
}

/// From a place 5 sds away, in three dimensions.
fn distance() -> ExactFunction {
    let of_log = |t: f64| {
        let r = t.exp();
        2.0 * t + log_normal(r - 5.0, 1.0) + (-(-10.0 * r).exp_m1()).ln()
    };
    let distance = |x: &[f64]| (x[0] - 3.0).hypot(x[1] - 4.0).hypot(x[2]);

    ExactFunction::new(standard_normal("distance in space"), distance, Truth::of(of_log, POSITIVE))
}

fn absolute_difference() -> ExactFunction {
    let of_gap = |gap: f64| log_normal(gap - 3.5, 2f64.sqrt()).exp();
    let folded = |size: f64| of_gap(size) + of_gap(-size);
    let truth = Truth::of(|t| t + folded(t.exp()).ln(), POSITIVE);

    ExactFunction::new(
        standard_normal("absolute difference (kink)"),
        |x| (x[0] - x[1] + 3.5).abs(),
        truth,
    )
}

/// One term is rounded to whole numbers.
fn rounded_sum() -> ExactFunction {
    /// The joint density of the sum and the rounded term.
    fn joint(sum: f64, whole: f64) -> f64 {
        let chance = normal_below(whole + 0.5) - normal_below(whole - 0.5);

        chance * log_normal(sum - whole, 2.0).exp()
    }

    let density = |t: f64| (-8..=8).map(|whole| joint(t, whole.into())).sum::<f64>();
    let sum = |x: &[f64]| 2.0 * x[0] + x[1].round();
    ExactFunction::new(
        standard_normal("sum with a rounded term (jumps)"),
        sum,
        Truth::of(|t| density(t).ln(), SAME),
    )
}
