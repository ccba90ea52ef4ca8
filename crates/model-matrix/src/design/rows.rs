//! The pass that turns the rows of a table into those of the design, and its report.

use super::{Design, summary_row::SummaryWatch, variables::Kind};
use crate::{
    Error, SinkError,
    formula::Expression,
    header::Header,
    source::{Record, Roles},
};
use std::collections::BTreeMap;

/// The message about a value that is not finite shows this many of the cells that gave it.
const SHOWN_CELLS: usize = 4;

/// One row of a design, with its response.
#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    entries: &'a [f64],
    response: f64,
}

impl<'a> Row<'a> {
    /// One for each of [`Design::names`]. Every variable is finite, but an interaction of huge
    /// ones can overflow.
    pub fn entries(&self) -> &'a [f64] {
        self.entries
    }

    /// The value of the formula's left side, which is finite.
    pub fn response(&self) -> f64 {
        self.response
    }
}

/// What a user should know about the rows of a design.
#[derive(Clone, Debug, PartialEq)]
pub struct Report {
    rows_used: u64,
    missing: BTreeMap<String, u64>,
    warnings: Vec<String>,
}

impl Report {
    /// The number of rows that the sink received.
    pub fn rows_used(&self) -> u64 {
        self.rows_used
    }

    /// The number of rows with a missing value in a column that the formula uses.
    pub fn rows_dropped(&self) -> u64 {
        self.missing.values().sum()
    }

    /// The dropped rows, counted by the name of a column that they miss. Each counts once: for its
    /// first missing number, or failing that for its first missing level.
    pub fn missing(&self) -> &BTreeMap<String, u64> {
        &self.missing
    }

    /// What looks like a mistake in the data: a level that occurs once or differs from another only
    /// in case, or a last row that sums up the others. The texts are for people, and may change.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// The state of one pass. Its buffers serve every row.
pub(super) struct Pass<'a> {
    design: &'a Design<'a>,
    header: &'a Header,
    roles: &'a Roles,

    /// The row's numbers, by column of the table.
    numbers: Vec<f64>,
    /// The value of each variable in the row. That of a factor is its code.
    values: Vec<f64>,
    /// The row of the design.
    entries: Vec<f64>,

    rows_used: u64,
    /// The rows dropped, by their first missing column.
    dropped: Vec<u64>,
    summary: SummaryWatch,
    /// The first column of the response, in which a summary row would hold the total.
    watched_column: usize,
}

impl<'a> Pass<'a> {
    pub(super) fn new(design: &'a Design<'a>) -> Self {
        let header = design.source.header();

        Self {
            design,
            header,
            roles: design.source.roles(),
            numbers: vec![0.0; header.width()],
            values: vec![0.0; design.variables.len()],
            entries: vec![0.0; design.columns.len()],
            rows_used: 0,
            dropped: vec![0; header.width()],
            summary: SummaryWatch::default(),
            watched_column: design.response.columns()[0],
        }
    }

    pub(super) fn visit(
        &mut self,
        record: &dyn Record,
        sink: &mut dyn FnMut(Row<'_>) -> Result<(), SinkError>,
    ) -> Result<(), Error> {
        if let Some(missing_column) = record.read(self.roles, &mut self.numbers)? {
            self.dropped[missing_column] += 1;
            return Ok(());
        }

        for (number, variable) in self.design.variables.iter().enumerate() {
            self.values[number] = match &variable.kind {
                Kind::Numeric(expression) => self.evaluate(expression, record)?,
                Kind::Factor(factor) => factor.code(record)? as f64,
            };
        }
        for (entry, column) in self.entries.iter_mut().zip(&self.design.columns) {
            *entry = column.entry(&self.values);
        }
        let response = self.evaluate(&self.design.response, record)?;

        let place = record.place();
        self.summary.see(place, record.label(), self.numbers[self.watched_column]);
        self.rows_used += 1;

        sink(Row { entries: &self.entries, response }).map_err(|error| Error::Sink { place, error })
    }

    #[inline]
    fn evaluate(&self, expression: &Expression<usize>, record: &dyn Record) -> Result<f64, Error> {
        let value = expression.evaluate(&self.numbers);

        if value.is_finite() { Ok(value) } else { Err(self.not_finite(expression, record)) }
    }

    #[cold]
    fn not_finite(&self, expression: &Expression<usize>, record: &dyn Record) -> Error {
        let mut cells = Vec::new();
        for column in expression.columns().into_iter().take(SHOWN_CELLS) {
            cells.push(format!("{} = {}", self.header.name(column), self.numbers[column]));
        }

        let label = expression.label(self.header);
        let problem = format!("{label} has no finite value for {}", cells.join(", "));
        Error::row(record.place(), problem)
    }

    pub(super) fn report(self) -> Report {
        let mut missing = BTreeMap::new();
        for (column, &count) in self.dropped.iter().enumerate() {
            if count > 0 {
                *missing.entry(self.header.name(column).to_owned()).or_default() += count;
            }
        }

        let mut warnings = Vec::new();
        for variable in &self.design.variables {
            if let Some(factor) = variable.factor()
                && let Some(doubt) = &factor.levels.doubt
            {
                warnings.push(format!("{} {doubt}", variable.label));
            }
        }
        warnings.extend(self.summary.warning());

        Report { rows_used: self.rows_used, missing, warnings }
    }
}
