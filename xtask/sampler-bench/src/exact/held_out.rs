//! Posteriors that were written before their first run, and that nothing was tuned on.
//!
//! One that makes the design change moves to `design`, and a new one takes its place.

use super::design::student;
use super::{Exact, POSITIVE, SAME, SHARE, log_beta, log_normal, marginal, pair, slopes_of_group};
use crate::posteriors::{Posterior, Simulator, normal_prior};
use std::{cell::RefCell, collections::HashMap};

pub(crate) const ALL: [fn() -> Exact; 17] = [
    share_near_bound,
    one_event,
    difference_at_bound,
    lasso,
    median,
    step_in_prior,
    outlying_prior,
    maxima,
    cauchy_errors,
    || student("Student's t, 5 degrees", 3, 5.0),
    growth_by_solver,
    || group_means("40 group means", 40, false),
    || group_means("300 group means, centred", 300, true),
    group_precisions,
    random_walk,
    many_shares,
    chain_of_lognormals,
];

fn share_near_bound() -> Exact {
    let log_density = |x: &[f64]| log_beta(x[0], 1.0, 1.0) + log_normal(SHARE(x[0]) - 0.85, 0.04);

    Exact::of_one(Posterior::by_differences("a bound 3.75 sds out", 1, log_density), SHARE)
}

fn one_event() -> Exact {
    let log_density = |x: &[f64]| log_beta(x[0], 1.5, 199.5);

    Exact::of_one(Posterior::by_differences("one event in 200", 1, log_density), SHARE)
}

/// Two ordered means, as the lower one and the logarithm of their difference.
fn difference_at_bound() -> Exact {
    let posterior = Posterior::by_differences("ordered means (bound)", 2, |x| {
        x[1] + log_normal(x[0] - 0.2, 0.4) + log_normal(x[0] + x[1].exp() - 0.5, 0.7)
    });

    Exact::of_two(posterior, [SAME, POSITIVE])
}

fn lasso() -> Exact {
    let posterior = Posterior::by_differences("lasso (kinks)", 2, |x| {
        let likelihood = log_normal(x[0] + x[1] - 2.4, 0.4) + log_normal(x[0] - x[1] - 1.8, 1.0);

        likelihood - 1.5 * (x[0].abs() + x[1].abs())
    });
    Exact::of_two(posterior, [SAME, SAME])
}

/// Laplace's errors, in their centre and log scale.
fn median() -> Exact {
    const ROWS: [f64; 11] = [-2.3, -0.9, -0.6, -0.2, 0.1, 0.3, 0.4, 0.9, 1.4, 2.0, 4.1];

    let posterior = Posterior::by_differences("median of 11 rows (kinks)", 2, |x| {
        let distance: f64 = ROWS.iter().map(|row| (row - x[0]).abs()).sum();

        -distance * (-x[1]).exp() - ROWS.len() as f64 * x[1] + log_normal(x[1], 2.0)
    });
    Exact::of_two(posterior, [SAME, POSITIVE])
}

/// Harm is thought a third as likely as benefit.
fn step_in_prior() -> Exact {
    let log_density = |x: &[f64]| log_normal(x[0] - 1.1, 0.5) + 3f64.ln() * f64::from(x[0] > 0.0);

    Exact::of_one(Posterior::by_differences("step in a prior (jump)", 1, log_density), SAME)
}

/// A prior with a heavy tail, in conflict with one observation.
fn outlying_prior() -> Exact {
    let log_density = |x: &[f64]| log_normal(x[0] - 4.0, 1.0) - 2.0 * (x[0] / 0.3).powi(2).ln_1p();

    Exact::of_one(Posterior::by_differences("prior in conflict (two modes)", 1, log_density), SAME)
}

/// Gumbel's, in the location and the log scale.
fn maxima() -> Exact {
    const ROWS: [f64; 12] = [-0.8, -0.5, -0.3, -0.1, 0.1, 0.2, 0.5, 0.7, 1.0, 1.4, 2.1, 3.6];

    let posterior = Posterior::by_differences("Gumbel, 12 rows", 2, |x| {
        let standardised = ROWS.iter().map(|row| (row - x[0]) * (-x[1]).exp());

        standardised.map(|z| -z - (-z).exp() - x[1]).sum::<f64>() + log_normal(x[1], 2.0)
    });
    Exact::of_two(posterior, [SAME, POSITIVE])
}

