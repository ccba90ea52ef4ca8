//! Which quantities are monotone in one column of another table, as a positive or a bounded parameter
//! is in its coordinate.

use mcqmc_replicates::Draws;
use std::collections::HashMap;

/// Columns are compared by the order of this many rows.
const PROBES: usize = 48;
/// A quantity is tried with at most this many leaders, where they are nearly collinear.
const MOST_LEADERS: usize = 4;

/// A quantity that orders a few rows as its leader does. Its table checks all the others.
pub(super) struct Follower {
    pub(super) quantity: usize,
    pub(super) leader: usize,
    pub(super) rises: bool,
}

/// Among the columns of `values`, those that follow one of these `columns` of `source`.
pub(super) fn followers(
    source: Draws<'_>,
    columns: impl Iterator<Item = usize>,
    values: &[f64],
) -> Vec<Follower> {
    let likely: Vec<usize> = source.rows_stood_on().collect();
    let probes: Vec<usize> =
        likely.iter().step_by(likely.len().div_ceil(PROBES).max(1)).copied().collect();

    let order = |table: &[f64], column: usize| {
        let width = table.len() / source.weights.len();
        let mut rows = probes.clone();
        rows.sort_by(|a, b| table[a * width + column].total_cmp(&table[b * width + column]));
        rows
    };

    let mut leaders: HashMap<Vec<usize>, Vec<(usize, bool)>> = HashMap::new();
    for column in columns {
        let rising = order(source.values, column);
        leaders.entry(rising.iter().rev().copied().collect()).or_default().push((column, false));
        leaders.entry(rising).or_default().push((column, true));
    }

    let followers_of = |quantity: usize| {
        let found = leaders.get(&order(values, quantity)).into_iter().flatten().take(MOST_LEADERS);
        found.map(move |&(leader, rises)| Follower { quantity, leader, rises })
    };
    (0..values.len() / source.weights.len()).flat_map(followers_of).collect()
}
