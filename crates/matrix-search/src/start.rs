//! The first state, which decides the outputs at which the short loops are joined.
//!
//! A chain pairs the end of each point with the start of the next. Over a whole run those pairs are
//! the net's, except at the origin and at the joins of the d = gcd(s, N − 1) loops. All of these lie
//! in the first outputs, and if those happen to be alike, the joins outweigh the rest of the error.
//!
//! So a run's sum of ln u ln v differs from the net's by a few pairs lost and a few gained. The
//! variance of that difference follows from the covariances of the outputs near the start. The
//! dimension s is not known here, so a start is scored for every small d that divides N − 1.

use crate::{Error, covariance::Covariance, draws::Draws, walsh::Walsh};
use gf::{Field, Matrix};
use rayon::prelude::*;
use std::iter;

/// The largest d that counts.
const MOST_LOOPS: usize = 32;
/// The largest lag that counts, between two outputs on either side of a join.
const MOST_LAG: usize = 16;
/// Outputs are compared on as many leading digits as make this many cells.
const MOST_CELLS: u64 = 256;

/// The outputs that a join can involve: `MOST_LAG` before u_0, and the rest from u_0 on.
const WINDOW: usize = 2 * MOST_LAG + MOST_LOOPS;
/// The place of the origin in a table of covariances. The output u_i is at `MOST_LAG` + i.
const ORIGIN: usize = WINDOW;

struct Scored {
    variance: f64,
    start: Vec<u8>,
}

/// Of `count` random starts, the one with the least variance from the joins for ∫ ln u ln v. Each d
/// weighs 1/d, and each lag l weighs 1/l, shared among the l ways in which it can straddle a join.
pub(crate) fn choose(
    transition: &Matrix,
    count: usize,
    walsh: &Walsh,
    draws: &mut Draws,
) -> Result<Vec<u8>, Error> {
    let joins = Joins::new(transition, walsh)?;
    let starts = random_starts(transition.field(), transition.row_count(), count, draws);

    let scored: Vec<Scored> = starts
        .into_par_iter()
        .map(|start| Scored { variance: joins.variance(&start), start })
        .collect();

    let best = scored.into_iter().min_by(|a, b| a.variance.total_cmp(&b.variance));
    best.map(|best| best.start).ok_or(Error::NotFound(0))
}

/// Draws `count` non-zero states, and returns the distinct ones in ascending order.
fn random_starts(field: Field, degree: usize, count: usize, draws: &mut Draws) -> Vec<Vec<u8>> {
    let mut starts = Vec::new();
    while starts.len() < count {
        let state = draws.elements(field, degree);
        if state.iter().any(|&digit| digit != 0) {
            starts.push(state);
        }
    }

    starts.sort_unstable();
    starts.dedup();
    starts
}

/// What it takes to score the starts of one transition.
struct Joins<'a> {
    transition: &'a Matrix,
    /// Goes `MOST_LAG` steps back.
    rewind: Matrix,
    period: u64,
    covariance: Covariance,
}

impl<'a> Joins<'a> {
    fn new(transition: &'a Matrix, walsh: &Walsh) -> Result<Self, Error> {
        let field = transition.field();
        let degree = transition.row_count();
        let digits = degree.min(MOST_CELLS.ilog(field.order().into()) as usize);

        Ok(Self {
            transition,
            period: field.size(degree)? - 1,
            rewind: transition.inverse()?.pow(MOST_LAG as u64)?,
            covariance: Covariance::new(field, digits, walsh),
        })
    }

    /// The weighted sum over the numbers of loops that can occur.
    fn variance(&self, start: &[u8]) -> f64 {
        let table = self.covariance_table(start);
        let possible = (1..=MOST_LOOPS).filter(|&loops| self.period.is_multiple_of(loops as u64));

        possible.map(|loops| variance_with_loops(&table, loops) / loops as f64).sum()
    }

    /// The covariance of each two among the outputs in the window and the origin.
    fn covariance_table(&self, start: &[u8]) -> Vec<Vec<f64>> {
        let earliest = self.rewind.apply(start).ok();
        let orbit = iter::successors(earliest, |state| self.transition.apply(state).ok());

        let mut states: Vec<Vec<u8>> = orbit.take(WINDOW).collect();
        states.push(vec![0; start.len()]);

        let mut table = Vec::new();
        for u in &states {
            table.push(states.iter().map(|v| self.covariance.of(u, v)).collect());
        }

        table
    }
}

/// The weighted sum over the ways to straddle a join: with one output `back` places before the last
/// of its point, and the other `ahead` places after the first of the next point.
fn variance_with_loops(table: &[Vec<f64>], loops: usize) -> f64 {
    let mut total = 0.0;

    for back in 0..MOST_LAG {
        for ahead in 0..MOST_LAG - back {
            let lag = back + ahead + 1;
            let changes = changed_pairs(loops, MOST_LAG - 1 - back, MOST_LAG + ahead);

            total += variance_of_sum(table, &changes) / lag.pow(2) as f64;
        }
    }

    total
}

/// A pair of outputs that the run has and the net has not, or the other way round.
struct ChangedPair {
    /// 1 if the run gains it, and −1 if the run loses it.
    sign: f64,
    /// The places of the two outputs in the table.
    earlier: usize,
    later: usize,
}

impl ChangedPair {
    fn lost(earlier: usize, later: usize) -> Self {
        Self { sign: -1.0, earlier, later }
    }

    fn gained(earlier: usize, later: usize) -> Self {
        Self { sign: 1.0, earlier, later }
    }
}

/// Loop j would close with the pair at the places `before` + j and `after` + j. In a run its start
/// follows the end of loop j − 1 instead, and that of the first loop follows the origin.
fn changed_pairs(loops: usize, before: usize, after: usize) -> Vec<ChangedPair> {
    let mut pairs = Vec::with_capacity(2 * loops + 1);

    pairs.extend((0..loops).map(|j| ChangedPair::lost(before + j, after + j)));
    pairs.push(ChangedPair::lost(ORIGIN, ORIGIN));

    pairs.extend((1..loops).map(|j| ChangedPair::gained(before + j - 1, after + j)));
    pairs.push(ChangedPair::gained(ORIGIN, after));

    pairs
}

/// The variance of the signed sum of the pairs' products. The two members of a pair have
/// independent shifts, so the covariance of two products is a product of two covariances.
fn variance_of_sum(table: &[Vec<f64>], pairs: &[ChangedPair]) -> f64 {
    let mut variance = 0.0;

    for pair in pairs {
        let with_earlier = &table[pair.earlier];
        let with_later = &table[pair.later];

        let mut with_all = 0.0;
        for other in pairs {
            with_all += other.sign * with_earlier[other.earlier] * with_later[other.later];
        }

        variance += pair.sign * with_all;
    }

    variance
}
