//! Multiply-add with one rounding on every instruction set, so that all give the same bits.

use fearless_simd::{Simd, SimdInto, f64x8, prelude::*};

/// Multiply-add for vectors. Each argument is a vector, or one number for all lanes.
pub trait Fused<S: Simd> {
    /// `self` × `factor` + `term`.
    fn fused(self, factor: impl SimdInto<f64x8<S>, S>, term: impl SimdInto<f64x8<S>, S>) -> Self;
}

impl<S: Simd> Fused<S> for f64x8<S> {
    #[inline(always)]
    fn fused(self, factor: impl SimdInto<Self, S>, term: impl SimdInto<Self, S>) -> Self {
        let simd = self.token();
        let factor = factor.simd_into(simd);
        let term = term.simd_into(simd);

        if is_in_hardware(simd) {
            self.mul_add_precise(factor, term)
        } else {
            emulated(self, factor, term)
        }
    }
}

/// Whether it is one instruction at this level. The answer changes the speed, and never the bits.
#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
#[inline(always)]
fn is_in_hardware<S: Simd>(simd: S) -> bool {
    use fearless_simd::Level;

    matches!(simd.level(), Level::Avx2(_) | Level::Avx512(_))
}

#[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
#[inline(always)]
fn is_in_hardware<S: Simd>(_: S) -> bool {
    cfg!(all(target_arch = "aarch64", target_feature = "neon"))
}

/// Inlined at every use, the emulation would take most of this crate's compile time.
#[inline(never)]
fn emulated<S: Simd>(a: f64x8<S>, b: f64x8<S>, c: f64x8<S>) -> f64x8<S> {
    a.token().vectorize(
        #[inline(always)]
        || a.mul_add_precise(b, c),
    )
}
