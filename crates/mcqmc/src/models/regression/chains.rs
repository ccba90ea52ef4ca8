//! The regression step in eight lanes.
//!
//! The lower Cholesky factor of P⁻¹ is C⁻ᵀ, where P = C Cᵀ is factored with the coordinates in
//! reverse order. So the matrices of the proper prior are stored reversed, and nothing is inverted.

use super::whitened::Whitened;
use crate::engine::lanes::{LANES, Lane, LaneChain};
use crate::fused::Fused;
use fearless_simd::{Level, Simd, dispatch, f64x8, prelude::*};
use nalgebra::DMatrix;

pub(super) struct Chains<'a> {
    posterior: &'a Whitened,
    /// Lower triangles, row after row.
    basis: Vec<f64>,
    prior_precision: Vec<f64>,
    data_precision: Vec<f64>,
    pull: Vec<f64>,
    variance: Lane,
    /// C with the reciprocals of its diagonal, and below it one more row for the solution.
    factor: Vec<Lane>,
}

/// Where row `i` of a lower triangle starts.
#[inline(always)]
fn start(i: usize) -> usize {
    i * (i + 1) / 2
}

impl<'a> Chains<'a> {
    pub(super) fn new(posterior: &'a Whitened) -> Self {
        let k = posterior.centre.len();
        let places = || (0..k).flat_map(|i| (0..=i).map(move |j| (i, j)));
        let reversed =
            |matrix: &DMatrix<f64>| places().map(|(i, j)| matrix[(k - 1 - i, k - 1 - j)]).collect();
        Self {
            posterior,
            basis: places().map(|place| posterior.basis[place]).collect(),
            prior_precision: reversed(&posterior.prior_precision),
            data_precision: reversed(&posterior.data_precision),
            pull: posterior.pull.iter().rev().copied().collect(),
            variance: Lane([posterior.variance; LANES]),
            factor: vec![Lane::default(); if posterior.flat { 0 } else { start(k) + k }],
        }
    }

    #[inline(always)]
    fn steps<S: Simd>(&mut self, simd: S, draws: &mut [Lane], sums: &mut [Lane]) {
        let (k, posterior) = (self.pull.len(), self.posterior);
        let (sums, squares) = sums.split_at_mut(k + 1);
        for row in draws.chunks_exact_mut(k + 1) {
            let (gamma, last) = row.split_at_mut(k);
            let excess = if posterior.flat {
                self.draw_flat(simd, gamma)
            } else {
                self.draw_proper(simd, gamma)
            };
            let variance =
                excess.fused(posterior.variance, posterior.scale) / (last[0].load(simd) * 2.0);
            self.variance.store(variance);
            for (i, sum) in sums.iter_mut().enumerate() {
                let value = if i < k {
                    weighted(simd, &self.basis[start(i)..][..=i], gamma)
                } else {
                    variance - posterior.variance
                };
                sum.add(value);
                if let Some(square) = squares.get_mut(i) {
                    square.add(value * value);
                }
            }
        }
    }

    /// Replaces the normal draws by γ, and returns the excess of s1 over `variance`. Under a flat
    /// prior the factor is a multiple of the identity.
    #[inline(always)]
    fn draw_flat<S: Simd>(&self, simd: S, draws: &mut [Lane]) -> f64x8<S> {
        let (spread, mut excess) =
            ((self.variance.load(simd) / self.posterior.variance).sqrt(), f64x8::splat(simd, 0.0));
        for draw in draws {
            let gamma = draw.load(simd) * spread;
            excess = gamma.fused(gamma, excess);
            draw.store(gamma);
        }
        excess
    }

    #[inline(always)]
    fn draw_proper<S: Simd>(&mut self, simd: S, draws: &mut [Lane]) -> f64x8<S> {
        let k = draws.len();
        let ratio = f64x8::splat(simd, self.posterior.variance) / self.variance.load(simd);
        for j in 0..k {
            let (above, below) = self.factor.split_at_mut(start(j + 1));
            let (own, diagonal) = above[start(j)..].split_at_mut(j);
            let entry =
                |i: usize| (self.data_precision[start(i) + j], self.prior_precision[start(i) + j]);
            let (data, prior) = entry(j);
            let pivot = less_products(ratio.fused(data, prior), own, own);
            let reciprocal = f64x8::splat(simd, 1.0) / pivot.sqrt();
            diagonal[0].store(reciprocal);
            for i in j + 1..=k {
                let row = &mut below[start(i) - start(j + 1)..][..=j];
                let (data, prior) = if i < k { entry(i) } else { (self.pull[j], -self.pull[j]) };
                let value = less_products(ratio.fused(data, prior), row, own) * reciprocal;
                row[j].store(value);
            }
        }
        let (factor, solution) = self.factor.split_at_mut(start(k));
        for (i, draw) in (0..k).rev().zip(draws.iter_mut()) {
            let row = &factor[start(i)..][..=i];
            let gamma = (solution[i].load(simd) + draw.load(simd)) * row[i].load(simd);
            for (entry, weight) in solution[..i].iter_mut().zip(row) {
                entry.store((-gamma).fused(weight.load(simd), entry.load(simd)));
            }
            solution[i].store(gamma);
            draw.store(gamma);
        }
        let mut excess = f64x8::splat(simd, 0.0);
        for (i, gamma) in solution.iter().enumerate() {
            let (row, gamma) = (&self.data_precision[start(i)..][..=i], gamma.load(simd));
            let off_diagonal = (weighted(simd, &row[..i], solution) - self.pull[i]) * 2.0;
            excess = gamma.fused(gamma.fused(row[i], off_diagonal), excess);
        }
        excess
    }
}

#[inline(always)]
fn weighted<S: Simd>(simd: S, weights: &[f64], values: &[Lane]) -> f64x8<S> {
    let mut sum = f64x8::splat(simd, 0.0);
    for (&weight, value) in weights.iter().zip(values) {
        sum = value.load(simd).fused(weight, sum);
    }
    sum
}

#[inline(always)]
fn less_products<S: Simd>(mut value: f64x8<S>, a: &[Lane], b: &[Lane]) -> f64x8<S> {
    for (a, b) in a.iter().zip(b) {
        value = (-a.load(value.token())).fused(b.load(value.token()), value);
    }
    value
}

impl LaneChain for Chains<'_> {
    fn advance(&mut self, level: Level, draws: &mut [Lane], sums: &mut [Lane]) {
        dispatch!(level, simd => self.steps(simd, draws, sums));
    }

    fn offset(&self, quantity: usize) -> f64 {
        self.posterior
            .centre
            .iter()
            .chain([&self.posterior.variance])
            .nth(quantity)
            .copied()
            .unwrap_or(0.0)
    }
}