fn cauchy_errors() -> Exact {
    const ROWS: [f64; 5] = [-1.1, -0.2, 0.3, 0.9, 2.6];
    let log_density = |x: &[f64]| ROWS.iter().map(|row| -(row - x[0]).powi(2).ln_1p()).sum();

    Exact::of_one(Posterior::by_differences("Cauchy errors, 5 rows", 1, log_density), SAME)
}

/// Logistic growth from 0.1, in the log rate. The truth has the curve in closed form.
fn growth_by_solver() -> Exact {
    fn log_density(log_rate: f64, size_after: fn(f64) -> f64) -> f64 {
        let rows = [(1.0, 0.25), (2.0, 0.44), (4.0, 0.87)];
        let misfits = rows.map(|(time, size)| size_after(log_rate.exp() * time) - size);

        misfits.iter().map(|&misfit| log_normal(misfit, 0.03)).sum::<f64>()
            + log_normal(log_rate, 0.5)
    }

    let truth = marginal(0, POSITIVE, |t| log_density(t, |time| SHARE(time - 9f64.ln())));
    let posterior =
        Posterior::by_differences("growth by a solver", 1, |x| log_density(x[0], solved_size));
    Exact { posterior, marginals: vec![truth] }
}

/// Heun's method, with twice the steps until that changes the size by less than 1e-5.
fn solved_size(time: f64) -> f64 {
    let slope = |size: f64| size * (1.0 - size);
    let in_steps = |steps: u32| {
        let step = time / f64::from(steps);
        (0..steps).fold(0.1, |size, _| {
            size + step * (slope(size) + slope(size + step * slope(size))) / 2.0
        })
    };

    let mut size = f64::NAN;
    for doublings in 2..12 {
        let coarser = std::mem::replace(&mut size, in_steps(1 << doublings));
        if (size - coarser).abs() < 1e-5 {
            break;
        }
    }
    size
}

/// In the log sd, the mean and the effects. The groups have errors from 0.5 to 2.
pub(super) fn group_means(name: &'static str, count: usize, is_centred: bool) -> Exact {
    let rows = groups(count);

    // For each sd the likelihood is a parabola in the mean, which three values fix.
    let parabolas = RefCell::new(HashMap::new());
    let likelihood = |log_sd: f64, mean: f64| {
        let sd_with = |error: f64| error.hypot(log_sd.exp());
        // The 1 keeps the sum near 0, where its exponential is finite.
        rows.iter()
            .map(|&Group { error, seen }| log_normal(seen - mean, sd_with(error)) + 1.0)
            .sum::<f64>()
    };
    let marginals = pair([POSITIVE, SAME], |log_sd, mean| {
        let find = || [-1.0, 0.0, 1.0].map(|mean| likelihood(log_sd, mean));
        let [left, middle, right] =
            *parabolas.borrow_mut().entry(log_sd.to_bits()).or_insert_with(find);

        let bend = left.midpoint(right) - middle;
        prior_of_groups(log_sd, mean) + middle + mean * ((right - left) / 2.0 + mean * bend)
    });

    let posterior = Posterior::new(name, count + 2, move |point, gradient| {
        let [log_sd, mean] = [point[0], point[1]];
        let sd = log_sd.exp();
        let mut log_density = prior_of_groups(log_sd, mean);
        gradient[..2].copy_from_slice(&[1.0 - sd, -mean / 25.0]);

        for (group, (&own, &Group { error, seen })) in point[2..].iter().zip(&rows).enumerate() {
            let z = if is_centred { (own - mean) / sd } else { own };
            let residual = seen - mean - sd * z;
            log_density += log_normal(residual, error) - z * z / 2.0;
            log_density -= if is_centred { log_sd } else { 0.0 };

            let slopes = slopes_of_group(is_centred, z, sd, residual / (error * error));
            gradient[0] += slopes[0];
            gradient[1] += slopes[1];
            gradient[2 + group] = slopes[2];
        }
        log_density
    });
    Exact { posterior, marginals }
}

/// A group's mean as it was measured.
pub(super) struct Group {
    pub(super) error: f64,
    pub(super) seen: f64,
}

pub(super) fn groups(count: usize) -> Vec<Group> {
    let mut simulator = Simulator::new();
    let errors = (0..count).map(|group| 0.5 + 1.5 * group as f64 / count as f64);

    errors.map(|error| Group { error, seen: 1.0 + error.hypot(0.6) * simulator.normal() }).collect()
}

pub(super) fn prior_of_groups(log_sd: f64, mean: f64) -> f64 {
    log_sd - log_sd.exp() - mean * mean / 50.0
}

