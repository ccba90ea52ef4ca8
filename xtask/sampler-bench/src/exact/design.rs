//! The posteriors on which the error bars were tuned.

use super::{Exact, Marginal, POSITIVE, SAME, log_normal, marginal, pair, slopes_of_group};
use crate::posteriors::{self, Posterior, normal_prior};
use nalgebra::{DMatrix, DVector};

pub(crate) const ALL: [fn() -> Exact; 16] = [
    || regression("regression, 12 rows", 12),
    || regression("regression, 100 rows", 100),
    shares,
    gamma_ladder,
    || student("Student's t, 7 degrees", 4, 7.0),
    || student("Student's t, 3 degrees", 1, 3.0),
    bioassay,
    weibull,
    few_counts,
    banana,
    funnel,
    || schools("eight schools", false),
    || schools("eight schools, centred", true),
    pumps,
    effect_at_bound,
    spike_and_slab,
];

/// Student's t, from the square of its value over its degrees of freedom.
fn log_student(degrees: f64, ratio: f64) -> f64 {
    -(degrees + 1.0) / 2.0 * ratio.ln_1p()
}

/// The logarithm of the ratio of two gamma variables of these shapes.
fn log_odds(coordinate: usize, above: f64, below: f64) -> Marginal {
    marginal(coordinate, SAME, |t| above * t - (above + below) * t.exp().ln_1p())
}

/// A quadratic, with a flat prior on its coefficients and on the log sd, which comes last.
fn regression(name: &'static str, rows: usize) -> Exact {
    let x =
        DMatrix::from_fn(rows, 3, |row, power| (2.0 * row as f64 / rows as f64).powi(power as i32));
    let y = DVector::from_fn(rows, |row, _| x[(row, 1)] + (row as f64).powi(2).sin());

    let covariance = (x.transpose() * &x).try_inverse().expect("the columns are independent");
    let best = &covariance * x.transpose() * &y;
    let squares = (&y - &x * &best).norm_squared();
    let degrees = rows as f64 - 3.0;

    let mut marginals = Vec::new();
    for j in 0..3 {
        marginals.push(marginal(j, SAME, |t| {
            log_student(degrees, (t - best[j]).powi(2) / covariance[(j, j)] / squares)
        }));
    }
    marginals.push(marginal(3, POSITIVE, |t| -degrees * t - squares * (-2.0 * t).exp() / 2.0));

    let posterior = Posterior::new(name, 4, move |point, gradient| {
        let residuals = &y - &x * DVector::from_row_slice(&point[..3]);
        let precision = (-2.0 * point[3]).exp();

        gradient[..3].copy_from_slice((x.tr_mul(&residuals) * precision).as_slice());
        gradient[3] = residuals.norm_squared() * precision - rows as f64;
        -residuals.norm_squared() * precision / 2.0 - rows as f64 * point[3]
    });
    Exact { posterior, marginals }
}

/// A Dirichlet, in the log odds of each share against the last.
fn shares() -> Exact {
    const COUNTS: [f64; 4] = [1.0, 3.0, 8.0, 20.0];
    const LAST: f64 = 5.0;

    let posterior = Posterior::new("five shares", 4, |point, gradient| {
        let total = LAST + COUNTS.iter().sum::<f64>();
        let odds = 1.0 + point.iter().map(|t| t.exp()).sum::<f64>();

        let mut log_density = -total * odds.ln();
        for j in 0..4 {
            log_density += COUNTS[j] * point[j];
            gradient[j] = COUNTS[j] - total * point[j].exp() / odds;
        }
        log_density
    });

    Exact { posterior, marginals: (0..4).map(|j| log_odds(j, COUNTS[j], LAST)).collect() }
}

