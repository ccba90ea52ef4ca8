//! A recurrence with few terms: the outputs obey every multiple of their minimal polynomial.

use super::lagged::LEAST_LAG;
use std::collections::HashMap;

/// No lag is longer, so that the history stays in the first-level cache.
const LONGEST_LAG: usize = 192;
/// Multiples by polynomials below this degree are tried when none has five terms.
const COFACTOR_BITS: u32 = 18;

/// Ascending lags, none below `LEAST_LAG`, such that each output is the XOR of those at the lags.
pub(super) fn lags(minimal: u128) -> Vec<usize> {
    let mut lags = four_lags(minimal).unwrap_or_else(|| lightest_multiple(minimal));
    lags.sort_unstable();
    lags
}

/// Meets in the middle on x^n + 1 + x^a = x^b + x^c. One exists up to a degree of about 26.
fn four_lags(minimal: u128) -> Option<Vec<usize>> {
    let times_x = |&power: &u128| Some((power << 1).min((power << 1) ^ minimal));
    let powers: Vec<u128> = std::iter::successors(Some(1), times_x).take(LONGEST_LAG + 1).collect();
    let mut pairs = HashMap::new();
    (LEAST_LAG + 1..=LONGEST_LAG).find_map(|top| {
        let newest = top - LEAST_LAG;
        pairs.extend((1..newest).map(|other| (powers[newest] ^ powers[other], [newest, other])));
        (1..=newest).find_map(|a| {
            let [b, c] = *pairs.get(&(powers[top] ^ 1 ^ powers[a]))?;
            Some([0, a, b, c].map(|exponent| top - exponent).to_vec())
        })
    })
}

fn lightest_multiple(minimal: u128) -> Vec<usize> {
    let multiples = (1u32..1 << COFACTOR_BITS).scan(0, |multiple, gray| {
        *multiple ^= minimal << gray.trailing_zeros();
        Some(*multiple)
    });
    let best = multiples
        .filter(|multiple| {
            (multiple << multiple.leading_zeros() << 1).leading_zeros() as usize + 1 >= LEAST_LAG
        })
        .min_by_key(|&multiple| (multiple.count_ones(), multiple))
        .expect("some cofactor of degree LEAST_LAG − 1 clears the short lags");
    let degree = best.ilog2() as usize;
    (1..=degree).filter(|lag| best >> (degree - lag) & 1 == 1).collect()
}
