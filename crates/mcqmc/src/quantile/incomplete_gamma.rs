//! The gamma quantile by Newton's method: slow, and as good as `f64` allows.

use std::f64::consts::TAU;

/// The quantile whose nearer tail has the logarithm `ln_tail`. `z` is the normal quantile of the
/// same probability, which tells the side and gives the start.
///
/// The unknown is t = ln(x / shape). Its density is log-concave, so both log tails are concave.
pub(super) fn solve(shape: f64, ln_tail: f64, z: f64) -> f64 {
    let ln_lower = if z <= 0.0 { ln_tail } else { libm::log1p(-libm::exp(ln_tail)) };
    let below_root = (ln_lower + libm::lgamma(shape + 1.0)) / shape - libm::log(shape);
    let wilson_hilferty = 3.0 * libm::log(1.0 - 1.0 / (9.0 * shape) + z / (3.0 * shape.sqrt()));
    let mut t = below_root.max(wilson_hilferty);
    for _ in 0..200 {
        let (ln_density, ln_tails) = tails(shape, t);
        let (found, sign) = if z <= 0.0 { (ln_tails[0], 1.0) } else { (ln_tails[1], -1.0) };
        let step = sign * (ln_tail - found) * libm::exp(found - ln_density);
        t += step.min(1.0);
        if step.abs() * shape.sqrt().max(1.0) < 1e-9 {
            break;
        }
    }
    shape * libm::exp(t)
}

/// The logarithms of the density of t, and of the probabilities below and above it.
fn tails(shape: f64, t: f64) -> (f64, [f64; 2]) {
    let x = shape * libm::exp(t);
    let ln_density = ln_peak(shape) - shape * (libm::expm1(t) - t);
    let complement = |ln: f64| libm::log(-libm::expm1(ln));
    if x < shape + 1.0 {
        let (mut term, mut sum, mut divisor) = (1.0, 1.0, shape);
        while term > 1e-18 * sum {
            divisor += 1.0;
            term *= x / divisor;
            sum += term;
        }
        let lower = ln_density + libm::log(sum / shape);
        (ln_density, [lower, complement(lower)])
    } else {
        // Legendre's continued fraction, from the bottom up. It needs about √shape terms.
        let depth = 200 + 12 * shape.sqrt() as u32;
        let denominator = |k: f64| x - shape + 1.0 + 2.0 * k;
        let fraction =
            (1..=depth).rev().map(f64::from).fold(denominator(depth.into()), |rest, k| {
                denominator(k - 1.0) + k * (shape - k) / rest
            });
        let upper = ln_density - libm::log(fraction);
        (ln_density, [complement(upper), upper])
    }
}

/// ln(a^a e^−a / Γ(a)); by Stirling's series where its three terms would cancel.
fn ln_peak(a: f64) -> f64 {
    if a < 20.0 {
        return a * libm::log(a) - a - libm::lgamma(a);
    }
    let r = 1.0 / (a * a);
    libm::log(a / TAU) / 2.0
        - (1.0 / 12.0 - r * (1.0 / 360.0 - r * (1.0 / 1260.0 - r / 1680.0))) / a
}
