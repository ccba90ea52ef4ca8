//! Quantile functions with a relative error below 1e-12, far into the tails.
//!
//! Each takes a probability u and gives the limit at 0 and 1, and NaN outside. The functions on
//! slices give the same bits as the others, many times faster. A [`Model`](crate::Model) gets that
//! speed by naming its [`Input`]s.
//!
//! ```
//! use mcqmc::quantile;
//!
//! let mut values = [0.025, 0.5, 0.975];
//! quantile::normal_in_place(&mut values);
//! assert!((values[2] - 1.959963984540054).abs() < 1e-13);
//! assert!((quantile::Gamma::new(1.0)?.quantile(0.5) - 2f64.ln()).abs() < 1e-13);
//! # Ok::<(), mcqmc::Error>(())
//! ```

mod exponential;
mod gamma;
mod incomplete_gamma;
mod normal;
mod series;

pub use gamma::Gamma;

use crate::{
    Input,
    engine::lanes::{LANES, Lane},
};
use fearless_simd::{Level, Simd, dispatch, f64x8, prelude::*};

/// Quantiles are taken this many vectors at a time.
const BATCH: usize = 32;

/// The standard normal quantile.
pub fn normal(u: f64) -> f64 {
    of_one(&Input::Normal, u)
}

/// Replaces each probability by its standard normal quantile.
pub fn normal_in_place(values: &mut [f64]) {
    of_slice(Level::new(), &Input::Normal, values);
}

/// The quantile of the exponential distribution with rate 1, −ln(1 − u).
pub fn exponential(u: f64) -> f64 {
    of_one(&Input::Exponential, u)
}

/// Replaces each probability by its exponential quantile.
pub fn exponential_in_place(values: &mut [f64]) {
    of_slice(Level::new(), &Input::Exponential, values);
}

fn of_one(input: &Input, u: f64) -> f64 {
    let mut lane = [Lane([u; LANES])];
    transform(Level::new(), std::slice::from_ref(input), &mut lane);
    lane[0].0[0]
}

fn of_slice(level: Level, input: &Input, values: &mut [f64]) {
    let mut block = [Lane([0.5; LANES]); BATCH];
    for piece in values.chunks_mut(block.len() * LANES) {
        let (whole, rest) = piece.as_chunks_mut::<LANES>();
        block.iter_mut().zip(&*whole).for_each(|(lane, &values)| lane.0 = values);
        if !rest.is_empty() {
            block[whole.len()].0 = std::array::from_fn(|i| rest.get(i).copied().unwrap_or(0.5));
        }
        transform(
            level,
            std::slice::from_ref(input),
            &mut block[..whole.len() + usize::from(!rest.is_empty())],
        );
        whole.iter_mut().zip(&block).for_each(|(values, lane)| *values = lane.0);
        rest.iter_mut().enumerate().for_each(|(i, value)| *value = block[whole.len()].0[i]);
    }
}

/// Turns rows of uniform numbers into rows of draws.
pub(crate) fn transform(level: Level, inputs: &[Input], rows: &mut [Lane]) {
    dispatch!(level, simd => transform_with(simd, inputs, rows));
}

#[inline(always)]
fn transform_with<S: Simd>(simd: S, inputs: &[Input], rows: &mut [Lane]) {
    let fit = &*normal::FIT;
    let alike = inputs.iter().all(|input| {
        matches!(
            (input, &inputs[0]),
            (Input::Normal, Input::Normal) | (Input::Exponential, Input::Exponential)
        )
    });
    let inputs = if alike { &inputs[..1] } else { inputs };
    let stride = inputs.len();
    let mut logarithms = [f64x8::splat(simd, 0.0); BATCH];
    for rows in rows.chunks_mut(BATCH * stride) {
        for (column, input) in inputs.iter().enumerate() {
            // Two short loops overlap far better in the processor than one long chain of operations.
            if matches!(input, Input::Normal | Input::Gamma(_)) {
                for (logarithm, row) in logarithms.iter_mut().zip(rows.chunks_exact(stride)) {
                    *logarithm = normal::logarithm(row[column].load(simd));
                }
            }
            let lanes = rows.chunks_exact_mut(stride).zip(&logarithms);
            match input {
                Input::Uniform => {}
                Input::Normal => {
                    for (row, &logarithm) in lanes {
                        let lane = &mut row[column];
                        lane.store(fit.quantile(lane.load(simd), logarithm));
                    }
                }
                Input::Exponential => {
                    for (row, _) in lanes {
                        let lane = &mut row[column];
                        lane.store(exponential::quantile(lane.load(simd)));
                    }
                }
                Input::Gamma(gamma) => {
                    for (row, &logarithm) in lanes {
                        let (u, lane) = (row[column].load(simd), &mut row[column]);
                        lane.store(gamma.through_normal(u, fit.quantile(u, logarithm)));
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::experiment::tests::simd_levels;
    use proptest::prelude::*;

    /// Spread over the whole interval and far into both tails.
    pub(super) fn probability() -> impl Strategy<Value = f64> {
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
        fn slices_give_the_scalar_bits_at_every_simd_level(values in prop::collection::vec(probability(), 0..600)) {
            for input in [Input::Normal, Input::Exponential, Input::Gamma(Gamma::new(7.5).unwrap())] {
                let expected: Vec<f64> = values.iter().map(|&u| of_one(&input, u)).collect();
                for level in simd_levels() {
                    let mut found = values.clone();
                    of_slice(level, &input, &mut found);
                    prop_assert_eq!(&found, &expected);
                }
            }
        }
    }

    #[test]
    fn the_ends_give_limits_and_the_outside_gives_nan() {
        for (input, lowest) in [
            (Input::Normal, f64::NEG_INFINITY),
            (Input::Exponential, 0.0),
            (Input::Gamma(Gamma::new(3.0).unwrap()), 0.0),
        ] {
            assert_eq!((of_one(&input, 0.0), of_one(&input, 1.0)), (lowest, f64::INFINITY));
            assert!(
                [-0.1, 1.1, f64::NAN, f64::INFINITY].iter().all(|&u| of_one(&input, u).is_nan())
            );
            assert!([5e-324, 1f64.next_down()].iter().all(|&u| of_one(&input, u).is_finite()));
        }
    }
}
