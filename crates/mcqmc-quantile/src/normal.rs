//! The normal quantile as a polynomial in w = −ln 4u(1 − u), a variable due to Giles (2011).
//!
//! One polynomial serves the centre and another the tails. Both are fitted on first use to the slow
//! solver at the foot of this file, which also serves whatever lies beyond them.

use crate::logarithm::{self, Begun, Room};
use crate::series::{evaluate, evaluate_alone, interpolate, patch};
use cud_lanes::{Fused, Lanes};
use fearless_simd::prelude::*;
use fearless_simd::{Simd, f64x8, mask64x8};
use std::f64::consts::{FRAC_1_SQRT_2, LN_2, TAU};
use std::sync::LazyLock;

/// The central polynomial serves w up to this, which is 99.7% of all u.
const CENTRAL_END: f64 = 5.0;

/// The tail polynomial serves √w in this centre ± radius, down to u = 2^−54.
const TAIL_CENTRE: f64 = 4.15;
const TAIL_RADIUS: f64 = 1.95;

const LN_4: f64 = 2.0 * LN_2;

/// From this z on, the probability above it comes from a continued fraction.
const FAR_TAIL: f64 = 30.0;

const NEWTON_STEPS: usize = 10;

/// So many lanes are worked on in step. Any that are left over go one by one, which is slower.
pub(crate) const GROUP: usize = 4;

/// The two polynomials, each in a variable x that runs over its range from −1 to 1.
struct Fit {
    /// z / (u − 1/2) against w. Its length is not in its type, so the compiler leaves its loop as it
    /// is written. Unrolled, it would take the vectors one after another, and each would wait.
    central: Vec<f64>,
    /// |z| against √w.
    tail: [f64; 28],
    /// |u − 1/2| at the end of the central range.
    central_radius: f64,
    /// u(1 − u) at the end of the tail's range.
    least_tail_product: f64,
}

static FIT: LazyLock<Fit> = LazyLock::new(Fit::new);

#[inline(always)]
pub(crate) fn quantile<S: Simd>(u: f64x8<S>) -> f64x8<S> {
    let mut lane = [Lanes(u.into())];
    let logarithm = [Lanes(Begun::of(times_complement(u)).finish().into())];
    FIT.finish(u.token(), &mut lane, &logarithm);

    lane[0].load(u.token())
}

/// [`quantile`] of each lane in a batch of whole groups.
///
/// The logarithms get a loop of their own. Two short loops overlap far better in the processor than
/// one long chain of operations.
#[inline(always)]
pub(crate) fn quantiles<S: Simd>(simd: S, batch: &mut [Lanes], room: &mut Room) {
    let fit = &*FIT;
    let logarithms = &mut room.logarithms[..batch.len()];

    logarithm::in_place(
        simd,
        logarithms,
        &mut room.quotients,
        #[inline(always)]
        |at, _| Begun::of(times_complement(batch[at].load(simd))),
    );

    let (groups, _) = batch.as_chunks_mut::<GROUP>();
    for (group, logarithms) in groups.iter_mut().zip(logarithms.as_chunks().0) {
        fit.finish(simd, group, logarithms);
    }
}

/// u(1 − u), with one rounding.
#[inline(always)]
fn times_complement<S: Simd>(u: f64x8<S>) -> f64x8<S> {
    (-u).fused(u, u)
}

impl Fit {
    fn new() -> Self {
        Self {
            central: interpolate::<20>(|x| slope_at(central_w(x))).to_vec(),
            tail: interpolate(|x| size_at(tail_w(x))),
            central_radius: width_at(CENTRAL_END) / 2.0,
            least_tail_product: product_at(tail_w(1.0)),
        }
    }

    /// Replaces each u by its quantile, given its logarithm w + ln 4.
    #[inline(always)]
    fn finish<S: Simd, const COUNT: usize>(
        &self,
        simd: S,
        lanes: &mut [Lanes; COUNT],
        logarithms: &[Lanes; COUNT],
    ) {
        let mut x = [f64x8::splat(simd, 0.0); COUNT];
        for (x, logarithm) in x.iter_mut().zip(logarithms) {
            *x = central_x(logarithm.load(simd));
        }
        let slopes = evaluate(&self.central, x);

        for i in 0..COUNT {
            let u = lanes[i].load(simd);
            lanes[i].store(slopes[i] * (u - 0.5));

            if !self.is_central(u).all_true() {
                self.mend_tails(u, &mut lanes[i], &logarithms[i]);
            }
        }
    }

    #[inline(always)]
    fn is_central<S: Simd>(&self, u: f64x8<S>) -> mask64x8<S> {
        (u - 0.5).abs().simd_le(self.central_radius)
    }

    /// Corrects the quantiles that the central polynomial does not serve.
    #[cold]
    #[inline(never)]
    fn mend_tails<S: Simd>(&self, u: f64x8<S>, quantiles: &mut Lanes, logarithm: &Lanes) {
        let simd = u.token();

        simd.vectorize(
            #[inline(always)]
            || {
                let tail = self.in_tail(u, logarithm.load(simd));
                quantiles.store(self.is_central(u).select(quantiles.load(simd), tail));
            },
        );
    }

