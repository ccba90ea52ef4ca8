//! A hub: one coordinate h that shifts and scales all others, y_i = m_i(h) + w_i exp l_i(h).
//!
//! This is what undoes a funnel, where h is a group's log sd. Each m_i and l_i is a combination of a
//! few fixed features of h.
//!
//! It is fitted the other way, as w_i = (y_i − m_i(h)) exp −l_i(h), and the gradient of the
//! log-density goes along. For the other coordinates that is multiplied by exp l_i. The hub's own
//! gains Σ g_i (m_i′ + l_i′ (y_i − m_i)) + l_i′, which is how the others and the Jacobian move with h.

use super::features::{FEATURES, Features, LaneFeatures, combine_lanes};
use super::trainable::{Misfit, Pair, Proposal, Tape, Trainable};
use crate::Layer;
use cud_lanes::{Lanes, dot, exp};
use fearless_simd::{Level, dispatch};
use std::sync::Arc;

/// For each coordinate, the weights of the features in m and then in l.
const WIDTH: usize = 2 * FEATURES;
/// Only this many coordinates are tried as the next hub, which keeps the cost linear in the dimension.
const CANDIDATES: usize = 8;

struct Hub {
    coordinate: usize,
    /// For each feature, its weight in each m_i. The hub's own weights are 0.
    shifts: [Vec<f64>; FEATURES],
    /// The same for each l_i.
    log_scales: [Vec<f64>; FEATURES],
    /// For each feature, its weight in the log Jacobian, which is the sum of the l_i.
    jacobian: [f64; FEATURES],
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
    /// The trace gets each ∂y_i/∂w_i, each ∂y_i/∂h, and the derivative of the log Jacobian in h.
    #[inline(always)]
    fn forward_inlined(&self, values: &mut [f64], trace: &mut [f64]) -> f64 {
        let dimension = values.len();
        let features = Features::at(values[self.coordinate]);
        let shifts = of_length(&self.shifts, dimension);
        let log_scales = of_length(&self.log_scales, dimension);
        let (scales, rest) = trace.split_at_mut(dimension);
        let (slopes, jacobian_slope) = rest.split_at_mut(dimension);

        for i in 0..dimension {
            scales[i] = exp(combine(&log_scales, i, &features.values));
            let scaled = values[i] * scales[i];

            values[i] = combine(&shifts, i, &features.values) + scaled;
            slopes[i] = combine(&shifts, i, &features.slopes)
                + combine(&log_scales, i, &features.slopes) * scaled;
        }

        jacobian_slope[0] = dot(&self.jacobian, &features.slopes);
        dot(&self.jacobian, &features.values)
    }

    #[inline(always)]
    fn pull_back_inlined(&self, gradient: &mut [f64], trace: &[f64]) {
        let (scales, rest) = trace.split_at(gradient.len());
        let (slopes, jacobian_slope) = rest.split_at(gradient.len());
        let through_others = dot(gradient, slopes) + jacobian_slope[0];

        for (gradient, scale) in gradient.iter_mut().zip(scales) {
            *gradient *= scale;
        }
        gradient[self.coordinate] += through_others;
    }
}

impl Layer for Hub {
    fn trace_len(&self) -> usize {
        2 * self.shifts[0].len() + 1
    }

    fn forward(&self, level: Level, values: &mut [f64], trace: &mut [f64]) -> f64 {
        dispatch!(level, _ => self.forward_inlined(values, trace))
    }

    fn pull_back(&self, level: Level, gradient: &mut [f64], trace: &mut [f64]) {
        dispatch!(level, _ => self.pull_back_inlined(gradient, trace));
    }

    fn hubs(&self) -> Vec<usize> {
        vec![self.coordinate]
    }

    fn invert(&self, values: &mut [f64]) {
        let features = Features::at(values[self.coordinate]);
        let shifts = of_length(&self.shifts, values.len());
        let log_scales = of_length(&self.log_scales, values.len());

        for (i, value) in values.iter_mut().enumerate() {
            let scale = exp(combine(&log_scales, i, &features.values));
            *value = (*value - combine(&shifts, i, &features.values)) / scale;
        }
    }
}

/// The hubs at one coordinate.
pub(crate) struct TrainableHub(pub(crate) usize);

impl Trainable for TrainableHub {
    fn width(&self) -> usize {
        WIDTH
    }

    fn tape<'a>(&'a self, parameters: &'a [f64]) -> Box<dyn Tape + 'a> {
        let (weights, _) = parameters.as_chunks();
        let saved = vec![Saved::default(); weights.len()];

        Box::new(Coupling { coordinate: self.0, weights, features: LaneFeatures::default(), saved })
    }

    fn frozen(&self, parameters: &[f64]) -> Option<Arc<dyn Layer>> {
        let shifts = by_feature(parameters);
        let log_scales = by_feature(&parameters[FEATURES..]);
        let jacobian = log_scales.each_ref().map(|weights| weights.iter().sum());

        Some(Arc::new(Hub { coordinate: self.0, shifts, log_scales, jacobian }))
    }

    fn hub(&self) -> Option<usize> {
        Some(self.0)
    }
}

/// For each feature its weight in every coordinate, from the first of those weights on.
fn by_feature(parameters: &[f64]) -> [Vec<f64>; FEATURES] {
    std::array::from_fn(|k| parameters[k..].iter().step_by(WIDTH).copied().collect())
}

/// What the way back needs of one coordinate.
#[derive(Clone, Copy, Default)]
struct Saved {
    /// y − m.
    offset: Lanes,
    /// exp l.
    scale: Lanes,
    gradient: Lanes,
}

