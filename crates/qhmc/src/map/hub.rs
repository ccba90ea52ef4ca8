//! A hub: one coordinate h that shifts and scales all others, y_i = m_i(h) + w_i exp l_i(h).
//!
//! This is what undoes a funnel, where h is a group's log sd. Each m_i and l_i is a combination of a
//! few fixed features of h.

use crate::lanes::{dot, exp};

pub(crate) const FEATURES: usize = 4;
/// The curved features level off at about this many sds, so that no polynomial runs wild beyond the
/// draws that it was fitted to.
const REACH: f64 = 4.0;

/// The features of one value of a hub, and their first two derivatives.
#[derive(Clone, Copy)]
pub(crate) struct Features {
    pub(crate) values: [f64; FEATURES],
    pub(crate) slopes: [f64; FEATURES],
    pub(crate) bends: [f64; FEATURES],
}

impl Features {
    /// h, and polynomials of degree 2 to 4 in b = h / √(1 + h²/16). For a standard normal h they are
    /// nearly uncorrelated, with mean 0 and variance 1, which lets the fit converge fast.
    #[inline(always)]
    pub(crate) fn at(h: f64) -> Self {
        let damping = 1.0 / (1.0 + h * h * (1.0 / (REACH * REACH)));
        let root = damping.sqrt();
        let b = h * root;
        let b_slope = damping * root;
        let b_bend = b * damping * damping * (-3.0 / (REACH * REACH));

        // Each polynomial, with its first and second derivative in b.
        let square = b * b;
        let polynomials = [
            [square - 0.85, 2.0 * b, 2.0],
            [(0.7 * square - 1.6) * b, 2.1 * square - 1.6, 4.2 * b],
            [(0.4 * square - 1.7) * square + 0.7, (1.6 * square - 3.4) * b, 4.8 * square - 3.4],
        ];

        let mut features =
            Self { values: [h; FEATURES], slopes: [1.0; FEATURES], bends: [0.0; FEATURES] };
        for k in 1..FEATURES {
            let [value, slope, bend] = polynomials[k - 1];
            features.values[k] = value;
            features.slopes[k] = slope * b_slope;
            features.bends[k] = bend * b_slope * b_slope + slope * b_bend;
        }
        features
    }
}

#[derive(Clone)]
pub(crate) struct Hub {
    pub(crate) coordinate: usize,
    /// For each feature, its weight in each m_i. The hub's own weights are 0.
    shifts: [Vec<f64>; FEATURES],
    /// The same for each l_i.
    log_scales: [Vec<f64>; FEATURES],
    /// For each feature, its weight in the log Jacobian, which is the sum of the l_i.
    jacobian: [f64; FEATURES],
}

#[derive(Clone)]
pub(crate) struct HubTrace {
    /// ∂y_i / ∂w_i.
    scales: Vec<f64>,
    /// ∂y_i / ∂h.
    slopes: Vec<f64>,
    /// The derivative of the log Jacobian in h.
    jacobian_slope: f64,
}

impl HubTrace {
    pub(crate) fn new(dimension: usize) -> Self {
        Self { scales: vec![0.0; dimension], slopes: vec![0.0; dimension], jacobian_slope: 0.0 }
    }
}

/// The weights of coordinate `i`, times the features.
#[inline(always)]
fn combine(weights: &[&[f64]; FEATURES], i: usize, features: &[f64; FEATURES]) -> f64 {
    let mut sum = 0.0;
    for k in 0..FEATURES {
        sum += weights[k][i] * features[k];
    }
    sum
}

/// Slices of one known length, so that loops over them need no bounds checks.
#[inline(always)]
fn of_length(weights: &[Vec<f64>; FEATURES], length: usize) -> [&[f64]; FEATURES] {
    let mut slices: [&[f64]; FEATURES] = [&[]; FEATURES];
    for k in 0..FEATURES {
        slices[k] = &weights[k][..length];
    }
    slices
}

impl Hub {
    pub(crate) fn new(
        coordinate: usize,
        shifts: [Vec<f64>; FEATURES],
        log_scales: [Vec<f64>; FEATURES],
    ) -> Self {
        let jacobian = log_scales.each_ref().map(|weights| weights.iter().sum());

        Self { coordinate, shifts, log_scales, jacobian }
    }

    /// Turns w into y, and returns the log Jacobian.
    #[inline(always)]
    pub(crate) fn forward(&self, values: &mut [f64], trace: &mut HubTrace) -> f64 {
        let dimension = values.len();
        let features = Features::at(values[self.coordinate]);
        let shifts = of_length(&self.shifts, dimension);
        let log_scales = of_length(&self.log_scales, dimension);
        let scales = &mut trace.scales[..dimension];
        let slopes = &mut trace.slopes[..dimension];

        for i in 0..dimension {
            scales[i] = exp(combine(&log_scales, i, &features.values));
            let scaled = values[i] * scales[i];

            values[i] = combine(&shifts, i, &features.values) + scaled;
            slopes[i] = combine(&shifts, i, &features.slopes)
                + combine(&log_scales, i, &features.slopes) * scaled;
        }

        trace.jacobian_slope = dot(&self.jacobian, &features.slopes);
        dot(&self.jacobian, &features.values)
    }

    #[inline(always)]
    pub(crate) fn pull_back(&self, gradient: &mut [f64], trace: &HubTrace) {
        let through_others = dot(gradient, &trace.slopes) + trace.jacobian_slope;

        for (gradient, scale) in gradient.iter_mut().zip(&trace.scales) {
            *gradient *= scale;
        }
        gradient[self.coordinate] += through_others;
    }

    /// Turns y into w.
    pub(crate) fn invert(&self, values: &mut [f64]) {
        let features = Features::at(values[self.coordinate]);
        let shifts = of_length(&self.shifts, values.len());
        let log_scales = of_length(&self.log_scales, values.len());

        for (i, value) in values.iter_mut().enumerate() {
            let scale = exp(combine(&log_scales, i, &features.values));
            *value = (*value - combine(&shifts, i, &features.values)) / scale;
        }
    }
}
