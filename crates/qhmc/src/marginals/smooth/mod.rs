//! The distribution function of any smooth function t of the point.
//!
//! It works in z, where the posterior is nearly normal. Let y be t on a scale that is [`straight`] through
//! the centre. A [`field`] that moves y by 1 gives it a score, and with that y gets its table as a
//! coordinate does.
//!
//! The derivatives are differences, so t may be a black box, and costs two calls at each draw. They
//! cannot see a kink or a jump, at which the identity is false, so [`roughness`] first looks for those.

mod field;
mod function;
mod roughness;
mod straight;

use super::column::{Column, table};
use super::model::Model;
use field::{Field, Scored};
use function::{Call, Function};
use mcqmc_replicates::table::Table;
use qhmc_map::{Draws, Map};
use std::cell::LazyCell;
use std::collections::HashSet;

/// The model of a marginal is fitted to this many draws of the warm-up.
const EARLIER_DRAWS: usize = 256;

/// What a run keeps of its gradients, to serve functions that are asked for later.
#[doc(hidden)]
pub struct Gradients {
    map: Map,
    /// A row for each point of the run.
    at_points: Vec<f64>,
    earlier: Draws,
    followers: HashSet<usize>,
}

impl std::fmt::Debug for Gradients {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Gradients").finish_non_exhaustive()
    }
}

impl Gradients {
    pub(crate) fn new(
        map: &Map,
        at_points: Vec<f64>,
        warm_up: &Draws,
        followers: HashSet<usize>,
    ) -> Self {
        Self { map: map.clone(), at_points, earlier: warm_up.thinned(EARLIER_DRAWS), followers }
    }

    /// About the points at which each column takes the function.
    pub fn calls_for_column(&self) -> usize {
        2 * self.at_points.len() / self.map.dimension + 3 * self.earlier.len()
    }

    /// The run's own columns that follow one coordinate. It has tried those along it.
    pub fn followers(&self) -> &HashSet<usize> {
        &self.followers
    }

    /// A table for those of `columns` that are smooth, where that is better than counting.
    /// `function` has given `results` at the run's `points`.
    ///
    /// A column is given up early if its score has more than `most_noise` at the warm-up's draws.
    pub fn tables<E>(
        &self,
        points: &[f64],
        results: mcqmc_replicates::Draws<'_>,
        columns: &[usize],
        most_noise: f64,
        function: Call<'_, E>,
    ) -> Result<Vec<(usize, Table)>, E> {
        let mut function = Function { call: function, map: &self.map, width: results.width() };

        let repeatable = function.repeatable(points, results, columns)?;
        let smooth = roughness::smooth_among(&mut function, points, results, &repeatable)?;
        if smooth.is_empty() {
            return Ok(Vec::new());
        }

        let directions = function.rises_at(&vec![0.0; self.map.dimension], &smooth)?;
        let earlier_values = function.at_points(&self.earlier.points, &smooth)?;
        let earlier = self.map.pulled_back(&self.earlier);
        let run = LazyCell::new(|| {
            self.map.pulled_back(&Draws {
                dimension: self.map.dimension,
                points: points.to_vec(),
                gradients: self.at_points.clone(),
            })
        });

        let mut tables = Vec::new();
        for ((&column, direction), earlier_values) in
            smooth.iter().zip(directions).zip(earlier_values)
        {
            let rows = results.weights.len();
            let Some(mut field) = Field::new(&mut function, column, direction, rows)? else {
                continue;
            };

            let before = field.calibrate(&mut function, &earlier, &earlier_values)?;
            let Some(model) = modelled(&before, most_noise) else {
                continue;
            };

            let values: Vec<f64> = results.values_of(column).collect();
            let now = field.scored(&mut function, &run, &values)?;
            tables.extend(tabulated(results, &values, &model, &now).map(|one| (column, one)));
        }
        Ok(tables)
    }
}

/// From the scores at the warm-up's draws.
fn modelled(Scored { points, scores, .. }: &Scored, most_noise: f64) -> Option<Model> {
    if !cud_lanes::all_finite(scores) {
        return None;
    }

    Model::fit(points, scores).filter(|model| model.noise(points, scores) <= most_noise)
}

/// From the scores at the run's draws.
fn tabulated(
    results: mcqmc_replicates::Draws<'_>,
    values: &[f64],
    model: &Model,
    Scored { points, speeds, scores }: &Scored,
) -> Option<Table> {
    if !cud_lanes::all_finite(scores) {
        return None;
    }

    let column = Column { points, scores, speeds: Some(speeds), values, rises: true };
    table(results.weights, results.replicates, &column, model)
}
