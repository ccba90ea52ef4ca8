//! The exponential quantile, −ln(1 − u).

use super::series::{minus_ln, patch};
use fearless_simd::{Simd, f64x8, prelude::*};

/// Below this, rounding 1 − u would cost more than 1e-13 of the result.
const SMALL: f64 = 1.0 / 1024.0;

/// By the fast logarithm, and by [`plain`] in any lane that it does not serve.
#[inline(always)]
pub(super) fn quantile<S: Simd>(u: f64x8<S>) -> f64x8<S> {
    let fast = minus_ln(f64x8::splat(u.token(), 1.0) - u);

    let served = u.simd_ge(SMALL) & u.simd_lt(1.0);
    if served.all_true() {
        return fast;
    }

    let patched = patch(fast.into(), u.into(), served.to_bitmask(), plain);
    f64x8::load_array(u.token(), patched)
}

fn plain(u: f64) -> f64 {
    if u >= 0.0 { -libm::log1p(-u) } else { f64::NAN }
}

#[cfg(test)]
mod tests {
    use crate::quantile::{exponential, tests::probability};
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(20_000))]
        #[test]
        fn agrees_with_the_standard_library(u in probability()) {
            let expected = -(-u).ln_1p();
            prop_assert!((exponential(u) / expected - 1.0).abs() < 2e-13);
        }
    }
}
