//! Integrals in one dimension, to about twelve digits for a smooth integrand.

use super::Exact;
use std::ops::Range;

const INTERVALS: u32 = 8000;

/// Simpson's rule.
pub fn integral(range: Range<f64>, function: impl Fn(f64) -> f64) -> f64 {
    let step = (range.end - range.start) / f64::from(INTERVALS);

    let terms = (0..=INTERVALS).map(|node| {
        let weight = match node {
            0 | INTERVALS => 1.0,
            _ if node % 2 == 1 => 4.0,
            _ => 2.0,
        };
        weight * function(range.start + step * f64::from(node))
    });
    terms.sum::<f64>() * step / 3.0
}

/// The mean of `function` under a density that is known up to a factor, and negligible outside `range`.
pub fn mean(
    range: Range<f64>,
    log_density: impl Fn(f64) -> f64,
    function: impl Fn(f64) -> f64,
) -> f64 {
    let weighted = integral(range.clone(), |x| function(x) * libm::exp(log_density(x)));

    weighted / integral(range, |x| libm::exp(log_density(x)))
}

/// The facts about a variable with such a density.
pub fn exact(range: Range<f64>, cut: f64, log_density: impl Fn(f64) -> f64) -> Exact {
    let density = |x: f64| libm::exp(log_density(x));

    Exact {
        mean: mean(range.clone(), &log_density, |x| x),
        mean_square: mean(range.clone(), &log_density, |x| x * x),
        cut,
        tail: integral(cut..range.end, density) / integral(range, density),
    }
}
