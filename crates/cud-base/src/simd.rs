//! Which SIMD instructions the fast paths use.

use fearless_simd::Level;

/// The level at which fast paths run: the best that this processor has.
pub fn level() -> Level {
    Level::new()
}

/// Every level that this processor has, the best first, for tests that compare them.
pub fn all_levels() -> Vec<Level> {
    let best = Level::new();
    let mut levels = vec![best];

    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    {
        levels.extend(best.as_avx2().map(Level::Avx2));
        levels.extend(best.as_sse4_2().map(Level::Sse4_2));
    }

    levels.push(Level::baseline());
    levels
}
