//! The lower end of an interval for a linear predictor, from its weighted draws.

use crate::special::{LN_ROOT_2_PI, normal_cdf_and_density};
use cud_lanes::{LANES, Lanes};
use fearless_simd::dispatch;

/// A normal has no mass to speak of beyond this many sds.
pub(crate) const REACH: f64 = 6.0;
/// The search for an end stops at a step below this part of the predictor's sd, which leaves about its square.
const LAST_STEP: f64 = 2e-3;
const MOST_STEPS: usize = 60;
/// A draw counts as having at least this part of that sd.
const LEAST_SD: f64 = 1e-9;
/// The draws that may lie beyond an end are chosen by this part of a sample of about this many.
const TAIL_SHARE: f64 = 0.06;
const TAIL_SAMPLE: usize = 2048;

/// The linear predictor at one draw.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Normal {
    pub(crate) mean: f64,
    pub(crate) sd: f64,
}

/// The same at eight draws.
#[derive(Clone, Copy)]
pub(super) struct Normals {
    pub(super) means: Lanes,
    pub(super) sds: Lanes,
}

impl Normals {
    /// The last of `block` fills the lanes that are left.
    #[inline(always)]
    pub(super) fn of(block: &[Normal]) -> Self {
        let at = |lane: usize| block[lane.min(block.len() - 1)];

        Self {
            means: Lanes(std::array::from_fn(|lane| at(lane).mean)),
            sds: Lanes(std::array::from_fn(|lane| at(lane).sd)),
        }
    }
}

/// The value with the weight `tail` below it, where each predictor is a point. Only the tail is sorted.
pub(crate) fn lower_end_of_points(predictors: &[Normal], weights: &[f64], tail: f64) -> f64 {
    let stride = predictors.len().div_ceil(TAIL_SAMPLE) | 1;
    let mut sample: Vec<f64> = predictors.iter().step_by(stride).map(|one| one.mean).collect();
    let rank = (TAIL_SHARE * sample.len() as f64) as usize;
    let likely_limit = *sample.select_nth_unstable_by(rank, f64::total_cmp).1;

    let end_below = |limit: f64| {
        let pairs = predictors.iter().zip(weights).map(|(one, &weight)| (one.mean, weight));
        let mut lowest: Vec<(f64, f64)> = pairs.filter(|pair| pair.0 <= limit).collect();
        lowest.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));

        let mut below = 0.0;
        lowest.into_iter().find_map(|(value, weight)| {
            below += weight;
            (below >= tail).then_some(value)
        })
    };
    end_below(likely_limit).or_else(|| end_below(f64::INFINITY)).unwrap_or(f64::NAN)
}

/// The same for a mixture of normals. Newton's steps are on the scale of normal scores, where the
/// distribution function is nearly straight, and a bracket catches those that stray.
pub(crate) fn lower_end_of_mixture(predictors: &[Normal], weights: &[f64], tail: f64) -> f64 {
    let weighted = || predictors.iter().zip(weights);
    let total: f64 = weights.iter().sum();
    let mean = weighted().map(|(one, weight)| weight * one.mean).sum::<f64>() / total;
    let squares =
        weighted().map(|(one, weight)| weight * ((one.mean - mean).powi(2) + one.sd * one.sd));
    let sd = (squares.sum::<f64>() / total).sqrt();

    // By Cantelli's inequality.
    let mut low = mean - sd * (total / tail).sqrt();
    let mut high = mean + sd;
    let wanted = mcqmc_quantile::normal(tail / total);
    let mut end = mean + sd * wanted;

    for _ in 0..MOST_STEPS {
        let (below, density) = weight_and_density(predictors, weights, end, LEAST_SD * sd);
        if below < tail {
            low = end
        } else {
            high = end
        }

        let score = mcqmc_quantile::normal(below / total);
        let slope = density / total * libm::exp(score * score / 2.0 + LN_ROOT_2_PI);
        let next = end + (wanted - score) / slope;

        if (next - end).abs() < LAST_STEP * (high - low).min(sd) {
            return next;
        }
        end = if (low..high).contains(&next) { next } else { low.midpoint(high) };
    }
    end
}

/// The weight of the mixture below `value`, and its derivative.
fn weight_and_density(
    predictors: &[Normal],
    weights: &[f64],
    value: f64,
    least_sd: f64,
) -> (f64, f64) {
    let mut below = Lanes::ZERO;
    let mut density = Lanes::ZERO;

    dispatch!(cud_base::simd::level(), _ => {
        for (block, weights) in predictors.chunks(LANES).zip(weights.chunks(LANES)) {
            let Normals { means, sds } = Normals::of(block);
            let weights = Lanes(std::array::from_fn(|lane| weights.get(lane).copied().unwrap_or(0.0)));

            let per_sd = Lanes::splat(1.0) / (sds + least_sd);
            let (own_below, own_density) = normal_cdf_and_density((Lanes::splat(value) - means) * per_sd);
            below += own_below * weights;
            density += own_density * per_sd * weights;
        }
    });
    (below.sum(), density.sum())
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::{collection::vec, prelude::*};

    /// The plain twin of [`lower_end_of_points`], which sorts every draw.
    fn lower_end_by_sorting(mut draws: Vec<(f64, f64)>, tail: f64) -> f64 {
        draws.sort_by(|a, b| a.0.total_cmp(&b.0));

        let mut below = 0.0;
        for (value, weight) in draws {
            below += weight;
            if below >= tail {
                return value;
            }
        }
        f64::NAN
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(50))]

        #[test]
        fn the_end_of_a_mixture_has_its_share_below_it(
            draws in vec((-5.0..5.0_f64, -5.0..3.0_f64, 0.1..2.0_f64), 1..200),
        ) {
            let normals: Vec<Normal> = draws.iter().map(|one| Normal { mean: one.0, sd: one.1.exp() }).collect();
            let weights: Vec<f64> = draws.iter().map(|one| one.2).collect();
            let total: f64 = weights.iter().sum();

            let end = lower_end_of_mixture(&normals, &weights, 0.025 * total);
            let below = |value: f64| -> f64 {
                let shares = normals.iter().map(|one| crate::family::normal_cdf((value - one.mean) / one.sd));
                shares.zip(&weights).map(|(share, weight)| share * weight / total).sum()
            };
            prop_assert!(below(end - 0.01) <= 0.025 && below(end + 0.01) >= 0.025);
        }

        /// Whole numbers make ties, and exact sums. Large shares lie past the tail that is sorted first.
        #[test]
        fn sorting_the_tail_agrees_with_sorting_all(
            draws in vec((-500..500_i32, 0..4_i32), 1..3 * TAIL_SAMPLE),
            share in 0.001..0.2_f64,
        ) {
            let draws: Vec<(f64, f64)> =
                draws.into_iter().map(|(value, weight)| (value.into(), weight.into())).collect();
            let points: Vec<Normal> = draws.iter().map(|&(mean, _)| Normal { mean, sd: 0.0 }).collect();
            let weights: Vec<f64> = draws.iter().map(|&(_, weight)| weight).collect();
            let tail = share * weights.iter().sum::<f64>();

            let fast = lower_end_of_points(&points, &weights, tail);
            prop_assert_eq!(fast, lower_end_by_sorting(draws, tail));
        }
    }
}
