//! The special functions of the likelihoods. Those on lanes have no branch, so they vectorise.

use cud_lanes::{LANES, Lanes};
use std::f64::consts::{FRAC_1_SQRT_2, LN_2, PI, SQRT_2};
use std::sync::LazyLock;

/// ln √(2π).
pub(crate) const LN_ROOT_2_PI: f64 = 0.918_938_533_204_672_8;
const MILLS_TERMS: usize = 24;
/// t = (a − knee) / (a + knee) maps a ≥ 0 to [−1, 1), where (a + knee) × Mills' ratio is very smooth.
const MILLS_KNEE: f64 = 4.0;

/// In each lane, the first if `sign` is positive, and else the second.
#[inline(always)]
pub(crate) fn by_sign(sign: Lanes, mut positive: Lanes, negative: Lanes) -> Lanes {
    for lane in 0..LANES {
        positive.0[lane] = if sign.0[lane] > 0.0 { positive.0[lane] } else { negative.0[lane] };
    }
    positive
}

/// Φ(z) and φ(z).
#[inline(always)]
pub(crate) fn normal_cdf_and_density(z: Lanes) -> (Lanes, Lanes) {
    let density = (z * z * -0.5 - LN_ROOT_2_PI).exp();
    let tail = density * MILLS.at(by_sign(z, z, -z));

    (by_sign(z, Lanes::splat(1.0) - tail, tail), density)
}

/// ln x for a positive, normal x, to a few units of rounding.
#[inline(always)]
pub(crate) fn ln(mut x: Lanes) -> Lanes {
    // The bits of 2^52 + k hold a small whole k in their low end.
    const TWO_52: f64 = (1u64 << 52) as f64;
    const MANTISSA: u64 = (1 << 52) - 1;
    const TERMS: usize = 10;

    for lane in 0..LANES {
        // x = 2^exponent × m, with m between 1/√2 and √2.
        let bits = x.0[lane].to_bits().wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
        let exponent = f64::from_bits(TWO_52.to_bits() | bits >> 52) - (TWO_52 + 1023.0);
        let m = f64::from_bits((bits & MANTISSA) + FRAC_1_SQRT_2.to_bits());

        // ln m = 2 artanh s.
        let s = (m - 1.0) / (m + 1.0);
        let mut series = 0.0;
        for k in (0..TERMS).rev() {
            series = series * (s * s) + 2.0 / (2 * k + 1) as f64;
        }
        x.0[lane] = exponent * LN_2 + s * series;
    }
    x
}

/// Mills' ratio Φ(−a) / φ(a), as a Chebyshev series.
pub(crate) struct Mills([f64; MILLS_TERMS]);

pub(crate) static MILLS: LazyLock<Mills> = LazyLock::new(|| {
    let angle = |node: usize| PI * (node as f64 + 0.5) / MILLS_TERMS as f64;
    let values: [f64; MILLS_TERMS] = std::array::from_fn(|node| {
        let t = libm::cos(angle(node));
        let a = MILLS_KNEE * (1.0 + t) / (1.0 - t);
        (a + MILLS_KNEE) * plain_mills(a)
    });

    Mills(std::array::from_fn(|order| {
        let terms =
            (0..MILLS_TERMS).map(|node| values[node] * libm::cos(order as f64 * angle(node)));
        2.0 * terms.sum::<f64>() / MILLS_TERMS as f64
    }))
});

impl Mills {
    /// For a ≥ 0, by Clenshaw's recurrence.
    #[inline(always)]
    pub(crate) fn at(&self, a: Lanes) -> Lanes {
        let per_sum = Lanes::splat(1.0) / (a + MILLS_KNEE);
        let t = (a - MILLS_KNEE) * per_sum;

        let mut last = Lanes::ZERO;
        let mut before = Lanes::ZERO;
        for order in (1..MILLS_TERMS).rev() {
            (last, before) = (t * 2.0 * last + (Lanes::splat(self.0[order]) - before), last);
        }
        (t * last - before + self.0[0] / 2.0) * per_sum
    }
}

fn plain_mills(a: f64) -> f64 {
    if a < 4.0 {
        return libm::erfc(a / SQRT_2) * libm::exp(a * a / 2.0) * (PI / 2.0).sqrt();
    }

    // Laplace's continued fraction, 1 / (a + 1 / (a + 2 / (a + …))).
    1.0 / (1..100).rev().fold(a, |rest, k| a + f64::from(k) / rest)
}

/// The derivative of ln Γ, for x > 0.
pub(crate) fn digamma(mut x: f64) -> f64 {
    let mut sum = 0.0;
    while x < 12.0 {
        sum -= 1.0 / x;
        x += 1.0;
    }

    // Abramowitz and Stegun, 6.3.18.
    let terms = [1.0 / 12.0, -1.0 / 120.0, 1.0 / 252.0, -1.0 / 240.0, 1.0 / 132.0];
    let series = terms.iter().rev().fold(0.0, |rest, term| (term + rest) / (x * x));
    sum + libm::log(x) - 0.5 / x - series
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(5000))]
        #[test]
        fn each_agrees_with_its_plain_twin(exponent in prop_oneof![-600.0..600.0, -5.0..5.0]) {
            let x = libm::exp(exponent);

            prop_assert!((ln(Lanes::splat(x)).0[0] - libm::log(x)).abs() < 1e-15 * (1.0 + exponent.abs()));
            prop_assert!((MILLS.at(Lanes::splat(x)).0[0] / plain_mills(x) - 1.0).abs() < 1e-13);
            if exponent.abs() < 5.0 {
                prop_assert!((digamma(x) - statrs::function::gamma::digamma(x)).abs() < 1e-11);
            }
        }
    }
}
