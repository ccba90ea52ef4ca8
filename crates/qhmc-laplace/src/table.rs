//! The mode and the factor as functions of the scales, from what the ridges saw.
//!
//! Write L = M D, with a unit diagonal in M. A *row* holds the mode m, a shift ν, and the entries of M,
//! with log D in place of its diagonal. Then x = m + M⁻ᵀ D⁻¹ (z + ν), and a step needs no factorisation.
//!
//! Let t be each scale's offset along its ridge. The row at t is that of the top, plus a curve in each
//! t_j, plus a bounded product for each pair. A wide scale moves m. A narrow one, and a pair, move ν in
//! its place, so that their effect shrinks with the inner sds in the neck of a wide one's funnel.

use crate::conditional::{Conditional, Mode};
use crate::knots::Interpolant;
use crate::layer::{ConditionalLayer, Curve, Product, Sections};
use crate::probe::{Miss, moved};
use crate::ridges::Ridge;
use qhmc_map::{Splines, transport};
use std::sync::Arc;

/// A pair is measured with both scales this many sds out, and no further than this.
const PAIR_IN_SDS: f64 = 1.3;
const LONGEST_PAIR: f64 = 1.0;
/// Beyond its last knot, a marginal density falls by at least this much for each sd.
const LEAST_TAIL_SLOPE: f64 = 0.1;
/// A noisy gradient can give any slope. Within this, the integral of the density ends soon.
const STEEPEST: f64 = 50.0;

pub(crate) fn layer(
    conditional: &Conditional<'_>,
    top: &Mode,
    ridges: &[Ridge],
) -> Result<ConditionalLayer, Miss> {
    let mut layer = ConditionalLayer::new(
        conditional.inner().to_vec(),
        Arc::clone(&conditional.pattern),
        top.place.x.len(),
    );
    layer.centre = row_of(&layer, top);

    for ridge in ridges {
        let rows = ridge.knots.iter().map(|knot| {
            let mut row = row_of(&layer, &knot.mode);
            if ridge.is_narrow() {
                move_by_shift(&layer, &mut row, &top.place.x);
            }
            moved(&row, -1.0, &layer.centre)
        });

        let curve = Curve {
            coordinate: ridge.coordinate,
            sd: ridge.sd,
            rows: Interpolant::new(ridge.offsets(), rows.collect()),
        };
        layer.curves.push(curve);
    }

    for second in 0..ridges.len() {
        for first in 0..second {
            let product = product(conditional, &layer, top, [first, second])?;
            layer.products.extend(product);
        }
    }
    Ok(layer)
}

/// With no shift.
fn row_of(layer: &ConditionalLayer, mode: &Mode) -> Vec<f64> {
    let mut entries = mode.factor.to_vec();

    for column in 0..layer.pattern.size() {
        let pivot = entries[layer.pattern.diagonal(column)];
        entries[layer.pattern.diagonal(column)] = libm::log(pivot);

        for entry in &mut entries[layer.pattern.below(column)] {
            *entry /= pivot;
        }
    }
    [&mode.place.x[..], &vec![0.0; layer.inner.len()], &entries].concat()
}

/// Gives `row` the inner part of `mean`, and the shift that leaves its mode where it was.
fn move_by_shift(layer: &ConditionalLayer, row: &mut [f64], mean: &[f64]) {
    let Sections { mean: own_mean, shift, entries } = layer.sections(row);

    let differences: Vec<f64> = layer.inner.iter().map(|&at| own_mean[at] - mean[at]).collect();
    shift.copy_from_slice(&layer.whitened(entries, &differences));

    for &at in &layer.inner {
        own_mean[at] = mean[at];
    }
}

/// What the curves of two scales miss when both move. None if there is no mode there.
fn product(
    conditional: &Conditional<'_>,
    layer: &ConditionalLayer,
    top: &Mode,
    curves: [usize; 2],
) -> Result<Option<Product>, Miss> {
    let mut offsets = vec![0.0; layer.curves.len()];
    for curve in curves {
        offsets[curve] = -(PAIR_IN_SDS * layer.curves[curve].sd).min(LONGEST_PAIR);
    }

    let mode = match conditional.mode_near(layer.mode_at(&offsets), top) {
        Err(Miss::NotFinite | Miss::NoTop) => return Ok(None),
        found => found?,
    };

    let expected = layer.row_at(&offsets);
    let mut row = row_of(layer, &mode);
    move_by_shift(layer, &mut row, &expected);

    let size: f64 =
        curves.iter().map(|&curve| layer.curves[curve].bounded(offsets[curve]).value).product();
    let row = row.iter().zip(expected).map(|(found, expected)| (found - expected) / size);
    Ok(Some(Product { curves, row: row.collect() }))
}

/// From a standard normal to each scale's offset.
pub(crate) fn marginals(ridges: &[Ridge]) -> Result<Splines, Miss> {
    let spline = |ridge: &Ridge| {
        let walked = ridge.knots[0].offset..ridge.knots[ridge.knots.len() - 1].offset;
        let slopes = Interpolant::new(
            ridge.offsets(),
            ridge.slopes.iter().map(|&slope| vec![slope * ridge.sd]).collect(),
        );

        transport::spline(ridge.coordinate, ridge.sd, |sds| {
            let mut slope = 0.0;
            slopes.add_to(
                std::slice::from_mut(&mut slope),
                (sds * ridge.sd).clamp(walked.start, walked.end),
            );

            let slope = slope.clamp(-STEEPEST, STEEPEST);
            let inwards = -sds.signum();

            if walked.contains(&(sds * ridge.sd)) {
                slope
            } else {
                inwards * (inwards * slope).max(LEAST_TAIL_SLOPE)
            }
        })
    };

    Ok(Splines(ridges.iter().map(spline).collect::<Option<_>>().ok_or(Miss::NoTail)?))
}