/// Each of 60 groups has 3 rows about 0, and a precision that is gamma of shape 3 and of one unknown rate.
fn group_precisions() -> Exact {
    const GROUPS: usize = 60;
    const SHAPE: f64 = 3.0;
    const SHAPE_WITH_ROWS: f64 = SHAPE + 1.5;

    let mut simulator = Simulator::new();
    let half_squares: [f64; GROUPS] =
        std::array::from_fn(|_| (0..3).map(|_| simulator.normal().powi(2) / 2.0).sum());
    let power = 1.0 + SHAPE * GROUPS as f64;

    let truth = marginal(0, POSITIVE, |t| {
        let terms = half_squares.iter().map(|own| SHAPE_WITH_ROWS * (t.exp() + own).ln());
        power * t - t.exp() - terms.sum::<f64>()
    });

    let posterior = Posterior::new("60 group precisions", GROUPS + 1, move |point, gradient| {
        let rate = point[0].exp();
        let mut log_density = power * point[0] - rate;
        gradient[0] = power - rate;

        for (group, own) in half_squares.iter().enumerate() {
            let precision = point[1 + group].exp();
            log_density += SHAPE_WITH_ROWS * point[1 + group] - (rate + own) * precision;
            gradient[0] -= rate * precision;
            gradient[1 + group] = SHAPE_WITH_ROWS - (rate + own) * precision;
        }
        log_density
    });
    Exact { posterior, marginals: vec![truth] }
}

/// From 0, and seen with errors of sd 1. The log sd of its steps comes first, and Kalman's filter gives its marginal.
fn random_walk() -> Exact {
    const LENGTH: usize = 200;

    let mut simulator = Simulator::new();
    let mut level = 0.0;
    let seen: [f64; LENGTH] = std::array::from_fn(|_| {
        level += 0.3 * simulator.normal();
        level + simulator.normal()
    });

    let truth = marginal(0, POSITIVE, |t| {
        let (mut mean, mut variance) = (0.0, 0.0);
        let mut log_density = log_normal(t, 2.0);
        for value in seen {
            variance += (2.0 * t).exp();
            log_density += log_normal(value - mean, (variance + 1.0).sqrt());
            variance /= variance + 1.0;
            mean += variance * (value - mean);
        }
        log_density
    });

    let posterior = Posterior::new("random walk", LENGTH + 1, move |point, gradient| {
        let sd = point[0].exp();
        let mut log_density = normal_prior(&point[..1], &mut gradient[..1], 2.0);

        for time in 1..=LENGTH {
            let step = point[time] - if time > 1 { point[time - 1] } else { 0.0 };
            let residual = seen[time - 1] - point[time];
            log_density += log_normal(step, sd) + log_normal(residual, 1.0);

            gradient[0] += (step / sd).powi(2) - 1.0;
            gradient[time] += residual - step / (sd * sd);
            gradient[time - 1] += if time > 1 { step / (sd * sd) } else { 0.0 };
        }
        log_density
    });
    Exact { posterior, marginals: vec![truth] }
}

fn many_shares() -> Exact {
    const COUNT: usize = 400;
    let counts = |at: usize| (1.0 + (at % 7) as f64, 2.0 + (at % 53) as f64);

    let posterior = Posterior::new("400 shares", COUNT, move |point, gradient| {
        let mut log_density = 0.0;
        for (at, &t) in point.iter().enumerate() {
            let (successes, failures) = counts(at);
            log_density += log_beta(t, successes, failures);
            gradient[at] = successes - (successes + failures) * SHARE(t);
        }
        log_density
    });

    let of = |at: usize| marginal(at, SHARE, |t| log_beta(t, counts(at).0, counts(at).1));
    Exact { posterior, marginals: (0..COUNT).map(of).collect() }
}

/// The exponentials of a stationary autoregression.
fn chain_of_lognormals() -> Exact {
    const COUNT: usize = 250;
    const SD: f64 = 0.6;
    const MEMORY: f64 = 0.8;

    let posterior = Posterior::new("250 lognormals in a chain", COUNT, |point, gradient| {
        let variance = SD * SD * (1.0 - MEMORY * MEMORY);
        let mut log_density = normal_prior(&point[..1], &mut gradient[..1], SD);

        for at in 1..COUNT {
            let step = point[at] - MEMORY * point[at - 1];
            log_density -= step * step / variance / 2.0;
            gradient[at] -= step / variance;
            gradient[at - 1] += MEMORY * step / variance;
        }
        log_density
    });

    let marginals = (0..COUNT).step_by(10).map(|at| marginal(at, POSITIVE, |t| log_normal(t, SD)));
    Exact { posterior, marginals: marginals.collect() }
}
