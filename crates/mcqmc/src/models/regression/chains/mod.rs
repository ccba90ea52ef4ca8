//! The regression step in eight lanes: one chain in each, all with the same data and prior.
//!
//! # One step
//!
//! The step works in the coordinates γ of [`Whitened`]. It takes k normal draws z and one gamma
//! draw. With r the typical τ² over the chain's τ², γ has the precision P = prior + r data, and
//!
//! ```text
//! γ = (r − 1) P⁻¹ pull + L z,    where L is the lower Cholesky factor of P⁻¹.
//! ```
//!
//! Then γ gives s1, and s1 and the gamma draw give the next τ². Finding γ is most of the work, and
//! goes in one of three ways:
//!
//! - Under a flat prior P is r times the identity and the pull is zero, so γ is just z / √r.
//! - Under a weak prior, a short [`series`] gives L.
//! - Otherwise each lane's P is factored at every step, by [`cholesky`].

mod cholesky;
mod series;
mod triangle;

use super::whitened::Whitened;
use crate::engine::lanes::LaneChain;
use cholesky::Cholesky;
use cud_lanes::{Fused, LANES, Lanes};
use fearless_simd::prelude::*;
use fearless_simd::{Level, Simd, dispatch, f64x8};
use series::Series;
use triangle::Triangle;

/// Eight chains. They report β and τ² less their typical values, to keep the digits of the sums.
pub(super) struct Chains<'a> {
    posterior: &'a Whitened,
    prior: Prior,
    /// Each chain's τ², which is all that one step hands to the next.
    variance: Lanes,
}

enum Prior {
    /// With the triangle that takes γ to β less its centre.
    Flat(Triangle<1>),
    Normal(Box<Normal>),
}

/// What a step needs under a normal prior.
struct Normal {
    /// The basis, beside the triangle whose quadratic form is that of the data's precision.
    basis_and_data: Triangle<2>,
    cholesky: Cholesky,
    series: Series,
    /// Room for a second γ, when some lanes need the series and some the factorisation.
    spare: Vec<Lanes>,
}

/// Where a step adds its values, and their squares if there is room.
struct Sums<'a> {
    values: &'a mut [Lanes],
    squares: &'a mut [Lanes],
}

impl Sums<'_> {
    #[inline(always)]
    fn add<S: Simd>(&mut self, quantity: usize, value: f64x8<S>) {
        self.values[quantity].add_vector(value);
        if let Some(square) = self.squares.get_mut(quantity) {
            square.add_vector(value * value);
        }
    }
}

impl<'a> Chains<'a> {
    pub(super) fn new(posterior: &'a Whitened) -> Self {
        let prior = if posterior.flat {
            Prior::Flat(Triangle::from_fn(posterior.centre.len(), |i, j| [posterior.basis[(i, j)]]))
        } else {
            Prior::Normal(Box::new(Normal::new(posterior)))
        };

        Self { posterior, prior, variance: Lanes([posterior.variance; LANES]) }
    }

    /// Takes one step for each row of `draws`.
    ///
    /// `sums` has a place for each of the k + 1 quantities, and may have as many for their squares.
    #[inline(always)]
    fn steps<S: Simd>(&mut self, simd: S, draws: &mut [Lanes], sums: &mut [Lanes]) {
        let posterior = self.posterior;
        let k = posterior.centre.len();
        let (values, squares) = sums.split_at_mut(k + 1);
        let mut sums = Sums { values, squares };

        for row in draws.chunks_exact_mut(k + 1) {
            // The normal draws become the coordinates γ in place.
            let (coordinates, gamma_draw) = row.split_at_mut(k);
            let relative = self.variance.load(simd) / posterior.variance;

            // The excess is what γ adds to s1, over the typical τ².
            let excess = match &mut self.prior {
                Prior::Flat(basis) => draw_flat(basis, relative, coordinates, &mut sums),
                Prior::Normal(normal) => {
                    normal.draw(relative, coordinates);
                    normal.report(simd, posterior.pull.as_slice(), coordinates, &mut sums)
                }
            };

            let s1 = excess.fused(posterior.variance, posterior.scale);
            let variance = s1 / (gamma_draw[0].load(simd) * 2.0);
            self.variance.store(variance);
            sums.add(k, variance - posterior.variance);
        }
    }
}

