//! The design matrix, from the terms of a formula and any source of rows.
//!
//! The columns depend on the levels of the factors, so a first pass over the table finds those
//! (`levels`). They complete the `variables`, from which `coding` lays out the columns. A second
//! pass then makes the `rows`.

mod coding;
mod levels;
mod rows;
mod summary_row;
mod variables;

pub use rows::{Report, Row};

use crate::{
    Error, Formula, SinkError, Table, formula::Expression, source::Source, table::Binding,
};
use coding::DesignColumn;
use rows::Pass;
use std::fmt;
use variables::CodedVariable;

/// The design matrix of a formula on a table. It knows its columns, and makes its rows on demand.
pub struct Design<'a> {
    source: Box<dyn Source + 'a>,
    response: Expression<usize>,
    variables: Vec<CodedVariable>,
    columns: Vec<DesignColumn>,
    names: Vec<String>,
    baselines: Vec<Baseline>,
}

impl<'a> Design<'a> {
    /// Lays out the columns. If the formula has factors, this takes a pass over the table.
    pub fn new(formula: &Formula, table: &'a Table) -> Result<Self, Error> {
        Self::new_with_progress(formula, table, |_| {})
    }

    /// As [`Self::new`], and now and then tells `progress` the part that is done, from 0 to 1.
    pub fn new_with_progress(
        formula: &Formula,
        table: &'a Table,
        mut progress: impl FnMut(f64),
    ) -> Result<Self, Error> {
        let Binding { terms, source } = table.bind(formula)?;

        let levels = levels::find(&*source, &mut progress)?;
        let variables = variables::code(&terms, &*source, &levels)?;
        let columns = coding::columns(&terms, &variables)?;

        let names = columns.iter().map(|column| column.name(&variables)).collect();
        let baselines = coding::baselines(&columns, &variables);

        Ok(Self { source, response: terms.response, variables, columns, names, baselines })
    }

    /// The name of each column, as R gives it: `(Intercept)`, `log(x)`, `groupb`, `groupb:x`.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The factors whose first level has no column, with that level.
    pub fn baselines(&self) -> &[Baseline] {
        &self.baselines
    }

    /// Hands each complete row to `sink`, in the order of the table. An error from the sink ends
    /// the pass, and comes back as [`Error::Sink`].
    pub fn for_each_row(
        &self,
        sink: impl FnMut(Row<'_>) -> Result<(), SinkError>,
    ) -> Result<Report, Error> {
        self.for_each_row_with_progress(sink, |_| {})
    }

    /// As [`Self::for_each_row`], and now and then tells `progress` the part that is done, from 0
    /// to 1.
    pub fn for_each_row_with_progress(
        &self,
        mut sink: impl FnMut(Row<'_>) -> Result<(), SinkError>,
        mut progress: impl FnMut(f64),
    ) -> Result<Report, Error> {
        let mut pass = Pass::new(self);
        self.source.for_each_record(&mut |record| pass.visit(record, &mut sink), &mut progress)?;

        Ok(pass.report())
    }
}

impl fmt::Debug for Design<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Design").field("names", &self.names).finish_non_exhaustive()
    }
}

/// The level of a factor that its other levels are compared with.
#[derive(Clone, Debug, PartialEq)]
pub struct Baseline {
    factor: String,
    level: String,
}

impl Baseline {
    /// The factor as R would print it, such as `group` or `factor(year)`.
    pub fn factor(&self) -> &str {
        &self.factor
    }

    /// Its first level.
    pub fn level(&self) -> &str {
        &self.level
    }
}
