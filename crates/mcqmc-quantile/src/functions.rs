//! The quantiles of one probability and of a slice, which both go through [`transform`].

use crate::logarithm::BATCH;
use crate::rows::transform;
use crate::{Gamma, Input};
use cud_lanes::{LANES, Lanes};
use fearless_simd::Level;

/// The relative error of these functions, which every replicate shares.
pub const DRAW_ERROR: f64 = 1e-12;

/// Fills the unused part of a lane. It is the median, which takes no slow path.
const FILLER: f64 = 0.5;

/// The standard normal quantile.
pub fn normal(u: f64) -> f64 {
    of_one(&Input::Normal, u)
}

/// Replaces each probability by its standard normal quantile.
pub fn normal_in_place(values: &mut [f64]) {
    of_slice(cud_base::simd::level(), &Input::Normal, values);
}

/// The quantile of the exponential distribution with rate 1, −ln(1 − u).
pub fn exponential(u: f64) -> f64 {
    of_one(&Input::Exponential, u)
}

/// Replaces each probability by its exponential quantile.
pub fn exponential_in_place(values: &mut [f64]) {
    of_slice(cud_base::simd::level(), &Input::Exponential, values);
}

impl Gamma {
    /// The quantile of one probability.
    pub fn quantile(&self, u: f64) -> f64 {
        of_one(&Input::Gamma(self.clone()), u)
    }

    /// Replaces each probability by its quantile.
    pub fn quantile_in_place(&self, values: &mut [f64]) {
        of_slice(cud_base::simd::level(), &Input::Gamma(self.clone()), values);
    }
}

/// One quantile, by the same code as many, so that it has the same bits.
fn of_one(input: &Input, u: f64) -> f64 {
    let mut row = [Lanes([u; LANES])];
    transform(cud_base::simd::level(), std::slice::from_ref(input), &mut row);

    let [Lanes(quantiles)] = row;
    quantiles[0]
}

/// A slice is not aligned as lanes are, so it is copied through a batch of them, piece by piece.
fn of_slice(level: Level, input: &Input, values: &mut [f64]) {
    let mut batch = [Lanes([FILLER; LANES]); BATCH];

    for piece in values.chunks_mut(BATCH * LANES) {
        let lanes = &mut batch[..piece.len().div_ceil(LANES)];

        copy_to_lanes(piece, lanes);
        transform(level, std::slice::from_ref(input), lanes);
        copy_from_lanes(lanes, piece);
    }
}

fn copy_to_lanes(values: &[f64], lanes: &mut [Lanes]) {
    let (whole, rest) = values.as_chunks::<LANES>();
    for (lane, &chunk) in lanes.iter_mut().zip(whole) {
        *lane = Lanes(chunk);
    }

    if let Some(last) = lanes.get_mut(whole.len()) {
        *last = Lanes(std::array::from_fn(|i| rest.get(i).copied().unwrap_or(FILLER)));
    }
}

fn copy_from_lanes(lanes: &[Lanes], values: &mut [f64]) {
    let (whole, rest) = values.as_chunks_mut::<LANES>();
    for (chunk, Lanes(lane)) in whole.iter_mut().zip(lanes) {
        *chunk = *lane;
    }

    if let Some(Lanes(last)) = lanes.get(whole.len()) {
        rest.copy_from_slice(&last[..rest.len()]);
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;
    use proptest::prelude::*;

    /// Spread over the whole interval and far into both tails.
    pub(crate) fn probability() -> impl Strategy<Value = f64> {
        prop_oneof![
            1e-9..1.0,
            (1.0..53.0).prop_map(|bits: f64| (-bits).exp2()),
            (1.0..53.0).prop_map(|bits: f64| 1.0 - (-bits).exp2()),
            (53.0..1000.0).prop_map(|bits: f64| (-bits).exp2()),
        ]
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(30))]
        #[test]
        fn slices_give_the_scalar_bits_at_every_simd_level(
            values in prop::collection::vec(probability(), 0..600),
        ) {
            let gamma = Gamma::new(7.5).unwrap();

            for input in [Input::Normal, Input::Exponential, Input::Gamma(gamma)] {
                let expected: Vec<f64> = values.iter().map(|&u| of_one(&input, u)).collect();

                for level in cud_base::simd::all_levels() {
                    let mut found = values.clone();
                    of_slice(level, &input, &mut found);
                    prop_assert_eq!(&found, &expected);
                }
            }
        }
    }

    #[test]
    fn each_lane_of_a_mixed_row_gets_its_own_quantile() {
        let gamma = |shape| Input::Gamma(Gamma::new(shape).unwrap());
        let inputs = [Input::Exponential, gamma(3.0), Input::Uniform, Input::Normal, gamma(9.0)];
        let probability = |place: usize| (place as f64 + 0.5) / 205.0;

        let mut rows: Vec<Lanes> =
            (0..205).map(|place| Lanes([probability(place); LANES])).collect();
        transform(cud_base::simd::level(), &inputs, &mut rows);

        for (place, (lane, input)) in rows.iter().zip(inputs.iter().cycle()).enumerate() {
            assert_eq!(lane.0, [of_one(input, probability(place)); LANES]);
        }
    }

    #[test]
    fn the_ends_give_limits_and_the_outside_gives_nan() {
        for (input, lowest) in [
            (Input::Normal, f64::NEG_INFINITY),
            (Input::Exponential, 0.0),
            (Input::Gamma(Gamma::new(3.0).unwrap()), 0.0),
        ] {
            assert_eq!(of_one(&input, 0.0), lowest);
            assert_eq!(of_one(&input, 1.0), f64::INFINITY);

            for outside in [-0.1, 1.1, f64::NAN, f64::INFINITY] {
                assert!(of_one(&input, outside).is_nan());
            }
            for just_inside in [5e-324, 1f64.next_down()] {
                assert!(of_one(&input, just_inside).is_finite());
            }
        }
    }
}
