//! Which SIMD instructions the fast paths use.

use fearless_simd::Level;
use std::sync::OnceLock;

static CHOSEN: OnceLock<Level> = OnceLock::new();

/// Why the fast paths cannot be held to a level.
#[derive(Debug, thiserror::Error)]
pub enum HoldError {
    #[error("this processor has no SIMD level {0:?}; it has {known}", known = all_names())]
    Unknown(String),
    #[error("the SIMD level has already been chosen")]
    TooLate,
}

/// The level at which fast paths run: the best that this processor has, unless it is held lower.
pub fn level() -> Level {
    *CHOSEN.get_or_init(Level::new)
}

/// Holds the whole process to the level of this [`name`], before any fast path has run.
pub fn hold(wanted: &str) -> Result<(), HoldError> {
    let level = all_levels().into_iter().find(|&level| name(level) == wanted);
    let level = level.ok_or_else(|| HoldError::Unknown(wanted.to_owned()))?;

    CHOSEN.set(level).map_err(|_| HoldError::TooLate)
}

/// What `--simd` calls a level.
pub fn name(level: Level) -> &'static str {
    match level {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Level::Avx512(_) => "avx512",
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Level::Avx2(_) => "avx2",
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Level::Sse4_2(_) => "sse4.2",
        _ => "baseline",
    }
}

/// Every level that this processor has, the best first.
pub fn all_levels() -> Vec<Level> {
    let best = Level::new();
    let mut levels = vec![best];

    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    {
        levels.extend(best.as_avx2().map(Level::Avx2));
        levels.extend(best.as_sse4_2().map(Level::Sse4_2));
    }

    levels.push(Level::baseline());
    levels.dedup_by_key(|level| name(*level));
    levels
}

fn all_names() -> String {
    let names: Vec<&str> = all_levels().into_iter().map(name).collect();

    names.join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_process_is_held_once_and_only_to_a_level_that_it_has() {
        assert!(matches!(hold("mmx"), Err(HoldError::Unknown(_))));

        let lowest = name(Level::baseline());
        hold(lowest).unwrap();
        assert_eq!(name(level()), lowest);
        assert!(matches!(hold(lowest), Err(HoldError::TooLate)));
    }
}
