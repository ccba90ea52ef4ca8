//! The first state, which decides the outputs at which the short loops are joined.
//!
//! A chain pairs the end of each point with the start of the next. Over a whole run those pairs are
//! the net's, except at the origin and at the joins of the d = gcd(s, N − 1) loops. All of these lie
//! in the first outputs, and if those happen to be alike, the joins outweigh the rest of the error.

use crate::{
    Draws, Error,
    walsh::{Walsh, angle},
};
use gf::{Field, Matrix};
use rayon::prelude::*;

const MOST_LOOPS: usize = 32;
const MOST_LAG: usize = 16;
/// Outputs are compared on as many leading digits as make this many cells.
const MOST_CELLS: u64 = 256;

/// Of `count` random starts, the one with the least variance from the joins for ∫ ln u ln v. Each d
/// weighs 1/d, and each lag l weighs 1/l, shared among the l ways in which it can straddle a join.
pub(crate) fn choose(
    transition: &Matrix,
    count: usize,
    walsh: &Walsh,
    draws: &mut Draws,
) -> Result<Vec<u8>, Error> {
    let (field, degree) = (transition.field(), transition.row_count());
    let covariance =
        Covariance::new(field, degree.min(MOST_CELLS.ilog(field.order().into()) as usize), walsh);
    let (period, rewind) = (field.size(degree)? - 1, transition.inverse()?.pow(MOST_LAG as u64)?);
    let random = std::iter::repeat_with(|| {
        (0..degree).map(|_| draws.below(field.order())).collect::<Vec<_>>()
    });
    let mut starts: Vec<_> =
        random.filter(|state| state.iter().any(|&digit| digit != 0)).take(count).collect();
    starts.sort_unstable();
    starts.dedup();
    let score = |start: Vec<u8>| {
        let states =
            std::iter::successors(rewind.apply(&start).ok(), |state| transition.apply(state).ok());
        let states: Vec<_> =
            states.take(2 * MOST_LAG + MOST_LOOPS).chain([vec![0; degree]]).collect();
        let table: Vec<Vec<f64>> =
            states.iter().map(|a| states.iter().map(|b| covariance.of(a, b)).collect()).collect();
        let loops = (1..=MOST_LOOPS).filter(|&loops| period.is_multiple_of(loops as u64));
        (loops.map(|loops| join_variance(&table, loops) / loops as f64).sum::<f64>(), start)
    };
    let scored: Vec<_> = starts.into_par_iter().map(score).collect();
    scored
        .into_iter()
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map(|best| best.1)
        .ok_or(Error::NotFound(0))
}

/// `table` holds the covariances of u_i, at place `MOST_LAG` + i, and of the origin, at the last.
fn join_variance(table: &[Vec<f64>], loops: usize) -> f64 {
    let origin = table.len() - 1;
    let straddles =
        (0..MOST_LAG).flat_map(|back| (0..MOST_LAG - back).map(move |ahead| (back, ahead)));
    let variance = |(back, ahead): (usize, usize)| {
        let (before, after) = (MOST_LAG - 1 - back, MOST_LAG + ahead);
        let lost =
            (0..loops).map(|j| (-1.0, before + j, after + j)).chain([(-1.0, origin, origin)]);
        let gained =
            (1..loops).map(|j| (1.0, before + j - 1, after + j)).chain([(1.0, origin, after)]);
        let pairs: Vec<_> = lost.chain(gained).collect();
        let with_all = |&(sign, u, v): &(f64, usize, usize)| {
            sign * pairs.iter().map(|&(other, x, y)| other * table[u][x] * table[v][y]).sum::<f64>()
        };
        pairs.iter().map(with_all).sum::<f64>() / (back + ahead + 1).pow(2) as f64
    };
    straddles.map(variance).sum()
}

/// The covariance of ln u and ln v under one digital shift, by the leading digits of u − v.
struct Covariance {
    field: Field,
    digits: usize,
    by_difference: Vec<f64>,
}

impl Covariance {
    fn new(field: Field, digits: usize, walsh: &Walsh) -> Self {
        let base = field.order() as usize;
        let cells = (0..base.pow(digits as u32)).map(|cell| {
            (0..digits as u32).rev().map(|i| (cell / base.pow(i) % base) as u8).collect()
        });
        let cells: Vec<Vec<u8>> = cells.collect();
        let energies: Vec<f64> = cells[1..].iter().map(|index| walsh.energy(index)).collect();
        let covariance = |difference: &Vec<u8>| {
            let dot = |index: &[u8]| {
                index
                    .iter()
                    .zip(difference)
                    .fold(0, |sum, (&k, &x)| field.add(sum, field.mul(k, x)))
            };
            cells[1..]
                .iter()
                .zip(&energies)
                .map(|(index, energy)| energy * libm::cos(angle(field, dot(index))))
                .sum()
        };
        Self { field, digits, by_difference: cells.iter().map(covariance).collect() }
    }

    fn of(&self, a: &[u8], b: &[u8]) -> f64 {
        let digits =
            a.iter().zip(b).take(self.digits).map(|(&a, &b)| usize::from(self.field.sub(a, b)));
        self.by_difference[digits.fold(0, |cell, digit| cell * self.field.order() as usize + digit)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn covariances_are_those_of_averaging_over_shifts() {
        let f4 = Field::new(4).unwrap();
        let covariance = Covariance::new(f4, 4, &Walsh::new(f4, 4));
        let centred = |cell: usize| -((cell as f64 + 0.5) / 65536.0).ln() - 1.0;
        for (digits, difference) in
            [([0, 0, 0, 0], 0), ([2, 0, 0, 0], 0x8000), ([0, 3, 1, 0], 0x3400)]
        {
            let direct =
                (0..65536).map(|shift| centred(shift) * centred(shift ^ difference)).sum::<f64>()
                    / 65536.0;
            assert!((covariance.of(&digits, &[0; 4]) - direct).abs() < 0.02);
        }
    }
}