    /// The quantiles of the lanes that are not central.
    #[inline(always)]
    fn in_tail<S: Simd>(&self, u: f64x8<S>, logarithm: f64x8<S>) -> f64x8<S> {
        let x = ((logarithm - LN_4).sqrt() - TAIL_CENTRE) * (1.0 / TAIL_RADIUS);
        let fitted = evaluate_alone(&self.tail, x).copysign(u - 0.5);

        let served = times_complement(u).simd_ge(self.least_tail_product);
        if served.all_true() {
            return fitted;
        }

        let patched = patch(fitted.into(), u.into(), served.to_bitmask(), plain);
        f64x8::load_array(u.token(), patched)
    }
}

/// The inverse of [`central_w`], which also takes the ln 4 off a logarithm.
#[inline(always)]
fn central_x<S: Simd>(logarithm: f64x8<S>) -> f64x8<S> {
    logarithm.fused(2.0 / CENTRAL_END, -1.0 - 2.0 * LN_4 / CENTRAL_END)
}

/// The w at which the central polynomial's variable is `x`.
fn central_w(x: f64) -> f64 {
    (x + 1.0) * CENTRAL_END / 2.0
}

/// The w at which the tail polynomial's variable is `x`.
fn tail_w(x: f64) -> f64 {
    let root = TAIL_CENTRE + TAIL_RADIUS * x;
    root * root
}

/// u(1 − u) at w.
fn product_at(w: f64) -> f64 {
    libm::exp(-w) / 4.0
}

/// |2u − 1| at w: the probability between −z and z.
fn width_at(w: f64) -> f64 {
    (-libm::expm1(-w)).sqrt()
}

/// |z| at w.
fn size_at(w: f64) -> f64 {
    let width = width_at(w);
    // This is (1 − width) / 2, without the cancellation.
    let tail = libm::exp(-w) / (2.0 + 2.0 * width);

    upper_quantile(tail, width)
}

/// z / (u − 1/2) at w.
fn slope_at(w: f64) -> f64 {
    2.0 * size_at(w) / width_at(w)
}

/// The quantile of any u, by the slow solver.
fn plain(u: f64) -> f64 {
    let tail = u.min(1.0 - u);

    if tail == 0.0 {
        f64::INFINITY.copysign(u - 0.5)
    } else if tail > 0.0 {
        let width = (2.0 * u - 1.0).abs();
        upper_quantile(tail, width).copysign(u - 0.5)
    } else {
        f64::NAN
    }
}

/// The logarithm of the probability above z ≥ 0.
pub(crate) fn ln_tail(z: f64) -> f64 {
    if z < FAR_TAIL {
        return libm::log(libm::erfc(z * FRAC_1_SQRT_2) / 2.0);
    }

    // Laplace's continued fraction, from the bottom up, since the probability itself may underflow.
    let mut fraction = z;
    for k in (1..10).rev() {
        fraction = z + f64::from(k) / fraction;
    }

    ln_density(z) - libm::log(fraction)
}

fn ln_density(z: f64) -> f64 {
    -(z * z + libm::log(TAU)) / 2.0
}

/// The z with `tail` above it and `width` between −z and z, by Newton's method on whichever of the
/// two keeps its digits. Both functions are concave, so it converges.
fn upper_quantile(tail: f64, width: f64) -> f64 {
    if width < 0.5 { solve_for_width(width) } else { solve_for_tail(tail) }
}

fn solve_for_width(width: f64) -> f64 {
    let mut z = 0.0;
    for _ in 0..NEWTON_STEPS {
        let shortfall = width - libm::erf(z * FRAC_1_SQRT_2);
        let slope = 2.0 * libm::exp(ln_density(z));
        z += shortfall / slope;
    }

    z
}

/// Works on the logarithm of the tail.
fn solve_for_tail(tail: f64) -> f64 {
    let target = libm::log(tail);

    let mut z = (-2.0 * target).sqrt();
    for _ in 0..NEWTON_STEPS {
        let found = ln_tail(z);
        let tail_over_density = libm::exp(found - ln_density(z));
        z += (found - target) * tail_over_density;
    }

    z
}

#[cfg(test)]
mod tests {
    use crate::functions::{normal, tests::probability};
    use proptest::prelude::*;
    use statrs::distribution::{ContinuousCDF, Normal};

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(20_000))]
        #[test]
        fn agrees_with_the_solver_and_with_statrs(u in probability()) {
            let found = normal(u);
            let by_solver = super::plain(u);
            let by_statrs = Normal::standard().inverse_cdf(u);

            prop_assert!((found - by_solver).abs() <= 2e-14 * found.abs());
            prop_assert!((found - by_statrs).abs() <= 1e-12 * found.abs());
        }
    }
}
