//! Arithmetic on 64 field elements at once, for F3, F4 and F5. Over larger fields most of the time
//! goes to the survivors, so the scalar walk is enough.

use super::{Walk, batch::Batches, path::Path, program::Arithmetic};
use fearless_simd::{Simd, dispatch, prelude::*, u8x64, u16x32};

/// Explores below the paths, which are all of the split depth.
pub(super) fn explore(
    walk: &Walk,
    mut paths: Vec<Path>,
    counts: &mut [u64],
    found: &mut dyn FnMut(&[u8]),
) {
    match (walk.level, walk.field.order()) {
        (Some(level), 4) => {
            dispatch!(level, simd => Batches::explore(simd, Four::new(simd, walk), walk, &paths, counts, found));
        }
        (Some(level), 3 | 5) => {
            dispatch!(level, simd => Batches::explore(simd, Prime::new(simd, walk), walk, &paths, counts, found));
        }
        _ => paths.iter_mut().for_each(|path| path.explore(walk, counts, found)),
    }
}

/// A table of 16 entries, repeated in each block of the vector.
fn table<S: Simd>(simd: S, entry: impl Fn(u8) -> u8) -> u8x64<S> {
    u8x64::from_fn(simd, |i| entry(i as u8 % 16))
}

fn inverse_table<S: Simd>(simd: S, walk: &Walk) -> u8x64<S> {
    table(simd, |a| Arithmetic::inv(walk.field, a % walk.field.order() as u8))
}

#[derive(Clone, Copy)]
struct Four<S: Simd> {
    product: u8x64<S>,
    inverse: u8x64<S>,
}

impl<S: Simd> Four<S> {
    fn new(simd: S, walk: &Walk) -> Self {
        Self {
            product: table(simd, |i| walk.field.mul(i / 4, i % 4)),
            inverse: inverse_table(simd, walk),
        }
    }
}

impl<S: Simd> Arithmetic for Four<S> {
    type Value = u8x64<S>;
    #[inline(always)]
    fn add(self, a: u8x64<S>, b: u8x64<S>) -> u8x64<S> {
        a ^ b
    }
    #[inline(always)]
    fn sub(self, a: u8x64<S>, b: u8x64<S>) -> u8x64<S> {
        a ^ b
    }
    /// Elements are below 4, so a 16-bit shift moves no bit into the next byte.
    #[inline(always)]
    fn mul(self, a: u8x64<S>, b: u8x64<S>) -> u8x64<S> {
        self.product
            .swizzle_dyn_within_blocks((a.bitcast::<u16x32<S>>() << 2).bitcast::<u8x64<S>>() | b)
    }
    #[inline(always)]
    fn inv(self, a: u8x64<S>) -> u8x64<S> {
        self.inverse.swizzle_dyn_within_blocks(a)
    }
}

#[derive(Clone, Copy)]
struct Prime<S: Simd> {
    prime: u8x64<S>,
    residue: u8x64<S>,
    inverse: u8x64<S>,
}

impl<S: Simd> Prime<S> {
    fn new(simd: S, walk: &Walk) -> Self {
        let prime = walk.field.order() as u8;
        Self {
            prime: u8x64::splat(simd, prime),
            residue: table(simd, |i| i % prime),
            inverse: inverse_table(simd, walk),
        }
    }

    /// Subtracts p where the value has reached it; elsewhere the difference wraps and is larger.
    #[inline(always)]
    fn lower(self, a: u8x64<S>) -> u8x64<S> {
        a.min(a - self.prime)
    }
}

impl<S: Simd> Arithmetic for Prime<S> {
    type Value = u8x64<S>;
    #[inline(always)]
    fn add(self, a: u8x64<S>, b: u8x64<S>) -> u8x64<S> {
        self.lower(a + b)
    }
    #[inline(always)]
    fn sub(self, a: u8x64<S>, b: u8x64<S>) -> u8x64<S> {
        self.lower(a + self.prime - b)
    }
    /// A product is at most 16, so one subtraction brings it within the table.
    #[inline(always)]
    fn mul(self, a: u8x64<S>, b: u8x64<S>) -> u8x64<S> {
        self.residue.swizzle_dyn_within_blocks(self.lower(a * b))
    }
    #[inline(always)]
    fn inv(self, a: u8x64<S>) -> u8x64<S> {
        self.inverse.swizzle_dyn_within_blocks(a)
    }
}
