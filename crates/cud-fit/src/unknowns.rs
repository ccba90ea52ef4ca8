//! The points and gradients behind a fit's rows. With the model they sharpen any smooth quantity, and
//! since the model is not saved, neither are they.

use crate::Fit;
use qhmc::Gradients;
use std::collections::HashSet;
use std::sync::Arc;

/// A run sharpens at most this many of its own quantities unasked.
const MOST_UNASKED: usize = 12;
/// For that it may move this many numbers for each row, which takes about 20 ms in a default run, and
/// as many again as its gradients had.
const NUMBERS_FOR_ROW: f64 = 1000.0;
/// It gives up a score with more noise. On posteriordb, those gained at most 4 times in variance, and the others 200 times on average.
const MOST_UNASKED_NOISE: f64 = 0.1;
/// What a user derives may take this many for each row, which is a few seconds in a default run.
const ASKED_NUMBERS_FOR_ROW: f64 = 4e5;

/// From rows of points to rows of a fit's quantities.
type Quantities<'a> = &'a mut dyn FnMut(&[f64]) -> Option<Vec<f64>>;

/// How far to go in sharpening.
struct Effort {
    most_columns: usize,
    most_noise: f64,
    /// Columns that are not tried.
    passed_over: HashSet<usize>,
}

pub struct Unknowns {
    pub dimension: usize,
    /// A row for each row of the fit.
    pub(crate) points: Vec<f64>,
    pub(crate) gradients: Option<Arc<Gradients>>,
}

impl Unknowns {
    /// That of one row of the fit. It is empty past the last.
    pub fn point(&self, row: usize) -> &[f64] {
        self.points.chunks_exact(self.dimension).nth(row).unwrap_or_default()
    }

    /// Gives a table to each smooth quantity of `fit` that has none, and returns the names of the variables
    /// that there was no room for.
    ///
    /// `function` gives the quantities for any rows of points, and makes `width` numbers on its way from each.
    /// If it cannot, they all stay counted.
    pub fn sharpen(&self, fit: &mut Fit, width: usize, function: Quantities<'_>) -> Vec<String> {
        let effort = Effort {
            most_columns: self.columns_within(ASKED_NUMBERS_FOR_ROW, 0.0, width),
            most_noise: f64::INFINITY,
            passed_over: HashSet::new(),
        };

        self.sharpen_with(fit, &effort, function)
    }

    /// The same for the run's own quantities. Nobody has asked for it, so it leaves out what would not pay.
    pub(crate) fn sharpen_own(&self, fit: &mut Fit, function: Quantities<'_>) {
        let Some(gradients) = &self.gradients else { return };

        let of_run = fit.diagnostics.gradients as f64 * self.dimension as f64;
        let affordable = self.columns_within(NUMBERS_FOR_ROW, of_run, fit.expectations.len());

        // A second try at the parameters made runs of small hierarchies up to six times as long.
        let effort = Effort {
            most_columns: affordable.min(MOST_UNASKED),
            most_noise: MOST_UNASKED_NOISE,
            passed_over: gradients.followers().clone(),
        };
        self.sharpen_with(fit, &effort, function);
    }

    /// Small variables come first, and none is split.
    fn sharpen_with(
        &self,
        fit: &mut Fit,
        effort: &Effort,
        function: Quantities<'_>,
    ) -> Vec<String> {
        let Some(gradients) = &self.gradients else { return Vec::new() };

        let mut columns = Vec::new();
        let mut left = Vec::new();
        for (name, own) in counted_variables(fit, &effort.passed_over) {
            let has_room = columns.len() + own.len() <= effort.most_columns;
            if has_room { columns.extend(own) } else { left.push(name) }
        }

        if let Some(sample) = fit.sample.as_mut().filter(|_| !columns.is_empty()) {
            let mut call = |points: &[f64]| function(points).ok_or(());
            let found = gradients.tables(
                &self.points,
                sample.draws(),
                &columns,
                effort.most_noise,
                &mut call,
            );

            sample.tables.resize(fit.expectations.len(), None);
            for (column, table) in found.unwrap_or_default() {
                sample.tables[column] = Some(table);
            }
        }
        left
    }

    fn columns_within(&self, numbers_for_row: f64, further_numbers: f64, width: usize) -> usize {
        let Some(gradients) = &self.gradients else { return 0 };
        let rows = self.points.len() / self.dimension;
        let for_column = gradients.calls_for_column() * (self.dimension + width);

        ((numbers_for_row * rows as f64 + further_numbers) / for_column as f64) as usize
    }
}

/// Each variable's name with those of its columns that vary and have no table, from the fewest.
fn counted_variables(fit: &Fit, passed_over: &HashSet<usize>) -> Vec<(String, Vec<usize>)> {
    let tables = fit.sample.as_ref().map_or(&[][..], |sample| &sample.tables);
    let is_counted = |&column: &usize| {
        let found = &fit.expectations[column];
        let varies = !found.never_changed && found.sd.value > 0.0;

        varies && tables.get(column).is_none_or(Option::is_none) && !passed_over.contains(&column)
    };

    let mut variables = Vec::new();
    for (variable, columns) in fit.layout().spans() {
        variables.push((variable.name.clone(), columns.filter(is_counted).collect::<Vec<_>>()));
    }
    variables.sort_by_key(|(_, columns)| columns.len());
    variables
}
