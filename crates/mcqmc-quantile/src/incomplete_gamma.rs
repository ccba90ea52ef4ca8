//! The gamma quantile by Newton's method: slow, and as good as `f64` allows.

use std::f64::consts::TAU;

/// A guard only: the method converges long before.
const MOST_STEPS: usize = 200;

/// After a step this small, the next would be lost in rounding, since the error squares each time.
const LAST_STEP: f64 = 1e-9;

/// A term below this part of a sum no longer changes it.
const NEGLIGIBLE: f64 = 1e-18;

/// From this shape on, Stirling's series is used.
const LEAST_STIRLING_SHAPE: f64 = 20.0;

/// The quantile whose nearer tail has the logarithm `ln_tail`. `z` is the normal quantile of the
/// same probability, which tells the side and gives the start.
///
/// The unknown is t = ln(x / shape). Its density is log-concave, so both log tails are concave.
pub(crate) fn solve(shape: f64, ln_tail: f64, z: f64) -> f64 {
    let mut t = first_guess(shape, ln_tail, z);

    for _ in 0..MOST_STEPS {
        let at = Logarithms::at(shape, t);
        let step = if z <= 0.0 {
            (ln_tail - at.lower_tail) * libm::exp(at.lower_tail - at.density)
        } else {
            -(ln_tail - at.upper_tail) * libm::exp(at.upper_tail - at.density)
        };

        // x grows as e^t, so a long step up would go far past the root.
        t += step.min(1.0);

        // For a large shape, t has a standard deviation of only 1 / √shape.
        if step.abs() * shape.sqrt().max(1.0) < LAST_STEP {
            break;
        }
    }

    shape * libm::exp(t)
}

/// The larger of two guesses of t: one for small x, and one for a large shape.
fn first_guess(shape: f64, ln_tail: f64, z: f64) -> f64 {
    let ln_lower = if z <= 0.0 { ln_tail } else { libm::log1p(-libm::exp(ln_tail)) };

    // The lower tail is less than x^shape / Γ(shape + 1).
    let below_root = (ln_lower + libm::lgamma(shape + 1.0)) / shape - libm::log(shape);

    // The cube root of x is nearly normal. Where that gives NaN, `max` takes the other guess.
    let wilson_hilferty = 3.0 * libm::log(1.0 - 1.0 / (9.0 * shape) + z / (3.0 * shape.sqrt()));

    below_root.max(wilson_hilferty)
}

/// The logarithms of the density of t, and of the probabilities below and above it.
struct Logarithms {
    density: f64,
    lower_tail: f64,
    upper_tail: f64,
}

impl Logarithms {
    /// One tail comes from whichever expansion converges fast, and the other is its complement.
    fn at(shape: f64, t: f64) -> Self {
        let x = shape * libm::exp(t);
        let density = ln_peak(shape) - shape * (libm::expm1(t) - t);

        if x < shape + 1.0 {
            let lower_tail = density + libm::log(lower_series(shape, x) / shape);
            Self { density, lower_tail, upper_tail: ln_complement(lower_tail) }
        } else {
            let upper_tail = density - libm::log(upper_fraction(shape, x));
            Self { density, lower_tail: ln_complement(upper_tail), upper_tail }
        }
    }
}

/// ln(1 − p), from ln p.
fn ln_complement(ln_probability: f64) -> f64 {
    libm::log(-libm::expm1(ln_probability))
}

/// 1 + x / (shape + 1) + x² / ((shape + 1)(shape + 2)) + …
fn lower_series(shape: f64, x: f64) -> f64 {
    let mut sum = 1.0;
    let mut term = 1.0;
    let mut divisor = shape;

    while term > NEGLIGIBLE * sum {
        divisor += 1.0;
        term *= x / divisor;
        sum += term;
    }

    sum
}

/// Legendre's continued fraction, from the bottom up. It needs about √shape terms.
fn upper_fraction(shape: f64, x: f64) -> f64 {
    let depth = 200 + 12 * shape.sqrt() as u32;
    let first_denominator = x - shape + 1.0;

    let mut fraction = first_denominator + 2.0 * f64::from(depth);
    for k in (1..=depth).rev().map(f64::from) {
        let denominator = first_denominator + 2.0 * (k - 1.0);
        fraction = denominator + k * (shape - k) / fraction;
    }

    fraction
}

/// The logarithm of the density at t = 0, which is ln(a^a e^−a / Γ(a)) for the shape a.
fn ln_peak(shape: f64) -> f64 {
    if shape < LEAST_STIRLING_SHAPE {
        return shape * libm::log(shape) - shape - libm::lgamma(shape);
    }

    // Those three terms would cancel here, so Stirling's series gives what is left of them.
    let r = 1.0 / (shape * shape);
    let series = 1.0 / 12.0 - r * (1.0 / 360.0 - r * (1.0 / 1260.0 - r / 1680.0));

    libm::log(shape / TAU) / 2.0 - series / shape
}
