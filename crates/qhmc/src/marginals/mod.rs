//! The distribution function of one coordinate, from gradients.
//!
//! The indicator of t < q is a jump, on which uniform points gain little. The gradients remove it.
//! Let t be one coordinate, and the *score* s be the derivative of the log-density in any fixed
//! direction that moves t by 1, or any other [`score`]. Then ψ′(t) + ψ(t) s has the mean 0 for every continuous ψ. Take
//!
//! ψ(t) = (1 − F) A(t) below q, and F B(t) above it, with F = A(q) / (A(q) + B(q)).
//!
//! That is continuous whatever A and B are, so the mean of the indicator less ψ′ + ψ s is exact. The
//! [`model`] chooses A and B to make that difference nearly constant. It is fitted to the warm-up's
//! draws, so the replicates stay independent. One pass over the draws serves every q.
//!
//! The same table serves each quantity that is [`monotone`] in the coordinate. Any other [`smooth`]
//! function takes the place of the coordinate itself.

mod column;
mod inherited;
mod model;
mod monotone;
mod score;
mod smooth;

use crate::controls::Sample;
use column::{Column, table};
pub use inherited::inherited_tables;
use mcqmc_replicates::{COLUMNS_AT_ONCE, copied_columns, table::Table};
use model::Model;
use qhmc_map::Draws;
use rayon::prelude::*;
pub(crate) use score::Scorer;
pub use smooth::Gradients;
use std::collections::HashSet;

#[derive(Default)]
pub(crate) struct Tabulated {
    /// For each column, its table if it follows a coordinate and that is better than counting.
    pub(crate) tables: Vec<Option<Table>>,
    /// The columns that follow a coordinate, whether or not they got a table.
    pub(crate) followers: HashSet<usize>,
}

/// The gradients of `sample` and of `earlier` must have been made scores.
pub(crate) fn tables(sample: Sample<'_>, values: &[f64], earlier: &Draws) -> Tabulated {
    let dimension = sample.dimension();
    let width = values.len() / sample.weights.len();
    let Sample { points, weights, replicates, .. } = sample;
    let leaders = mcqmc_replicates::Draws {
        values: points,
        weights,
        replicates,
        corrections: None,
        tables: &[],
    };
    let followers = monotone::followers(leaders, 0..dimension, values);

    let found = followers.par_chunks(COLUMNS_AT_ONCE).flat_map_iter(|block| {
        let coordinates: Vec<usize> = block.iter().map(|one| one.leader).collect();
        let quantities: Vec<usize> = block.iter().map(|one| one.quantity).collect();

        let [points, scores, earlier_points, earlier_scores] =
            [sample.points, sample.gradients, &earlier.points, &earlier.gradients]
                .map(|table| copied_columns(table, dimension, &coordinates));
        let values = copied_columns(values, width, &quantities);

        block.iter().enumerate().filter_map(move |(at, follower)| {
            let model = Model::fit(&earlier_points[at], &earlier_scores[at])?;
            let column = Column {
                points: &points[at],
                scores: &scores[at],
                speeds: None,
                values: &values[at],
                rises: follower.rises,
            };
            Some((follower.quantity, table(weights, replicates, &column, &model)?))
        })
    });

    let mut tables = vec![None; width];
    for (quantity, table) in found.collect::<Vec<_>>() {
        tables[quantity] = Some(table);
    }

    Tabulated { tables, followers: followers.iter().map(|one| one.quantity).collect() }
}
