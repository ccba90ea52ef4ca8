//! Quantiles in bulk, for rows that have one lane for each input of a model.
//!
//! The rows are taken in batches, and each batch column by column, so that every inner loop has one
//! distribution and no choice to make.

use super::{exponential, normal};
use crate::{Input, engine::lanes::Lane};
use fearless_simd::{Level, Simd, dispatch, f64x8, prelude::*};

/// Quantiles are taken this many vectors at a time.
pub(super) const BATCH: usize = 32;

/// Turns rows of uniform numbers into rows of draws.
pub(crate) fn transform(level: Level, inputs: &[Input], rows: &mut [Lane]) {
    dispatch!(level, simd => transform_with(simd, inputs, rows));
}

#[inline(always)]
fn transform_with<S: Simd>(simd: S, inputs: &[Input], rows: &mut [Lane]) {
    let fit = &*normal::FIT;

    // Columns that are all alike are treated as one long column.
    let inputs = if are_alike(inputs) { &inputs[..1] } else { inputs };
    let width = inputs.len();
    let mut logarithms = [f64x8::splat(simd, 0.0); BATCH];

    for batch in rows.chunks_mut(BATCH * width) {
        for (column, input) in inputs.iter().enumerate() {
            // The normal quantile's logarithms get a loop of their own. Two short loops overlap far
            // better in the processor than one long chain of operations.
            if matches!(input, Input::Normal | Input::Gamma(_)) {
                for (logarithm, row) in logarithms.iter_mut().zip(batch.chunks_exact(width)) {
                    *logarithm = normal::logarithm(row[column].load(simd));
                }
            }

            let rows_with_logarithms = batch.chunks_exact_mut(width).zip(&logarithms);
            match input {
                Input::Uniform => {}
                Input::Normal => {
                    for (row, &logarithm) in rows_with_logarithms {
                        let lane = &mut row[column];
                        lane.store(fit.quantile(lane.load(simd), logarithm));
                    }
                }
                Input::Exponential => {
                    for (row, _) in rows_with_logarithms {
                        let lane = &mut row[column];
                        lane.store(exponential::quantile(lane.load(simd)));
                    }
                }
                Input::Gamma(gamma) => {
                    for (row, &logarithm) in rows_with_logarithms {
                        let lane = &mut row[column];
                        let u = lane.load(simd);
                        let z = fit.quantile(u, logarithm);
                        lane.store(gamma.through_normal(u, z));
                    }
                }
            }
        }
    }
}

/// Whether the inputs are all normal or all exponential. Gamma inputs may differ in their shape.
#[inline(always)]
fn are_alike(inputs: &[Input]) -> bool {
    inputs.iter().all(|input| matches!(input, Input::Normal))
        || inputs.iter().all(|input| matches!(input, Input::Exponential))
}
