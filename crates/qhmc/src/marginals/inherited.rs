//! A quantity that is monotone in one with a table gets that table, at its own values.
//!
//! That needs neither the model nor the gradients, so it serves a fit that was saved.

use super::column::steps_up;
use super::monotone::{self, Follower};
use mcqmc_replicates::{Draws, table::Table};

/// For each column of `results`, which have the rows of `source`.
#[doc(hidden)]
pub fn inherited_tables(source: Draws<'_>, results: &[f64]) -> Vec<Option<Table>> {
    let results = Draws { values: results, ..source };
    let leaders = (0..source.tables.len()).filter(|&column| source.tables[column].is_some());
    let mut tables = vec![None; results.width()];

    for follower in monotone::followers(source, leaders, results.values) {
        let own = &mut tables[follower.quantity];
        if own.is_none() {
            *own = inherited(source, results, &follower);
        }
    }
    tables
}

fn inherited(source: Draws<'_>, results: Draws<'_>, follower: &Follower) -> Option<Table> {
    let Follower { quantity, leader, rises } = *follower;
    let sign = if rises { 1.0 } else { -1.0 };

    let turned = results.values_of(quantity).map(|value| sign * value);
    let mut pairs: Vec<(f64, f64)> = source.values_of(leader).zip(turned).collect();
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    if !pairs.is_sorted_by(|a, b| a.1 <= b.1) {
        return None;
    }

    // Each node of a table is at a draw.
    let (nodes, below) = source.tables[leader].as_ref()?.parts();
    let at_node = |node: &f64| {
        let row = pairs.binary_search_by(|pair| pair.0.total_cmp(node)).ok()?;
        Some(pairs[row])
    };
    let at_nodes: Vec<(f64, f64)> = nodes.iter().map(at_node).collect::<Option<_>>()?;
    if steps_up(&at_nodes) {
        return None;
    }

    let mut values: Vec<f64> = at_nodes.iter().map(|pair| sign * pair.1).collect();
    let mut below = below.to_vec();
    if !rises {
        values.reverse();
        below.reverse();
        below.iter_mut().flatten().for_each(|probability| *probability = 1.0 - *probability);
    }
    Table::new(values, below)
}
