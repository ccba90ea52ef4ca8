//! Which quantities are monotone in one coordinate, as a positive or a bounded parameter is.

use crate::controls::Sample;
use std::collections::HashMap;

/// Columns are compared by the order of this many rows.
const PROBES: usize = 48;
/// A quantity is tried with at most this many coordinates, where they are nearly collinear.
const MOST_LEADERS: usize = 4;

/// A quantity that orders a few rows as a coordinate does. Its table checks all the others.
pub(super) struct Follower {
    pub(super) quantity: usize,
    pub(super) coordinate: usize,
    pub(super) rises: bool,
}

impl Follower {
    /// The probability below a value of the quantity, from that below the coordinate's own value there.
    pub(super) fn below(&self, of_coordinate: f64) -> f64 {
        if self.rises { of_coordinate } else { 1.0 - of_coordinate }
    }
}

pub(super) fn followers(sample: Sample<'_>, values: &[f64]) -> Vec<Follower> {
    // A row of weight 0 repeats another.
    let likely: Vec<usize> =
        (0..sample.weights.len()).filter(|&row| sample.weights[row] > 0.5).collect();
    let probes: Vec<usize> =
        likely.iter().step_by(likely.len().div_ceil(PROBES).max(1)).copied().collect();

    let order = |table: &[f64], column: usize| {
        let width = table.len() / sample.weights.len();
        let mut rows = probes.clone();
        rows.sort_by(|a, b| table[a * width + column].total_cmp(&table[b * width + column]));
        rows
    };

    let mut leaders: HashMap<Vec<usize>, Vec<(usize, bool)>> = HashMap::new();
    for coordinate in 0..sample.dimension() {
        let rising = order(sample.points, coordinate);
        leaders
            .entry(rising.iter().rev().copied().collect())
            .or_default()
            .push((coordinate, false));
        leaders.entry(rising).or_default().push((coordinate, true));
    }

    let followers_of = |quantity: usize| {
        let found = leaders.get(&order(values, quantity)).into_iter().flatten().take(MOST_LEADERS);
        found.map(move |&(coordinate, rises)| Follower { quantity, coordinate, rises })
    };
    (0..values.len() / sample.weights.len()).flat_map(followers_of).collect()
}
