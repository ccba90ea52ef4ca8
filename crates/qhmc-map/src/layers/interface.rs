//! What a layer is to the sampler.

use fearless_simd::Level;
use std::panic::RefUnwindSafe;

/// A smooth bijection of R^d, with an exact Jacobian.
pub trait Layer: Send + Sync + RefUnwindSafe {
    /// How many numbers `forward` leaves for `pull_back`.
    fn trace_len(&self) -> usize;

    /// Moves `values` towards x, and returns the logarithm of the Jacobian, up to a constant.
    fn forward(&self, level: Level, values: &mut [f64], trace: &mut [f64]) -> f64;

    /// Moves the gradient of a log-density towards z, at the point of the last `forward`.
    fn pull_back(&self, level: Level, gradient: &mut [f64], trace: &mut [f64]);

    /// Undoes `forward`. It may be slow.
    fn invert(&self, values: &mut [f64]);

    /// The coordinates that shift and scale the others.
    fn hubs(&self) -> Vec<usize> {
        Vec::new()
    }
}
