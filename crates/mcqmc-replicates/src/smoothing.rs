//! A density from draws alone, for a quantity that has no table.

use crate::Curve;
use crate::quantile::Distribution;

/// The curve has this many points, between the quantiles at this probability and 1 less that.
const POINTS: usize = 200;
const TAIL: f64 = 0.001;
/// The draws are summed up by this many evenly spaced quantiles.
const QUANTILES: usize = 4000;

/// The quartiles of a normal distribution are this many sds apart.
const QUARTILE_GAP: f64 = 1.349;

/// A normal kernel, of the width that Silverman's rule (1986) gives `draws` draws. None if most are equal.
pub(crate) fn smoothed(distribution: &impl Distribution, draws: usize) -> Option<Curve> {
    let sd = (distribution.value_at(0.75) - distribution.value_at(0.25)) / QUARTILE_GAP;
    if !sd.is_normal() {
        return None;
    }

    let first = distribution.value_at(TAIL);
    let spacing = (distribution.value_at(1.0 - TAIL) - first) / (POINTS - 1) as f64;
    let values: Vec<f64> = (0..POINTS).map(|k| first + spacing * k as f64).collect();

    let probabilities = (0..QUANTILES).map(|k| (k as f64 + 0.5) / QUANTILES as f64);
    let kernels = Kernels {
        centres: probabilities.map(|probability| distribution.value_at(probability)).collect(),
        width: (0.9 * sd * libm::pow(draws as f64, -0.2)).max(spacing / 2.0),
        least: distribution.value_at(0.0),
        greatest: distribution.value_at(1.0),
    };

    Some(Curve { densities: values.iter().map(|&value| kernels.density(value)).collect(), values })
}

struct Kernels {
    centres: Vec<f64>,
    width: f64,
    /// The last draws. What would spill over them, as at a bound, is reflected.
    least: f64,
    greatest: f64,
}

impl Kernels {
    fn density(&self, value: f64) -> f64 {
        let images = [value, 2.0 * self.least - value, 2.0 * self.greatest - value];
        let mut sum = 0.0;

        for centre in &self.centres {
            for image in images {
                sum += libm::exp(-((image - centre) / self.width).powi(2) / 2.0);
            }
        }
        sum / (self.centres.len() as f64 * self.width * std::f64::consts::TAU.sqrt())
    }
}
