//! The increasing function that takes a standard normal to a distribution on the line.

use crate::layers::splines::Spline;

/// The density is integrated on a grid of this step, until it is e^−`DEPTH` of its value at 0.
const GRID_STEP: f64 = 0.02;
const DEPTH: f64 = 45.0;

/// To `scale` times the variable whose log-density has the derivative `score`. That must have its bulk
/// near 0, and fall at least in a straight line far out. None if its numbers overflow.
pub fn spline(coordinate: usize, scale: f64, score: impl Fn(f64) -> f64) -> Option<Spline> {
    let left = masses_beyond(&score, -1.0);
    let right = masses_beyond(&score, 1.0);
    let total = left[0] + right[0];

    let quantile = |normal: f64| {
        let below = total * libm::erfc(-normal * std::f64::consts::FRAC_1_SQRT_2) / 2.0;
        let above = total * libm::erfc(normal * std::f64::consts::FRAC_1_SQRT_2) / 2.0;

        if below < left[0] { -distance_with(&left, below) } else { distance_with(&right, above) }
    };
    Spline::new(coordinate, 0.0, scale, quantile)
}

/// The mass beyond each point of the grid, from 0 outwards on the side of `sign`.
fn masses_beyond(score: impl Fn(f64) -> f64, sign: f64) -> Vec<f64> {
    let mut log_density = 0.0;
    let mut masses = Vec::new();

    while log_density > -DEPTH {
        let middle = sign * GRID_STEP * (masses.len() as f64 + 0.5);
        let change = sign * GRID_STEP * score(middle);
        masses.push(libm::exp(log_density + change / 2.0));
        log_density += change;
    }

    for cell in (1..masses.len()).rev() {
        masses[cell - 1] += masses[cell];
    }
    masses
}

/// How far out the mass beyond has fallen to `mass`.
fn distance_with(masses_beyond: &[f64], mass: f64) -> f64 {
    let cell = masses_beyond.partition_point(|&beyond| beyond >= mass).max(1) - 1;
    let Some(&next) = masses_beyond.get(cell + 1) else { return f64::NAN };

    let share = libm::log(masses_beyond[cell] / mass) / libm::log(masses_beyond[cell] / next);
    GRID_STEP * (cell as f64 + share)
}
