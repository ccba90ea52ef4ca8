//! The mean and the variance of a probability whose linear predictor is normal.

use super::interval::{Normal, Normals, REACH};
use crate::Family;
use crate::special::normal_cdf_and_density;
use cud_lanes::{LANES, Lanes};
use fearless_simd::dispatch;

/// The trapezoid rule takes steps of this many sds, or of the link's own scale where that is shorter. Its error is below 1e-7.
const STEP: f64 = 1.05;
const SHORTEST_STEP: f64 = 0.01;
/// Gauss and Legendre's four places and weights, from 0 to 1.
const GAUSS_RULE: [(f64, f64); 4] = [
    (0.069_431_844_203, 0.173_927_422_569),
    (0.330_009_478_208, 0.326_072_577_431),
    (0.669_990_521_792, 0.326_072_577_431),
    (0.930_568_155_797, 0.173_927_422_569),
];

/// For each of `predictors`.
pub(super) fn means_and_variances(family: Family, predictors: &[Normal]) -> (Vec<f64>, Vec<f64>) {
    let mut means = Vec::with_capacity(predictors.len() + LANES);
    let mut variances = Vec::with_capacity(predictors.len() + LANES);

    dispatch!(cud_base::simd::level(), _ => {
        for block in predictors.chunks(LANES) {
            let normals = Normals::of(block);
            let (mean, variance) = if family == Family::Probit { of_probit(normals) } else { of_logit(normals) };
            means.extend_from_slice(&mean.0[..block.len()]);
            variances.extend(variance.0[..block.len()].iter().map(|one| one.max(0.0)));
        }
    });
    (means, variances)
}

#[inline(always)]
fn of_logit(Normals { means, sds }: Normals) -> (Lanes, Lanes) {
    let widest = sds.0.into_iter().fold(0.0, f64::max);
    let step = (STEP / (1.0 + widest * widest).sqrt()).max(SHORTEST_STEP);
    let nodes = (REACH / step) as i32;

    // Sums about the middle value keep the digits of a small variance.
    let middle = logistic(means);
    let mut total = 1.0;
    let mut sum = Lanes::ZERO;
    let mut squares = Lanes::ZERO;

    for node in 1..=nodes {
        let z = f64::from(node) * step;
        let weight = cud_lanes::exp(-z * z / 2.0);
        let below = logistic(means - sds * z) - middle;
        let above = logistic(means + sds * z) - middle;

        total += 2.0 * weight;
        sum += (below + above) * weight;
        squares += (below * below + above * above) * weight;
    }

    let shift = sum / total;
    (middle + shift, squares / total - shift * shift)
}

#[inline(always)]
fn logistic(predictor: Lanes) -> Lanes {
    Lanes::splat(1.0) / ((-predictor).exp() + 1.0)
}

/// With h = mean / √(1 + sd²), the mean is Φ(h). The variance is twice the rise of Owen's T(h, a) from
/// a = 1 / √(1 + 2 sd²) to 1.
#[inline(always)]
fn of_probit(Normals { means, sds }: Normals) -> (Lanes, Lanes) {
    let one = Lanes::splat(1.0);
    let h = means / (sds * sds + 1.0).sqrt();
    let width = one - one / (sds * sds * 2.0 + 1.0).sqrt();

    let mut sum = Lanes::ZERO;
    for (place, weight) in GAUSS_RULE {
        let a = one - width * place;
        let square = a * a + 1.0;
        sum += (h * h * square * -0.5).exp() / square * weight;
    }
    (normal_cdf_and_density(h).0, sum * width / std::f64::consts::PI)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::moments::mean_and_sd;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(200))]
        #[test]
        fn it_agrees_with_a_fine_plain_rule(mean in -6.0..6.0, sd in 0.0..8.0, is_probit: bool) {
            let family = if is_probit { Family::Probit } else { Family::Logit };
            let nodes = (-800..=800).map(|node| f64::from(node) / 100.0);
            let plain = mean_and_sd(nodes.map(|z| (family.mean(mean + sd * z), libm::exp(-z * z / 2.0))));

            let (means, variances) = means_and_variances(family, &[Normal { mean, sd }]);
            prop_assert!((means[0] - plain.0).abs() < 1e-7 && (variances[0] - plain.1 * plain.1).abs() < 1e-4);
        }
    }
}