/// The logarithms of a gamma variable of shape 6, and of three whose rate it is.
fn gamma_ladder() -> Exact {
    const SHAPES: [f64; 4] = [6.0, 1.0, 3.0, 10.0];

    let posterior = Posterior::new("gammas with a gamma rate", 4, |point, gradient| {
        let mut log_density = 0.0;
        for j in 0..4 {
            let scaled = if j == 0 { point[0] } else { point[0] + point[j] };
            let slope = SHAPES[j] - scaled.exp();
            log_density += SHAPES[j] * scaled - scaled.exp();
            gradient[j] = slope;
            gradient[0] += if j == 0 { 0.0 } else { slope };
        }
        log_density
    });

    let ratios = (1..4).map(|j| log_odds(j, SHAPES[j], SHAPES[0]));
    let rate = marginal(0, POSITIVE, |t| SHAPES[0] * t - t.exp());
    Exact { posterior, marginals: std::iter::once(rate).chain(ratios).collect() }
}

pub(super) fn student(name: &'static str, dimension: usize, degrees: f64) -> Exact {
    let posterior = Posterior::new(name, dimension, move |point, gradient| {
        let spread = degrees + point.iter().map(|t| t * t).sum::<f64>();
        let power = degrees + dimension as f64;

        for (slope, t) in gradient.iter_mut().zip(point) {
            *slope = -power * t / spread;
        }
        -power / 2.0 * spread.ln()
    });

    let marginals =
        (0..dimension).map(|j| marginal(j, SAME, |t| log_student(degrees, t * t / degrees)));
    Exact { posterior, marginals: marginals.collect() }
}

/// Deaths among five animals at each of four doses (Racine et al. 1986).
fn bioassay() -> Exact {
    let posterior = Posterior::new("bioassay", 2, |point, gradient| {
        let mut log_density = normal_prior(point, gradient, 10.0);
        for (dose, deaths) in [(-0.86, 0.0), (-0.3, 1.0), (-0.05, 3.0), (0.73, 5.0)] {
            let predictor = point[0] + point[1] * dose;
            let slope = deaths - 5.0 / (1.0 + (-predictor).exp());

            log_density += deaths * predictor - 5.0 * predictor.exp().ln_1p();
            gradient[0] += slope;
            gradient[1] += slope * dose;
        }
        log_density
    });
    Exact::of_two(posterior, [SAME, SAME])
}

/// Twelve lifetimes, of which the last three are censored, in the log shape and the log scale.
fn weibull() -> Exact {
    const TIMES: [f64; 12] = [0.2, 0.35, 0.5, 0.55, 0.8, 0.9, 1.2, 1.3, 1.7, 2.0, 2.0, 2.0];

    let posterior = Posterior::new("Weibull, 12 rows", 2, |point, gradient| {
        let shape = point[0].exp();
        let mut log_density = normal_prior(point, gradient, 1.0);

        for time in TIMES {
            let died = f64::from(time < 2.0);
            let log_hazard = shape * (time.ln() - point[1]);
            log_density += died * (point[0] + log_hazard) - log_hazard.exp();
            gradient[0] += died + (died - log_hazard.exp()) * log_hazard;
            gradient[1] -= (died - log_hazard.exp()) * shape;
        }
        log_density
    });
    Exact::of_two(posterior, [POSITIVE, POSITIVE])
}

fn few_counts() -> Exact {
    let posterior = Posterior::new("Poisson trend, 6 rows", 2, |point, gradient| {
        let mut log_density = normal_prior(point, gradient, 5.0);
        for (row, count) in [0.0, 1.0, 0.0, 2.0, 4.0, 3.0].into_iter().enumerate() {
            let time = row as f64 / 3.0;
            let predictor = point[0] + point[1] * time;

            log_density += count * predictor - predictor.exp();
            gradient[0] += count - predictor.exp();
            gradient[1] += (count - predictor.exp()) * time;
        }
        log_density
    });
    Exact::of_two(posterior, [SAME, SAME])
}

fn banana() -> Exact {
    let posterior = Posterior::new("banana", 2, |point, gradient| {
        let residual = point[1] - point[0] * point[0] / 2.0;

        gradient.copy_from_slice(&[residual * point[0] - point[0], -residual]);
        -(point[0] * point[0] + residual * residual) / 2.0
    });
    Exact::of_two(posterior, [SAME, SAME])
}

