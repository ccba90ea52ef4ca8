//! For each coordinate t, a function of the gradient whose mean given t is the slope of its marginal
//! log-density, and which has as little noise as can be had.
//!
//! It starts from the derivative along a column of the covariance, which for a normal posterior has
//! no noise. For every other coordinate k and any φ, the *field* φ g_k + ∂φ/∂x_k has the mean 0 given
//! t. So in few dimensions, those with a φ of degree 1 are regressed out.

use super::model::{TERMS, terms};
use cud_lanes::dot;
use fearless_simd::dispatch;
use nalgebra::{DMatrix, DVector};
use qhmc_map::linear::{self, Linear};
use qhmc_map::{Draws, Symmetric};
use rayon::prelude::*;

/// Fields cost the cube of the dimension at every draw.
const DIMENSIONS_WITH_FIELDS: std::ops::RangeInclusive<usize> = 2..=8;
/// Added to the diagonal, as a part of it. For a normal posterior many fields are collinear.
const RIDGE: f64 = 1e-9;
const ROWS_AT_ONCE: usize = 256;

pub(crate) struct Scorer {
    linear: Linear,
    correlation: Symmetric,
    /// They make each direction move its own coordinate by 1.
    factors: Vec<f64>,
    /// For each coordinate, how much of each field to take off. It is empty in many dimensions.
    field_weights: Vec<Vec<f64>>,
}

impl Scorer {
    pub(crate) fn fit(draws: &Draws) -> Self {
        let linear = linear::fit(draws, &draws.sds());
        let correlation = linear.spectrum.power(1.0);
        let factors = correlation
            .diagonal()
            .into_iter()
            .zip(&linear.scale)
            .map(|(own, scale)| 1.0 / (own * scale));
        let mut scorer =
            Self { factors: factors.collect(), linear, correlation, field_weights: Vec::new() };

        if DIMENSIONS_WITH_FIELDS.contains(&draws.dimension) {
            scorer.field_weights = scorer.regress_on_fields(draws).unwrap_or_default();
        }
        scorer
    }

    /// Turns each row of `gradients` into the score of each coordinate.
    pub(crate) fn apply(&self, points: &[f64], gradients: &mut [f64]) {
        let dimension = self.factors.len();
        let blocks = points
            .par_chunks(ROWS_AT_ONCE * dimension)
            .zip(gradients.par_chunks_mut(ROWS_AT_ONCE * dimension));

        blocks.for_each(|(points, gradients)| {
            let mut scaled = vec![0.0; dimension];
            let mut fields = vec![0.0; self.field_weights.first().map_or(0, Vec::len)];

            dispatch!(cud_base::simd::level(), _ => {
                for (point, row) in points.chunks_exact(dimension).zip(gradients.chunks_exact_mut(dimension)) {
                    self.scale(row, &mut scaled);
                    self.fields(point, &scaled, &mut fields);
                    self.correlation.apply(&scaled, row);

                    for (score, factor) in row.iter_mut().zip(&self.factors) {
                        *score *= factor;
                    }
                    for (score, weights) in row.iter_mut().zip(&self.field_weights) {
                        *score -= dot(weights, &fields);
                    }
                }
            });
        });
    }

    #[inline(always)]
    fn scale(&self, gradient: &[f64], scaled: &mut [f64]) {
        for ((scaled, entry), scale) in scaled.iter_mut().zip(gradient).zip(&self.linear.scale) {
            *scaled = entry * scale;
        }
    }

    #[inline(always)]
    fn standardised(&self, point: &[f64], coordinate: usize) -> f64 {
        (point[coordinate] - self.linear.centre[coordinate]) / self.linear.scale[coordinate]
    }

    /// Those for each k, where φ is each coordinate in turn and last 1. `fields` may be empty.
    #[inline(always)]
    fn fields(&self, point: &[f64], scaled: &[f64], fields: &mut [f64]) {
        for (coordinate, own) in fields.chunks_exact_mut(point.len()).enumerate() {
            own.copy_from_slice(scaled);

            if coordinate < point.len() {
                let value = self.standardised(point, coordinate);
                own.iter_mut().for_each(|field| *field *= value);
                own[coordinate] += 1.0;
            }
        }
    }

    /// Each regression also has the terms of the score's own mean, so that it sees only the noise.
    fn regress_on_fields(&self, draws: &Draws) -> Option<Vec<Vec<f64>>> {
        let dimension = draws.dimension;
        let count = dimension * (dimension + 1);
        let mut scores = draws.clone();
        self.apply(&draws.points, &mut scores.gradients);

        let mut fields = DMatrix::zeros(count, draws.len());
        let mut scaled = vec![0.0; dimension];
        let rows =
            draws.points.chunks_exact(dimension).zip(draws.gradients.chunks_exact(dimension));
        for ((point, gradient), own) in rows.zip(fields.as_mut_slice().chunks_exact_mut(count)) {
            self.scale(gradient, &mut scaled);
            self.fields(point, &scaled, own);
        }
        let across = fields.transpose();
        let products = &fields * &across;

        let weights_of = |coordinate: usize| {
            let points = draws.points.chunks_exact(dimension);
            let own: Vec<_> =
                points.map(|point| terms(self.standardised(point, coordinate))).collect();
            let own = DMatrix::from_iterator(TERMS, own.len(), own.iter().flatten().copied());
            let score: DVector<f64> = scores.gradient_matrix().row(coordinate).transpose();

            let mut all_products = products.clone().resize(count + TERMS, count + TERMS, 0.0);
            all_products.view_mut((count, 0), (TERMS, count)).copy_from(&(&own * &across));
            all_products
                .view_mut((count, count), (TERMS, TERMS))
                .copy_from(&(&own * own.transpose()));
            let moments = (&fields * &score).iter().chain(&(&own * &score)).copied().collect();

            let is_allowed = |&at: &usize| at >= count || at % dimension != coordinate;
            let allowed: Vec<usize> = (0..count + TERMS).filter(is_allowed).collect();
            let mut weights = solve_among(&all_products, DVector::from_vec(moments), &allowed)?;
            weights.truncate(count);
            Some(weights)
        };
        (0..dimension).map(weights_of).collect()
    }
}

/// Least squares from the lower triangle of `products`, with the weight 0 outside `allowed`.
fn solve_among(
    products: &DMatrix<f64>,
    moments: DVector<f64>,
    allowed: &[usize],
) -> Option<Vec<f64>> {
    let mut products = products.select_rows(allowed).select_columns(allowed);
    products.set_diagonal(&(products.diagonal() * (1.0 + RIDGE)));
    let found = products.cholesky()?.solve(&moments.select_rows(allowed));

    let mut weights = vec![0.0; moments.len()];
    for (&at, &weight) in allowed.iter().zip(&found) {
        weights[at] = weight;
    }
    Some(weights)
}