/// Replaces the normal draws by γ, adds β to the sums, and returns the excess, which is γᵀγ.
///
/// `relative` is each chain's τ² over the typical one, or 1 / r.
#[inline(always)]
fn draw_flat<S: Simd>(
    basis: &Triangle<1>,
    relative: f64x8<S>,
    draws: &mut [Lanes],
    sums: &mut Sums<'_>,
) -> f64x8<S> {
    let simd = relative.token();
    let spread = relative.sqrt();

    let mut excess = f64x8::splat(simd, 0.0);
    for draw in draws.iter_mut() {
        let coordinate = draw.load(simd) * spread;
        excess = coordinate.fused(coordinate, excess);
        draw.store(coordinate);
    }

    for i in 0..draws.len() {
        let [coefficient] = basis.row_times(simd, i, draws);
        sums.add(i, coefficient);
    }

    excess
}

impl Normal {
    fn new(posterior: &Whitened) -> Self {
        let k = posterior.centre.len();
        let basis_and_data = Triangle::from_fn(k, |i, j| {
            // The precision is symmetric, so each entry left of the diagonal counts twice.
            let count = if j < i { 2.0 } else { 1.0 };
            [posterior.basis[(i, j)], count * posterior.data_precision[(i, j)]]
        });

        Self {
            basis_and_data,
            cholesky: Cholesky::new(posterior),
            series: Series::new(posterior),
            spare: vec![Lanes::default(); k],
        }
    }

    /// Replaces the normal draws by γ. Each lane's way depends on that lane alone, so that a
    /// replicate has the same bits among any others.
    #[inline(always)]
    fn draw<S: Simd>(&mut self, relative: f64x8<S>, draws: &mut [Lanes]) {
        let simd = relative.token();
        let served = self.series.serves(relative);
        let is_mixed = served.any_true() && !served.all_true();

        if is_mixed {
            self.spare.copy_from_slice(draws);
        }
        if served.any_true() {
            self.series.draw(relative, if is_mixed { &mut self.spare } else { draws });
        }
        if !served.all_true() {
            self.cholesky.draw(f64x8::splat(simd, 1.0) / relative, draws);
        }

        if is_mixed {
            for (draw, by_series) in draws.iter_mut().zip(&self.spare) {
                draw.store(served.select(by_series.load(simd), draw.load(simd)));
            }
        }
    }

    /// Adds β to the sums, and returns the excess: γᵀ(data γ − 2 `pull`).
    #[inline(always)]
    fn report<S: Simd>(
        &self,
        simd: S,
        pull: &[f64],
        coordinates: &[Lanes],
        sums: &mut Sums<'_>,
    ) -> f64x8<S> {
        let mut excess = f64x8::splat(simd, 0.0);

        for (i, (coordinate, pull)) in coordinates.iter().zip(pull).enumerate() {
            let [coefficient, multiplier] = self.basis_and_data.row_times(simd, i, coordinates);
            sums.add(i, coefficient);
            excess = coordinate.load(simd).fused(multiplier - 2.0 * pull, excess);
        }

        excess
    }
}

impl LaneChain for Chains<'_> {
    fn advance(&mut self, level: Level, draws: &mut [Lanes], sums: &mut [Lanes]) {
        dispatch!(level, simd => self.steps(simd, draws, sums));
    }

    fn offset(&self, quantity: usize) -> f64 {
        let k = self.posterior.centre.len();

        if quantity < k {
            self.posterior.centre[quantity]
        } else if quantity == k {
            self.posterior.variance
        } else {
            // The squares are reported as they are.
            0.0
        }
    }
}
