//! The lower end of an interval for a linear predictor, from its weighted draws.

use crate::family::normal_cdf;

/// A normal has no mass to speak of beyond this many sds.
pub(crate) const REACH: f64 = 6.0;
/// An end of the interval is found to this part of the predictor's range.
const BISECTIONS: usize = 22;
/// The draws that may lie beyond an end are chosen by this part of a sample of about this many.
const TAIL_SHARE: f64 = 0.06;
const TAIL_SAMPLE: usize = 2048;

/// The linear predictor at one draw.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Normal {
    pub(crate) mean: f64,
    pub(crate) sd: f64,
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

/// The same for a mixture of normals, by bisection.
pub(crate) fn lower_end_of_mixture(predictors: &[Normal], weights: &[f64], tail: f64) -> f64 {
    let mut low =
        predictors.iter().map(|one| one.mean - REACH * one.sd).fold(f64::INFINITY, f64::min);
    let mut high = predictors.iter().map(|one| one.mean).fold(low, f64::max);

    for _ in 0..BISECTIONS {
        let middle = low.midpoint(high);
        let share = |one: &Normal| normal_cdf((middle - one.mean) / one.sd.max(f64::MIN_POSITIVE));

        let below: f64 =
            predictors.iter().zip(weights).map(|(one, weight)| weight * share(one)).sum();
        if below < tail { low = middle } else { high = middle }
    }
    low.midpoint(high)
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