/// A hub as it is fitted, with room for what it saves of eight draws.
struct Coupling<'a> {
    coordinate: usize,
    weights: &'a [[f64; WIDTH]],
    features: LaneFeatures,
    saved: Vec<Saved>,
}

impl Tape for Coupling<'_> {
    fn apply(&mut self, level: Level, pairs: &mut [Pair]) {
        dispatch!(level, _ => self.apply_inlined(pairs));
    }

    fn differentiate(&mut self, level: Level, by: &mut [Pair], slopes: &mut [Lanes]) {
        dispatch!(level, _ => self.differentiate_inlined(by, slopes));
    }
}

impl Coupling<'_> {
    /// Turns y into w, with the gradients.
    #[inline(always)]
    fn apply_inlined(&mut self, pairs: &mut [Pair]) {
        let features = LaneFeatures::at(pairs[self.coordinate].value);
        let mut through_others = Lanes::ZERO;

        for ((pair, weights), saved) in pairs.iter_mut().zip(self.weights).zip(&mut self.saved) {
            let (shift, log_scale) = weights.split_at(FEATURES);
            let offset = pair.value - combine_lanes(shift, &features.values);
            let scale = combine_lanes(log_scale, &features.values).exp();
            *saved = Saved { offset, scale, gradient: pair.gradient };

            through_others += pair.gradient * combine_lanes(shift, &features.slopes)
                + (pair.gradient * offset + 1.0) * combine_lanes(log_scale, &features.slopes);
            *pair = Pair { value: offset / scale, gradient: pair.gradient * scale };
        }

        pairs[self.coordinate].gradient += through_others;
        self.features = features;
    }

    #[inline(always)]
    fn differentiate_inlined(&self, by: &mut [Pair], slopes: &mut [Lanes]) {
        let features = &self.features;
        let by_hub_gradient = by[self.coordinate].gradient;
        let mut by_hub = Lanes::ZERO;

        for (i, slopes) in slopes.chunks_exact_mut(WIDTH).enumerate() {
            if i == self.coordinate {
                continue;
            }
            let (shift, log_scale) = self.weights[i].split_at(FEATURES);
            let Saved { offset, scale, gradient } = self.saved[i];
            let shift_slope = combine_lanes(shift, &features.slopes);
            let scale_slope = combine_lanes(log_scale, &features.slopes);

            let by_shift_slope = by_hub_gradient * gradient;
            let by_scale_slope = by_shift_slope * offset + by_hub_gradient;
            let by_scaled_value = by[i].value / scale;
            let by_offset = by_scaled_value + by_shift_slope * scale_slope;
            let by_log_scale = by[i].gradient * gradient * scale - by_scaled_value * offset;

            for k in 0..FEATURES {
                slopes[k] += by_shift_slope * features.slopes[k] - by_offset * features.values[k];
                slopes[FEATURES + k] +=
                    by_scale_slope * features.slopes[k] + by_log_scale * features.values[k];
            }

            by_hub += by_log_scale * scale_slope - by_offset * shift_slope
                + by_shift_slope * combine_lanes(shift, &features.bends)
                + by_scale_slope * combine_lanes(log_scale, &features.bends);
            let by_gradient =
                by[i].gradient * scale + by_hub_gradient * (shift_slope + scale_slope * offset);
            by[i] = Pair { value: by_offset, gradient: by_gradient };
        }

        by[self.coordinate].value += by_hub;
    }
}

pub(crate) fn propose(misfit: &Misfit) -> Vec<Proposal> {
    let proposals = candidates(misfit).into_iter().map(|hub| Proposal {
        layer: Arc::new(TrainableHub(hub)),
        promise: explained(&misfit.points, &misfit.residuals, &misfit.precisions, hub),
    });

    proposals.collect()
}

/// The coordinates with the largest residuals. A hub's own gradient has a term from every
/// coordinate that it scales, so it stands out.
pub(crate) fn candidates(misfit: &Misfit) -> Vec<usize> {
    let dimension = misfit.precisions.len();
    let mut squares = vec![Lanes::ZERO; dimension];
    for block in misfit.residuals.chunks_exact(dimension) {
        for (square, &residual) in squares.iter_mut().zip(block) {
            *square += residual * residual;
        }
    }

    let sizes: Vec<f64> = (0..dimension).map(|i| squares[i].sum() / misfit.precisions[i]).collect();
    let mut free: Vec<usize> = (0..dimension).filter(|i| !misfit.hubs.contains(i)).collect();
    free.sort_by(|&a, &b| sizes[b].total_cmp(&sizes[a]));
    free.truncate(CANDIDATES);
    free
}

/// A hub moves each other coordinate by a feature of itself, or by that times the coordinate. So
/// regress each coordinate's residual on those, and add up what they explain.
pub(crate) fn explained(
    points: &[Lanes],
    residuals: &[Lanes],
    precisions: &[f64],
    hub: usize,
) -> f64 {
    let dimension = precisions.len();
    let mut bends = vec![Lanes::ZERO; dimension];
    let mut spreads = vec![Lanes::ZERO; dimension];

    for (points, residuals) in points.chunks_exact(dimension).zip(residuals.chunks_exact(dimension))
    {
        let [linear, quadratic, ..] = LaneFeatures::at(points[hub]).values;
        for i in 0..dimension {
            bends[i] += residuals[i] * quadratic;
            spreads[i] += residuals[i] * points[i] * linear;
        }
    }

    let mut total = 0.0;
    for i in (0..dimension).filter(|&i| i != hub) {
        let by_bend = bends[i].sum().powi(2) / precisions[i];
        let by_spread = spreads[i].sum().powi(2) / (precisions[i] + 1.0);
        total += by_bend + by_spread;
    }
    total
}
