//! A hub as it is fitted, from x towards z: w_i = (y_i − m_i(h)) exp −l_i(h).
//!
//! The gradient of the log-density goes along. For the other coordinates it is multiplied by
//! exp l_i. The hub's own gains Σ g_i (m_i′ + l_i′ (y_i − m_i)) + l_i′, which is how the others and
//! the Jacobian move with h.

use super::flow::Pair;
use crate::lanes::{LANES, Lanes};
use crate::map::hub::{FEATURES, Features, Hub};

/// For each coordinate, the weights of the features in m and then in l.
pub(super) const PARAMETERS: usize = 2 * FEATURES;

/// [`Features`] of eight draws.
#[derive(Clone, Copy, Default)]
pub(super) struct LaneFeatures {
    pub(super) values: [Lanes; FEATURES],
    slopes: [Lanes; FEATURES],
    bends: [Lanes; FEATURES],
}

impl LaneFeatures {
    #[inline(always)]
    pub(super) fn at(h: Lanes) -> Self {
        let mut all = Self::default();

        for lane in 0..LANES {
            let features = Features::at(h.0[lane]);
            for k in 0..FEATURES {
                all.values[k].0[lane] = features.values[k];
                all.slopes[k].0[lane] = features.slopes[k];
                all.bends[k].0[lane] = features.bends[k];
            }
        }
        all
    }
}

#[inline(always)]
fn combine(weights: &[f64], features: &[Lanes; FEATURES]) -> Lanes {
    let mut sum = features[0] * weights[0];
    for k in 1..FEATURES {
        sum += features[k] * weights[k];
    }
    sum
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

/// One hub's layer, with room for what it saves of eight draws.
pub(super) struct Coupling<'a> {
    coordinate: usize,
    weights: &'a [[f64; PARAMETERS]],
    features: LaneFeatures,
    saved: Vec<Saved>,
}

impl<'a> Coupling<'a> {
    pub(super) fn new(coordinate: usize, parameters: &'a [f64]) -> Self {
        let (weights, _) = parameters.as_chunks();
        let saved = vec![Saved::default(); weights.len()];

        Self { coordinate, weights, features: LaneFeatures::default(), saved }
    }

    /// Turns y into w, with the gradients.
    #[inline(always)]
    pub(super) fn apply(&mut self, pairs: &mut [Pair]) {
        let features = LaneFeatures::at(pairs[self.coordinate].value);
        let mut through_others = Lanes::ZERO;

        for ((pair, weights), saved) in pairs.iter_mut().zip(self.weights).zip(&mut self.saved) {
            let (shift, log_scale) = weights.split_at(FEATURES);
            let offset = pair.value - combine(shift, &features.values);
            let scale = combine(log_scale, &features.values).exp();
            *saved = Saved { offset, scale, gradient: pair.gradient };

            through_others += pair.gradient * combine(shift, &features.slopes)
                + (pair.gradient * offset + 1.0) * combine(log_scale, &features.slopes);
            *pair = Pair { value: offset / scale, gradient: pair.gradient * scale };
        }

        pairs[self.coordinate].gradient += through_others;
        self.features = features;
    }

    /// Turns the loss's derivatives in the output into those in the input, and adds those in the
    /// weights to `slopes`.
    #[inline(always)]
    pub(super) fn differentiate(&self, by: &mut [Pair], slopes: &mut [Lanes]) {
        let features = &self.features;
        let by_hub_gradient = by[self.coordinate].gradient;
        let mut by_hub = Lanes::ZERO;

        for (i, slopes) in slopes.chunks_exact_mut(PARAMETERS).enumerate() {
            if i == self.coordinate {
                continue;
            }
            let (shift, log_scale) = self.weights[i].split_at(FEATURES);
            let Saved { offset, scale, gradient } = self.saved[i];
            let shift_slope = combine(shift, &features.slopes);
            let scale_slope = combine(log_scale, &features.slopes);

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
                + by_shift_slope * combine(shift, &features.bends)
                + by_scale_slope * combine(log_scale, &features.bends);
            let by_gradient =
                by[i].gradient * scale + by_hub_gradient * (shift_slope + scale_slope * offset);
            by[i] = Pair { value: by_offset, gradient: by_gradient };
        }

        by[self.coordinate].value += by_hub;
    }

    /// The same layer, in the form that sampling takes.
    pub(super) fn hub(&self) -> Hub {
        let column = |k: usize| self.weights.iter().map(|weights| weights[k]).collect();

        Hub::new(
            self.coordinate,
            std::array::from_fn(column),
            std::array::from_fn(|k| column(FEATURES + k)),
        )
    }
}
