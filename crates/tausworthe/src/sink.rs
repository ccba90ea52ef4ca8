//! Where outputs go as they are made, so that making and converting them is one loop.

/// Takes outputs of type `T` as they are made, and writes one `U` for each.
pub(crate) trait Sink<T, U> {
    /// Fills `out` from as many `values`.
    ///
    /// Each implementation must be `#[inline(always)]`, so that it becomes part of the SIMD loop.
    fn put(&mut self, values: &[T], out: &mut [U]);
}

/// Hands on the outputs as they are.
pub(crate) struct Copied;

impl<T: Copy> Sink<T, T> for Copied {
    #[inline(always)]
    fn put(&mut self, values: &[T], out: &mut [T]) {
        out.copy_from_slice(values);
    }
}

/// Drops the outputs. Its `out` takes no memory, and only says how many.
pub(crate) struct Discarded;

impl<T> Sink<T, ()> for Discarded {
    #[inline(always)]
    fn put(&mut self, _: &[T], _: &mut [()]) {}
}
