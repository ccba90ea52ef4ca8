//! The rows of a file as numbers and levels. A cell that does not fit its column is an error.

use super::{
    CsvFile, Decimal, Layout,
    cell::{Cell, cell_text, is_number_in_disguise, read_cell},
    conventions::{Survey, decimal_mark, doubtful_mark},
    records::Records,
};
use crate::{
    Error, Place,
    formula::Usage,
    header::Header,
    source::{ROWS_PER_PROGRESS, Record, Role, Roles, Source, Visit},
    text::quoted,
};
use csv::ByteRecord;
use std::borrow::Cow;

const MAX_LEVEL_BYTES: usize = 1000;
/// Longer codes would lose digits as numbers, so as levels they stay text.
const EXACT_CODES_BELOW: f64 = 1e15;

pub(crate) struct CsvSource<'a> {
    file: &'a CsvFile,
    layout: Layout,
    decimal: Decimal,
    roles: Roles,
    /// For each column, whether the lone mark of a [`Cell::Grouped`] is known to group thousands.
    groups_thousands: Vec<bool>,
}

impl<'a> CsvSource<'a> {
    pub(crate) fn new(file: &'a CsvFile, layout: Layout, usages: &[Usage]) -> Result<Self, Error> {
        let maybe_numeric: Vec<usize> =
            (0..usages.len()).filter(|&column| usages[column].may_be_numeric()).collect();
        let decimal = match file.options.decimal {
            Some(given) => given,
            None => decimal_mark(&layout, &maybe_numeric)?,
        };

        let mut roles = Vec::new();
        let mut groups_thousands = Vec::new();
        for (column, &usage) in usages.iter().enumerate() {
            let survey = if usage.may_be_numeric() {
                Survey::of(&layout, column, decimal)
            } else {
                Survey::default()
            };

            roles.push(Role { usage, content: survey.content() });
            groups_thousands.push(survey.shows_grouping || file.options.decimal.is_some());
        }

        Ok(Self { file, layout, decimal, roles: Roles::new(roles), groups_thousands })
    }
}

impl Source for CsvSource<'_> {
    fn header(&self) -> &Header {
        &self.layout.header
    }

    fn roles(&self) -> &Roles {
        &self.roles
    }

    fn declared_levels(&self, _column: usize) -> Option<&[String]> {
        None
    }

    fn for_each_record(
        &self,
        visit: &mut Visit<'_>,
        progress: &mut dyn FnMut(f64),
    ) -> Result<(), Error> {
        let bytes_read = std::cell::Cell::new(0);
        let mut records = Records::new(self.file.text(&bytes_read), self.layout.delimiter);
        let mut cells = ByteRecord::new();
        let mut rows_read: u64 = 0;

        while let Some(line) = records.next(&mut cells)? {
            if line > self.layout.header_line {
                self.layout.check_width(line, &cells)?;
                visit(&CsvRecord { source: self, line, cells: &cells })?;
            }

            rows_read += 1;
            if rows_read.is_multiple_of(ROWS_PER_PROGRESS) {
                // The file may have grown since it was opened.
                let done = bytes_read.get() as f64 / self.file.bytes as f64;
                progress(done.min(1.0));
            }
        }

        Ok(())
    }
}

struct CsvRecord<'a> {
    source: &'a CsvSource<'a>,
    line: u64,
    /// At least as many as the header has.
    cells: &'a ByteRecord,
}

impl Record for CsvRecord<'_> {
    fn place(&self) -> Place {
        Place::Line(self.line)
    }

    fn label(&self) -> &[u8] {
        &self.cells[0]
    }

    #[inline]
    fn number(&self, column: usize) -> Result<Option<f64>, Error> {
        let cell = &self.cells[column];

        match read_cell(cell, self.source.decimal) {
            Cell::Missing => Ok(None),
            Cell::Number(value) if value.is_finite() => Ok(Some(value)),
            Cell::Number(_) => Err(self.error(column, "is not finite")),
            Cell::Grouped(value) if self.source.groups_thousands[column] => Ok(Some(value)),
            Cell::Grouped(_) => Err(doubtful_mark(self.source.header(), self.line, column, cell)),
            Cell::Text => self.truth_value(column).map(Some),
        }
    }

    fn has_level(&self, column: usize) -> Result<bool, Error> {
        let cell = &self.cells[column];
        let must_be_text = self.source.roles.of(column).is_inferred_factor();

        match read_cell(cell, self.source.decimal) {
            Cell::Missing => Ok(false),
            Cell::Text if must_be_text && is_number_in_disguise(cell) => {
                Err(self.not_a_number(column))
            }
            Cell::Number(_) | Cell::Grouped(_) if must_be_text => Err(self.stray_number(column)),
            _ => Ok(true),
        }
    }

    /// Numbers that are equal are one level, however they are written.
    fn level(&self, column: usize) -> Result<Cow<'_, str>, Error> {
        let cell = &self.cells[column];
        if cell.len() > MAX_LEVEL_BYTES {
            let problem = format!("a level is longer than {MAX_LEVEL_BYTES} bytes");
            return Err(self.source.header().cell_error(self.place(), column, problem));
        }

        let level = match read_cell(cell, self.source.decimal) {
            Cell::Number(value) if value.abs() < EXACT_CODES_BELOW => value.to_string(),
            _ => cell_text(cell),
        };
        Ok(Cow::Owned(level))
    }
}

impl CsvRecord<'_> {
    /// TRUE and FALSE are 1 and 0 in arithmetic, but a slip in a bare column of numbers.
    fn truth_value(&self, column: usize) -> Result<f64, Error> {
        let is_allowed = !self.source.roles.of(column).is_bare_number();

        match cell_text(&self.cells[column]).to_lowercase().as_str() {
            "true" if is_allowed => Ok(1.0),
            "false" if is_allowed => Ok(0.0),
            _ => Err(self.not_a_number(column)),
        }
    }

    fn not_a_number(&self, column: usize) -> Error {
        let mark = self.source.decimal.name();
        let hint = self.factor_hint(column);

        self.error(column, &format!("is not a plain number with a decimal {mark}{hint}"))
    }

    fn stray_number(&self, column: usize) -> Error {
        let hint = self.factor_hint(column);

        self.error(column, &format!("is a number, but most of the column is text{hint}"))
    }

    fn factor_hint(&self, column: usize) -> String {
        self.source.roles.of(column).factor_hint(self.source.header().name(column))
    }

    /// `complaint` continues the text of the cell.
    #[cold]
    fn error(&self, column: usize, complaint: &str) -> Error {
        let cell = quoted(&cell_text(&self.cells[column]));

        self.source.header().cell_error(self.place(), column, format!("{cell} {complaint}"))
    }
}
