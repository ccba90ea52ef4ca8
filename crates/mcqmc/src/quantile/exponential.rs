use super::series::{minus_ln, patch};
use fearless_simd::{Simd, f64x8, prelude::*};

/// Below this, rounding 1 − u would cost more than 1e-13 of the result.
const SMALL: f64 = 1.0 / 1024.0;

#[inline(always)]
pub(super) fn quantile<S: Simd>(u: f64x8<S>) -> f64x8<S> {
    let fast = minus_ln(f64x8::splat(u.token(), 1.0) - u);
    let served = u.simd_ge(SMALL) & u.simd_lt(1.0);
    if served.all_true() {
        return fast;
    }
    f64x8::load_array(u.token(), patch(fast.into(), u.into(), served.to_bitmask(), plain))
}

fn plain(u: f64) -> f64 {
    if u >= 0.0 { -libm::log1p(-u) } else { f64::NAN }
}

#[cfg(test)]
mod tests {
    use crate::quantile::{exponential, tests::probability};

    proptest::proptest! {
        #![proptest_config(proptest::prelude::ProptestConfig::with_cases(20_000))]
        #[test]
        fn agrees_with_the_standard_library(u in probability()) {
            proptest::prop_assert!((exponential(u) / -(-u).ln_1p() - 1.0).abs() < 2e-13);
        }
    }
}
