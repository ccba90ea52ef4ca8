//! The exponential quantile, −ln(1 − u).

use crate::logarithm::{self, Begun, Room};
use crate::series::patch;
use cud_lanes::Lanes;
use fearless_simd::prelude::*;
use fearless_simd::{Simd, f64x8};

#[inline(always)]
pub(crate) fn quantile<S: Simd>(u: f64x8<S>) -> f64x8<S> {
    begin(u).finish()
}

/// [`quantile`] of each lane in a batch of whole groups.
#[inline(always)]
pub(crate) fn quantiles<S: Simd>(simd: S, batch: &mut [Lanes], room: &mut Room) {
    logarithm::in_place(
        simd,
        batch,
        &mut room.quotients,
        #[inline(always)]
        |_, u| begin(u),
    );
}

#[inline(always)]
fn begin<S: Simd>(u: f64x8<S>) -> Begun<S> {
    let begun = Begun::of_complement(u);
    let served = u.simd_ge(0.0) & u.simd_lt(1.0);
    if served.all_true() {
        return begun;
    }

    // The other lanes get their final value at once, and nothing is added to it.
    let patched = patch(begun.rough.into(), u.into(), served.to_bitmask(), beyond);
    Begun {
        rough: f64x8::load_array(u.token(), patched),
        minus_s: served.select(begun.minus_s, f64x8::splat(u.token(), 0.0)),
    }
}

/// The quantile of a u that is not in [0, 1).
fn beyond(u: f64) -> f64 {
    if u == 1.0 { f64::INFINITY } else { f64::NAN }
}

#[cfg(test)]
mod tests {
    use crate::functions::{exponential, tests::probability};
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(20_000))]
        #[test]
        fn agrees_with_the_standard_library(u in probability()) {
            let expected = -(-u).ln_1p();
            prop_assert!((exponential(u) / expected - 1.0).abs() < 4e-14);
        }
    }
}
