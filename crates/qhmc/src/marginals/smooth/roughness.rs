//! Looking for kinks, jumps and noise in a function.
//!
//! It is followed along chords between draws that are pushed outwards, so that some cross whatever lies
//! in a tail. On a fine grid the differences of a smooth function fall with their order, and those at a
//! kink, a jump or noise grow.

use super::function::Function;
use mcqmc_replicates::{Draws, moments::Extent};

/// A chord ends this many times as far from the centre as a draw is. One in 8 then crosses a plane 3 sds out.
const OUTWARDS: f64 = 2.0;
/// A longer run claims more, and so gets a chord for each so many rows.
const LEAST_CHORDS: usize = 32;
const ROWS_FOR_CHORD: usize = 64;
/// They lie about 0.06 sds apart.
const POINTS_ON_CHORD: usize = 48;
/// A sixth difference below this part of its seven values' range is harmless: the slope changes by under 0.3%.
const HARMLESS: f64 = 1e-3;
/// And one below this part of their size is rounding.
const ROUNDING: f64 = 1e-11;

/// Those of `columns` that show no roughness. The function has given `results` at `points`.
pub(super) fn smooth_among<E>(
    function: &mut Function<'_, E>,
    points: &[f64],
    results: Draws<'_>,
    columns: &[usize],
) -> Result<Vec<usize>, E> {
    if columns.is_empty() {
        return Ok(Vec::new());
    }

    let dimension = function.map.dimension;
    let rows: Vec<usize> = results.rows_stood_on().collect();
    let chords = LEAST_CHORDS.max(rows.len() / ROWS_FOR_CHORD);

    let ends: Vec<&[f64]> = (0..2 * chords)
        .map(|end| &points[rows[end * rows.len() / (2 * chords)] * dimension..][..dimension])
        .collect();
    let centre: Vec<f64> = (0..dimension)
        .map(|at| ends.iter().map(|end| end[at]).sum::<f64>() / ends.len() as f64)
        .collect();

    let along = function.at(chords * POINTS_ON_CHORD, columns, |number, x, _| {
        let chord = number / POINTS_ON_CHORD;
        let part = (number % POINTS_ON_CHORD) as f64 / (POINTS_ON_CHORD - 1) as f64;

        for (at, x) in x.iter_mut().enumerate() {
            let between = (1.0 - part) * ends[2 * chord][at] + part * ends[2 * chord + 1][at];
            *x = centre[at] + OUTWARDS * (between - centre[at]);
        }
    })?;

    let smooth = columns.iter().zip(along).filter(|&(&column, ref along)| {
        let seen = Extent::of(results.values_of(column));
        !along.chunks_exact(POINTS_ON_CHORD).any(|chord| is_rough(chord, seen))
    });
    Ok(smooth.map(|(&column, _)| column).collect())
}

/// What lies wholly beyond the values that were `seen`, as the pole of a ratio may, is left to the least error.
fn is_rough(values: &[f64], seen: Extent) -> bool {
    let fourths: Vec<f64> = second_differences(&second_differences(values));
    let sixths = second_differences(&fourths);

    values.windows(7).zip(fourths.windows(3)).zip(sixths).any(|((values, fourths), sixth)| {
        let is_seen = values.iter().any(|value| (seen.least..=seen.greatest).contains(value));
        let grows = fourths.iter().all(|fourth| sixth.abs() > fourth.abs());
        let range = Extent::of(values.iter().copied()).width();

        is_seen && grows && sixth.abs() > HARMLESS * range + ROUNDING * values[3].abs()
    })
}

fn second_differences(values: &[f64]) -> Vec<f64> {
    values.array_windows().map(|[before, here, after]| before - 2.0 * here + after).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rough(function: fn(f64) -> f64) -> bool {
        let values: Vec<f64> =
            (-40..40).map(|step| function(0.06 * f64::from(step) + 0.01)).collect();

        is_rough(&values, Extent { least: -3.0, greatest: 3.0 })
    }

    #[test]
    fn small_kinks_and_jumps_are_rough_and_steep_curves_are_not() {
        assert!(rough(|x| x + 0.01 * x.abs()));
        assert!(rough(|x| x + 0.001 * f64::from(x > 1.0)));
        assert!(rough(|x| x.max(-2.0)));

        assert!(!rough(|x| (4.0 * x).exp()));
        assert!(!rough(|x| (3.0 * x).tanh()));
    }

    #[test]
    fn a_pole_is_rough_only_beside_the_values_that_were_seen() {
        assert!(rough(|x| 1.0 / (x - 2.0)));
        assert!(!rough(|x| 3.0 / (x - 2.0)));
    }
}
