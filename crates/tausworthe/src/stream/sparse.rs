//! A recurrence with few terms, for the [lagged](super::lagged) stream.
//!
//! The outputs obey the recurrence of their minimal polynomial over F2: if that has the terms x^n
//! and x^e, then each output has the one n − e steps earlier among its summands. But about half of
//! its terms are there, and each lag costs one load for every row of outputs.
//!
//! The outputs also obey every multiple of the minimal polynomial, and some multiples have far
//! fewer terms. So this module looks for one with five terms, which is four lags. When none is
//! short enough, it tries all small multiples and takes the one with the fewest terms. The choice
//! changes only the speed, never the outputs.
//!
//! A polynomial is a `u128` here, whose bit e is the coefficient of x^e. Addition is XOR.

use super::lagged::LEAST_LAG;
use std::collections::HashMap;

/// No lag is longer, so that the history stays in the first-level cache.
const LONGEST_LAG: usize = 192;

/// Multiples by polynomials below this degree are tried when none has five terms.
const COFACTOR_BITS: u32 = 18;

/// Ascending lags, none below `LEAST_LAG`, such that each output is the XOR of those at the lags.
pub(super) fn lags(minimal: u128) -> Vec<usize> {
    let mut lags = four_lags(minimal).unwrap_or_else(|| lags_of(lightest_multiple(minimal)));
    lags.sort_unstable();
    lags
}

/// The lags of a multiple x^top + x^a + x^b + x^c + 1, for the least `top` that has one.
///
/// One exists when `minimal` has a degree up to about 26. The search meets in the middle: modulo
/// `minimal`, it looks up x^top + 1 + x^a in a table of all the sums x^b + x^c.
fn four_lags(minimal: u128) -> Option<Vec<usize>> {
    let powers = powers_of_x(minimal);
    let mut pair_with_sum = HashMap::new();

    for top in LEAST_LAG + 1..=LONGEST_LAG {
        // A higher exponent would give too short a lag. The table has all pairs below this one.
        let highest = top - LEAST_LAG;
        for other in 1..highest {
            pair_with_sum.insert(powers[highest] ^ powers[other], [highest, other]);
        }

        for a in 1..=highest {
            let sum = powers[top] ^ 1 ^ powers[a];
            if let Some(&[b, c]) = pair_with_sum.get(&sum) {
                return Some(vec![top, top - a, top - b, top - c]);
            }
        }
    }

    None
}

/// x^0 to x^`LONGEST_LAG`, modulo `modulus`.
fn powers_of_x(modulus: u128) -> Vec<u128> {
    let mut powers = Vec::with_capacity(LONGEST_LAG + 1);
    let mut power = 1;

    for _ in 0..=LONGEST_LAG {
        powers.push(power);

        // Adding the modulus gives a smaller number exactly when it cancels the leading term.
        let times_x: u128 = power << 1;
        power = times_x.min(times_x ^ modulus);
    }

    powers
}

/// Of the small multiples that have no lag too short, the least one with the fewest terms.
fn lightest_multiple(minimal: u128) -> u128 {
    // In Gray-code order each cofactor differs from the last in one term, so a multiple is one XOR.
    let multiples = (1u32..1 << COFACTOR_BITS).scan(0, |multiple, step| {
        let changed_term = step.trailing_zeros();
        *multiple ^= minimal << changed_term;
        Some(*multiple)
    });

    multiples
        .filter(|&multiple| shortest_lag(multiple) >= LEAST_LAG)
        .min_by_key(|&multiple| (multiple.count_ones(), multiple))
        .expect("some cofactor of degree LEAST_LAG − 1 clears the short lags")
}

/// The distance from the leading term to the next.
fn shortest_lag(polynomial: u128) -> usize {
    let from_leading_term = polynomial << polynomial.leading_zeros();
    let after_leading_term = from_leading_term << 1;

    after_leading_term.leading_zeros() as usize + 1
}

/// The distances from the leading term to each of the others.
fn lags_of(polynomial: u128) -> Vec<usize> {
    let degree = polynomial.ilog2() as usize;

    (1..=degree).filter(|lag| (polynomial >> (degree - lag)) & 1 == 1).collect()
}
