//! The design matrix, from the terms of a formula and any source of rows.
//!
//! Some variables depend on whole columns, so first passes over the table find their `moments`,
//! each `polynomial`, and the `levels` of the factors. From the finished `variables`, `coding` lays
//! out the columns. A last pass then makes the `rows`. A `recipe` keeps what the first passes
//! found, for `new_rows`.

mod coding;
mod grouping;
mod levels;
mod lookalike;
mod moments;
mod near_miss;
mod new_rows;
mod polynomial;
mod recipe;
mod rows;
mod scan;
mod summary_row;
mod variables;

pub use coding::Baseline;
pub use grouping::Grouping;
pub use recipe::Recipe;
pub use rows::{Report, Row};

use crate::{Error, Formula, Table, formula::Expression, source::Source, table::Binding};
use coding::DesignColumn;
use std::fmt;
use variables::Variables;

/// The design matrix of a formula on a table. It knows its columns, and makes its rows on demand.
pub struct Design<'a> {
    source: Box<dyn Source + 'a>,
    variables: Variables,
    /// The first column of the response, in which a summary row would hold the total.
    response_column: Option<usize>,
    /// Whether it follows a recipe.
    has_new_rows: bool,
    has_intercept: bool,
    /// Every variable as it was written, with the offsets and the response.
    expressions: Vec<Expression<usize>>,
    groupings: Vec<Grouping>,
    columns: Vec<DesignColumn>,
    /// Those of every grouping in turn.
    group_columns: Vec<DesignColumn>,
    names: Vec<String>,
    baselines: Vec<Baseline>,
}

impl<'a> Design<'a> {
    /// Lays out the columns. Factors, `poly`, `scale` and the like each take a pass over the table.
    pub fn new(formula: &Formula, table: &'a Table) -> Result<Self, Error> {
        Self::new_with_progress(formula, table, |_| {})
    }

    /// As [`Self::new`], and now and then tells `progress` the part that is done, from 0 to 1.
    pub fn new_with_progress(
        formula: &Formula,
        table: &'a Table,
        mut progress: impl FnMut(f64),
    ) -> Result<Self, Error> {
        Self::of_binding(table.bind(formula)?, None, &mut progress)
    }

    fn of_binding(
        Binding { mut terms, source }: Binding<'a>,
        recipe: Option<&Recipe>,
        progress: &mut dyn FnMut(f64),
    ) -> Result<Self, Error> {
        moments::find(&mut terms, &*source, recipe, progress)?;
        let variables = Variables::new(&terms, &*source, recipe, progress)?;
        let columns = coding::columns(&terms.fixed, &variables.predictors)?;
        let names_of = |columns: &[DesignColumn]| {
            columns.iter().map(|column| column.name(&variables.predictors)).collect()
        };

        let mut groupings = Vec::new();
        let mut group_columns = Vec::new();
        for (term, variable) in terms.groups.iter().zip(&variables.groups) {
            let own_columns = coding::columns(&term.effects, &variables.predictors)?;
            groupings.push(Grouping::new(term, variable, names_of(&own_columns)));
            group_columns.extend(own_columns);
        }

        Ok(Self {
            source,
            response_column: terms.response.columns().first().copied(),
            has_new_rows: recipe.is_some(),
            has_intercept: terms.fixed.has_intercept,
            groupings,
            expressions: terms.expressions().cloned().collect(),
            names: names_of(&columns),
            baselines: coding::baselines(&columns, &variables.predictors),
            variables,
            columns,
            group_columns,
        })
    }

    /// Whether the first column is the intercept.
    pub fn has_intercept(&self) -> bool {
        self.has_intercept
    }

    /// One for each term such as `(1 | g)`, and two for `(1 | a/b)`.
    pub fn groupings(&self) -> &[Grouping] {
        &self.groupings
    }

    /// The levels that count as 0 and 1, if [the response is a factor](Formula::with_binary_response).
    pub fn response_levels(&self) -> Option<&[String]> {
        Some(&self.variables.response.factor()?.levels.names)
    }

    /// The name of each column, as R gives it: `(Intercept)`, `log(x)`, `groupb`, `groupb:x`.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The factors whose first level has no column, with that level.
    pub fn baselines(&self) -> &[Baseline] {
        &self.baselines
    }
}

impl fmt::Debug for Design<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Design").field("names", &self.names).finish_non_exhaustive()
    }
}
