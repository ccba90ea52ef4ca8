//! Multiply-add with one rounding on every instruction set, so that all give the same bits.

use fearless_simd::{Simd, SimdInto, f64x8, prelude::*};

pub(crate) trait Fused<S: Simd> {
    /// `self` × `factor` + `term`.
    fn fused(self, factor: impl SimdInto<f64x8<S>, S>, term: impl SimdInto<f64x8<S>, S>) -> Self;
}

impl<S: Simd> Fused<S> for f64x8<S> {
    #[inline(always)]
    fn fused(self, factor: impl SimdInto<Self, S>, term: impl SimdInto<Self, S>) -> Self {
        let simd = self.token();
        let (factor, term) = (factor.simd_into(simd), term.simd_into(simd));
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        let in_hardware =
            matches!(simd.level(), fearless_simd::Level::Avx2(_) | fearless_simd::Level::Avx512(_));
        #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
        let in_hardware = cfg!(all(target_arch = "aarch64", target_feature = "neon"));
        if in_hardware { self.mul_add(factor, term) } else { emulated(self, factor, term) }
    }
}

/// Inlined at every use, the emulation would take most of this crate's compile time.
#[inline(never)]
fn emulated<S: Simd>(a: f64x8<S>, b: f64x8<S>, c: f64x8<S>) -> f64x8<S> {
    a.token().vectorize(
        #[inline(always)]
        || a.mul_add_precise(b, c),
    )
}
