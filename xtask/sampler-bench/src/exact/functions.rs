//! Functions of several unknowns whose distributions are known.

use super::held_out::{Group, group_means, groups, log_beta, prior_of_groups};
use super::{POSITIVE, SAME, SHARE, log_normal};
use crate::posteriors::Posterior;
use crate::truth::{Truth, log_integral};

/// These shaped the design.
pub(crate) const DESIGN: [fn() -> ExactFunction; 12] = [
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

/// These were written once it was fixed, and before their first run.
pub(crate) const HELD_OUT: [fn() -> ExactFunction; 10] = [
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

pub(crate) struct ExactFunction {
    pub(crate) posterior: Posterior,
    pub(crate) function: Box<Function>,
    pub(crate) truth: Truth,
}

type Function = dyn Fn(&[f64]) -> f64 + Sync;

impl ExactFunction {
    fn new(posterior: Posterior, function: fn(&[f64]) -> f64, truth: Truth) -> Self {
        Self { posterior, function: Box::new(function), truth }
    }
}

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

/// A linear model of 30 rows, by three orthogonal coefficients and the log sd, on the reference prior.
fn linear_model(name: &'static str) -> Posterior {
    Posterior::by_differences(name, 4, |x| {
        let squares: f64 = (0..3).map(|at| ((x[at] - ESTIMATES[at]) / ERRORS[at]).powi(2)).sum();

        -30.0 * x[3] - (DEGREES + squares) * (-2.0 * x[3]).exp() / 2.0
    })
}

const ESTIMATES: [f64; 3] = [1.0, 0.7, 2.0];
const ERRORS: [f64; 3] = [0.3, 0.4, 0.25];
const DEGREES: f64 = 27.0;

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

/// The logarithms of four Poisson rates, with these counts.
fn rates(name: &'static str) -> Posterior {
    Posterior::by_differences(name, 4, |x| x.iter().zip(COUNTS).map(|(t, n)| n * t - t.exp()).sum())
}

const COUNTS: [f64; 4] = [12.0, 30.0, 7.0, 21.0];

fn total(log_rates: &[f64]) -> f64 {
    log_rates.iter().map(|t| t.exp()).sum()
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

fn standard_normal(name: &'static str) -> Posterior {
    Posterior::by_differences(name, 4, |x| x.iter().map(|&z| log_normal(z, 1.0)).sum())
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
    let below = |t: f64| libm::erfc(-t / std::f64::consts::SQRT_2);
    let density = |t: f64| {
        log_normal(t, 1.0).exp() * below(t + 2.0) + log_normal(t + 2.0, 1.0).exp() * below(t)
    };

    let truth = Truth::of(|t| density(t).ln(), SAME);
    ExactFunction::new(standard_normal("larger of two (kink)"), |x| x[0].max(x[1] - 2.0), truth)
}

/// The step lies 3 sds out, across the direction in which the sum rises.
fn sum_with_far_step() -> ExactFunction {
    let sum = |x: &[f64]| x[0] + x[1] + f64::from(x[0] > 3.0);
    let density = |t: f64| {
        // Given the plain sum s, the first term is normal about s / 2, with the variance 1/2.
        let of_sum = |s: f64| log_normal(s, 2f64.sqrt()).exp();
        let stepped = |s: f64| libm::erfc(3.0 - s / 2.0) / 2.0;
        of_sum(t) * (1.0 - stepped(t)) + of_sum(t - 1.0) * stepped(t - 1.0)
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
    let folded =
        |r: f64| [r, -r].map(|gap| log_normal(gap - 3.5, 2f64.sqrt()).exp()).iter().sum::<f64>();
    let truth = Truth::of(|t| t + folded(t.exp()).ln(), POSITIVE);

    ExactFunction::new(
        standard_normal("absolute difference (kink)"),
        |x| (x[0] - x[1] + 3.5).abs(),
        truth,
    )
}

/// One term is rounded to whole numbers.
fn rounded_sum() -> ExactFunction {
    let below = |z: f64| libm::erfc(-z / std::f64::consts::SQRT_2) / 2.0;
    let part = |t: f64, whole: f64| {
        (below(whole + 0.5) - below(whole - 0.5)) * log_normal(t - whole, 2.0).exp()
    };
    let density = |t: f64| (-8..=8).map(|whole| part(t, whole.into())).sum::<f64>();

    let sum = |x: &[f64]| 2.0 * x[0] + x[1].round();
    ExactFunction::new(
        standard_normal("sum with a rounded term (jumps)"),
        sum,
        Truth::of(|t| density(t).ln(), SAME),
    )
}

/// Later groups are larger in the population, though they were measured less well.
fn weighted_total(name: &'static str, count: usize, is_centred: bool) -> ExactFunction {
    let weight = move |group: usize| (1.0 + group as f64) / (count as f64).powf(1.5);
    let function = move |x: &[f64]| {
        let effect = |own: f64| if is_centred { own } else { x[1] + x[0].exp() * own };
        x[2..].iter().enumerate().map(|(group, &own)| weight(group) * effect(own)).sum()
    };

    let groups = groups(count);
    let log_sds = (-400..100).map(|step| f64::from(step) / 25.0);
    let parts: Vec<Part> = log_sds.map(|log_sd| Part::at(log_sd, &groups, weight)).collect();
    let top = parts.iter().map(|part| part.log_weight).fold(f64::MIN, f64::max);
    let density = |t: f64| -> f64 {
        parts
            .iter()
            .map(|part| (part.log_weight - top + log_normal(t - part.mean, part.sd)).exp())
            .sum()
    };

    ExactFunction {
        posterior: group_means(name, count, is_centred).posterior,
        function: Box::new(function),
        truth: Truth::of(|t| density(t).ln(), SAME),
    }
}

/// Given the sd between groups, their total is normal.
struct Part {
    log_weight: f64,
    mean: f64,
    sd: f64,
}

impl Part {
    fn at(log_sd: f64, groups: &[Group], weight: impl Fn(usize) -> f64) -> Self {
        let between = (2.0 * log_sd).exp();
        let variance_of = |group: &Group| group.error.powi(2) + between;

        // Of the common mean. Its prior is a parabola too.
        let prior_precision = 2.0 * (prior_of_groups(0.0, 0.0) - prior_of_groups(0.0, 1.0));
        let precision =
            prior_precision + groups.iter().map(|one| 1.0 / variance_of(one)).sum::<f64>();
        let centre = groups.iter().map(|one| one.seen / variance_of(one)).sum::<f64>() / precision;

        let mut log_weight = prior_of_groups(log_sd, centre) - precision.ln() / 2.0;
        let (mut mean, mut variance, mut of_centre) = (0.0, 0.0, 0.0);
        for (at, group) in groups.iter().enumerate() {
            let shrinkage = group.error.powi(2) / variance_of(group);

            log_weight += log_normal(group.seen - centre, variance_of(group).sqrt());
            mean += weight(at) * (group.seen + shrinkage * (centre - group.seen));
            variance += weight(at).powi(2) * shrinkage * between;
            of_centre += weight(at) * shrinkage;
        }
        Self { log_weight, mean, sd: (variance + of_centre * of_centre / precision).sqrt() }
    }
}
