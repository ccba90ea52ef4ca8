//! The few fixed functions of a hub by which it moves the other coordinates.

use cud_lanes::{LANES, Lanes};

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

/// [`Features`] of eight draws.
#[derive(Clone, Copy, Default)]
pub(crate) struct LaneFeatures {
    pub(crate) values: [Lanes; FEATURES],
    pub(crate) slopes: [Lanes; FEATURES],
    pub(crate) bends: [Lanes; FEATURES],
}

impl LaneFeatures {
    #[inline(always)]
    pub(crate) fn at(h: Lanes) -> Self {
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

/// The features, times their weights.
#[inline(always)]
pub(crate) fn combine_lanes(weights: &[f64], features: &[Lanes; FEATURES]) -> Lanes {
    let mut sum = features[0] * weights[0];
    for k in 1..FEATURES {
        sum += features[k] * weights[k];
    }
    sum
}
