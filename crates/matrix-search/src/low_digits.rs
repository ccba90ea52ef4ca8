//! The digits after the first m, which place each value within its cell of width 1/N.
//!
//! Each row sums to 1. In characteristic 2 the state of all ones then gives all ones, so the values
//! of a coordinate are symmetric about 1/2 under every shift, and odd functions of one coordinate
//! are integrated exactly. Among such rows the first few minimise the variance for ∫ ln u.

use crate::{Draws, MOST_FACTORS, walsh::Walsh};
use gf::{Field, Poly};

const RESTARTS: usize = 32;
/// Rows are optimised while they add at most this many dual vectors. Later ones hardly matter.
const MOST_VECTORS: u64 = 256;

pub(crate) fn choose(field: Field, degree: usize, count: usize, draws: &mut Draws) -> Vec<Vec<u8>> {
    let optimised = count.min(MOST_VECTORS.ilog(field.order().into()) as usize);
    let walsh = Walsh::new(field, degree + optimised);
    let mut rows = Vec::new();
    for number in 0..count {
        let starts = std::iter::repeat_with(|| random_row(field, degree, draws));
        let best = if number < optimised {
            starts
                .take(RESTARTS)
                .map(|row| descend(field, &rows, row, &walsh))
                .min_by(|a, b| a.0.total_cmp(&b.0))
        } else {
            starts.map(|row| (0.0, row)).next()
        };
        rows.extend(best.map(|(_, row)| row));
    }
    rows
}

fn random_row(field: Field, degree: usize, draws: &mut Draws) -> Vec<u8> {
    let mut row: Vec<u8> = (1..degree).map(|_| draws.below(field.order())).collect();
    row.push(row.iter().fold(1, |rest, &entry| field.sub(rest, entry)));
    row
}

/// Moves an amount from one entry to another for as long as that helps.
fn descend(field: Field, earlier: &[Vec<u8>], mut row: Vec<u8>, walsh: &Walsh) -> (f64, Vec<u8>) {
    let (mut least, degree) = (variance(field, earlier, &row, walsh), row.len());
    loop {
        let before = least;
        for (from, to) in (0..degree).flat_map(|from| (0..from).map(move |to| (from, to))) {
            for amount in field.elements().skip(1).take(MOST_FACTORS) {
                let mut moved = row.clone();
                (moved[from], moved[to]) =
                    (field.sub(row[from], amount), field.add(row[to], amount));
                let moved_variance = variance(field, earlier, &moved, walsh);
                if moved_variance < least {
                    (least, row) = (moved_variance, moved);
                }
            }
        }
        if least == before {
            return (least, row);
        }
    }
}

/// The energy of the one-dimensional dual vectors whose last digit is that of `row`.
fn variance(field: Field, earlier: &[Vec<u8>], row: &[u8], walsh: &Walsh) -> f64 {
    let first = u128::from(field.order()).pow(earlier.len() as u32);
    let energy = |low: Poly| {
        let mut index = vec![0; row.len()];
        for (row, &factor) in earlier.iter().map(Vec::as_slice).chain([row]).zip(low.coefficients())
        {
            index
                .iter_mut()
                .zip(row)
                .for_each(|(digit, &entry)| *digit = field.sub(*digit, field.mul(factor, entry)));
        }
        index.extend(low.coefficients());
        walsh.energy(&index)
    };
    (first..first * u128::from(field.order())).map(|low| energy(Poly::from_index(field, low))).sum()
}