/// Neal's: a log variance with the sd 3, and four normals of that variance.
fn funnel() -> Exact {
    let posterior = Posterior::new("Neal's funnel", 5, |point, gradient| {
        let (hub, rest) = gradient.split_at_mut(1);
        let others = normal_prior(&point[1..], rest, (point[0] / 2.0).exp());

        hub[0] = -others - 2.0;
        others - 2.0 * point[0] + normal_prior(&point[..1], hub, 3.0)
    });
    Exact { posterior, marginals: vec![marginal(0, SAME, |t| -t * t / 18.0)] }
}

fn schools_prior(log_sd: f64, mean: f64) -> f64 {
    log_sd - ((2.0 * log_sd).exp() / 25.0).ln_1p() - mean * mean / 50.0
}

/// Rubin's (1981) data, in the log sd, which is half-Cauchy, the mean and the effects.
fn schools(name: &'static str, is_centred: bool) -> Exact {
    const EFFECTS: [f64; 8] = [28.0, 8.0, -3.0, 7.0, -1.0, 1.0, 18.0, 12.0];
    const ERRORS: [f64; 8] = [15.0, 10.0, 16.0, 11.0, 9.0, 11.0, 10.0, 18.0];

    let posterior = Posterior::new(name, 10, move |point, gradient| {
        let sd = point[0].exp();
        let mean = point[1];
        let mut log_density = schools_prior(point[0], mean);
        gradient[..2].copy_from_slice(&[1.0 - 2.0 * sd * sd / (25.0 + sd * sd), -mean / 25.0]);

        for (i, &own) in point[2..].iter().enumerate() {
            let z = if is_centred { (own - mean) / sd } else { own };
            let pull = (EFFECTS[i] - mean - sd * z) / ERRORS[i].powi(2);
            log_density -= (z * z + (pull * ERRORS[i]).powi(2)) / 2.0
                + if is_centred { point[0] } else { 0.0 };

            let slopes = slopes_of_group(is_centred, z, sd, pull);
            gradient[0] += slopes[0];
            gradient[1] += slopes[1];
            gradient[2 + i] = slopes[2];
        }
        log_density
    });

    let marginals = pair([POSITIVE, SAME], |log_sd, mean| {
        let misfits = (0..8).map(|i| {
            let variance = (2.0 * log_sd).exp() + ERRORS[i].powi(2);
            (variance / 100.0).ln() + (EFFECTS[i] - mean).powi(2) / variance
        });
        schools_prior(log_sd, mean) - misfits.sum::<f64>() / 2.0
    });
    Exact { posterior, marginals }
}

/// Given their common rate, the pumps' own rates integrate out.
fn pumps() -> Exact {
    use posteriors::pump_data::{FAILURES, SHAPE, TIMES};

    let rate = marginal(0, POSITIVE, |t| {
        let terms = (0..10).map(|pump| (SHAPE + FAILURES[pump]) * (t.exp() + TIMES[pump]).ln());
        (0.01 + 10.0 * SHAPE) * t - t.exp() - terms.sum::<f64>()
    });
    Exact { posterior: posteriors::pumps(), marginals: vec![rate] }
}

/// A positive effect and a baseline, of which the sum is measured better than either.
fn effect_at_bound() -> Exact {
    let posterior = Posterior::by_differences("a bound in the bulk", 2, |x| {
        x[0] + log_normal(x[0].exp() + x[1] - 0.6, 0.5) + log_normal(x[1], 1.0)
    });

    Exact::of_two(posterior, [POSITIVE, SAME])
}

fn spike_and_slab() -> Exact {
    let posterior = Posterior::by_differences("spike and slab (two modes)", 1, |x| {
        let prior = log_normal(x[0], 0.05).exp() + log_normal(x[0], 2.0).exp();

        prior.ln() + log_normal(x[0] - 1.4, 0.4)
    });
    Exact::of_one(posterior, SAME)
}
