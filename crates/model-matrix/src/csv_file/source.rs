//! The rows of a file as numbers and levels. A cell that does not fit its column is an error.

use super::{
    CsvFile, Decimal, Layout,
    cell::{Cell, EXACT_CODES_BELOW, Reading, cell_text, is_number_in_disguise},
    conventions::{Survey, decimal_mark, doubtful_mark},
    notes::Notes,
    records::{Records, is_blank, is_comment},
    spellings::{Spellings, without_zero_fraction},
};
use crate::{
    Error, Place,
    formula::Usage,
    header::Header,
    source::{Content, ROWS_PER_PROGRESS, Record, Role, Roles, Source, Visit},
    text::quoted,
};
use csv::ByteRecord;
use std::{borrow::Cow, ops::ControlFlow};

const MAX_LEVEL_BYTES: usize = 1000;
/// A column that is empty in the sample is judged by this many of its later cells.
const LATE_CELLS: usize = 100;

pub(crate) struct CsvSource<'a> {
    file: &'a CsvFile,
    layout: Layout,
    decimal: Decimal,
    roles: Roles,
    /// For each column, whether the lone mark of a [`Cell::Grouped`] is known to group thousands.
    groups_thousands: Vec<bool>,
    /// The spellings of a missing value in a column of text. As in R, that is just `NA`.
    missing_text: Vec<String>,
    warnings: Vec<String>,
}

impl<'a> CsvSource<'a> {
    pub(crate) fn new(file: &'a CsvFile, layout: Layout, usages: &[Usage]) -> Result<Self, Error> {
        let maybe_numeric: Vec<usize> =
            (0..usages.len()).filter(|&column| usages[column].may_be_numeric()).collect();
        let decimal = match file.options.decimal {
            Some(given) => given,
            None => decimal_mark(&layout, &maybe_numeric)?,
        };

        let mut source = Self {
            file,
            layout,
            decimal,
            roles: Roles::new(Vec::new()),
            groups_thousands: Vec::new(),
            missing_text: file.options.missing.clone().unwrap_or(vec!["NA".to_owned()]),
            warnings: Vec::new(),
        };

        let mut roles = Vec::new();
        for (survey, &usage) in source.surveys(usages)?.into_iter().zip(usages) {
            roles.push(Role { usage, content: survey.content() });
            source.groups_thousands.push(survey.shows_grouping || file.options.decimal.is_some());
        }

        source.judge_digits(&mut roles)?;
        source.roles = Roles::new(roles);
        Ok(source)
    }

    /// Finds the columns whose digits may be names. If any is read as levels, that takes a pass.
    fn judge_digits(&mut self, roles: &mut [Role]) -> Result<(), Error> {
        let spellings = self.spellings(roles)?;

        for (column, (role, spellings)) in roles.iter_mut().zip(spellings).enumerate() {
            let name = self.layout.header.name(column);
            let is_quoted = self.layout.has_quoted_numbers[column];
            if is_quoted && role.is_bare_number() && !role.usage.as_number {
                self.warnings.push(format!(
                    "the file quotes the digits of {name}, as R does for a factor, but they are taken \
                     for numbers; write factor({name}) for categories, or I({name}) for a slope"
                ));
            }

            if spellings.have_clash() {
                role.usage.is_verbatim = is_quoted || role.usage.as_groups;
                self.warnings
                    .extend(spellings.warning(name, role.usage.is_verbatim).filter(|_| !is_quoted));
            }
        }
        Ok(())
    }

    /// For each column. Only those of numbers that are read as levels are looked at.
    fn spellings(&self, roles: &[Role]) -> Result<Vec<Spellings>, Error> {
        let mut all: Vec<Spellings> = roles.iter().map(|_| Spellings::default()).collect();
        let is_open = |&column: &usize| {
            let Role { usage, content } = roles[column];
            usage.as_factor && !usage.is_verbatim && content == Content::Numbers
        };
        let columns: Vec<usize> = (0..roles.len()).filter(is_open).collect();
        if columns.is_empty() {
            return Ok(all);
        }

        let reading = self.reading(Content::Numbers);
        self.for_each_row(&mut Notes::default(), &mut |_| {}, |_, row| {
            for &column in &columns {
                let cell = row.get(column).unwrap_or_default();
                if let Cell::Number(value) = reading.read(cell)
                    && value.abs() < EXACT_CODES_BELOW
                {
                    all[column].add(value, &cell_text(cell));
                }
            }
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(all)
    }

    /// One for each column, from the sample or, where that has nothing, from further on.
    fn surveys(&self, usages: &[Usage]) -> Result<Vec<Survey>, Error> {
        let reading = self.reading(Content::Numbers);
        let mut surveys: Vec<Survey> = usages.iter().map(|_| Survey::default()).collect();
        let mut empty_columns = Vec::new();

        for column in (0..usages.len()).filter(|&column| usages[column].is_used()) {
            for cell in self.layout.sample_cells(column) {
                surveys[column].add(cell.bytes, reading);
            }
            if surveys[column].cells() == 0 {
                empty_columns.push(column);
            }
        }

        if empty_columns.is_empty() {
            return Ok(surveys);
        }

        self.for_each_row(&mut Notes::default(), &mut |_| {}, |_, row| {
            empty_columns.retain(|&column| {
                surveys[column].add(row.get(column).unwrap_or_default(), reading);
                surveys[column].cells() < LATE_CELLS
            });
            Ok(if empty_columns.is_empty() {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            })
        })?;
        Ok(surveys)
    }

    fn reading(&self, content: Content) -> Reading<'_> {
        let missing = match content {
            Content::Numbers => self.file.options.missing.as_deref(),
            _ => Some(&self.missing_text[..]),
        };

        Reading { decimal: self.decimal, missing }
    }

    /// Visits each row of data, with its line.
    fn for_each_row(
        &self,
        notes: &mut Notes,
        progress: &mut dyn FnMut(f64),
        mut visit: impl FnMut(u64, &ByteRecord) -> Result<ControlFlow<()>, Error>,
    ) -> Result<(), Error> {
        let bytes_read = std::cell::Cell::new(0);
        let mut records = Records::new(self.file.text(&bytes_read), self.layout.delimiter);
        let mut cells = ByteRecord::new();
        let mut rows_read: u64 = 0;

        while let Some(line) = records.next(&mut cells)? {
            notes.check_encoding(&cells);
            if self.is_data(line, &cells, notes) && visit(line, &cells)?.is_break() {
                break;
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

    fn is_data(&self, line: u64, cells: &ByteRecord, notes: &mut Notes) -> bool {
        if line <= self.layout.header_line {
            return false;
        }
        if self.file.options.skipped_lines.binary_search(&line).is_ok() {
            notes.skipped.add(line);
            return false;
        }
        if !self.file.options.keeps_comments && is_comment(cells) {
            if self.layout.has_comments {
                notes.comments.add(line);
                return false;
            }
            notes.marked_rows.add(line);
        }

        if cells.len() < self.layout.header.width() {
            notes.short_rows.add(line);
        }
        true
    }
}

impl Source for CsvSource<'_> {
    fn header(&self) -> &Header {
        &self.layout.header
    }

    fn roles(&self) -> &Roles {
        &self.roles
    }

    fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn for_each_record(
        &self,
        visit: &mut Visit<'_>,
        progress: &mut dyn FnMut(f64),
    ) -> Result<Vec<String>, Error> {
        let mut columns = 0..self.layout.header.width();
        let needed = columns
            .rfind(|&column| self.roles.of(column).usage.is_used())
            .map_or(0, |last| last + 1);

        let mut notes = Notes::default();
        notes.has_row_names = self.layout.has_row_names;
        self.for_each_row(&mut notes, progress, |line, cells| {
            self.layout.check_width(line, cells, needed)?;
            visit(&CsvRecord { source: self, line, cells })?;
            Ok(ControlFlow::Continue(()))
        })?;

        Ok(notes.texts())
    }
}

struct CsvRecord<'a> {
    source: &'a CsvSource<'a>,
    line: u64,
    /// Every used column is among them.
    cells: &'a ByteRecord,
}

impl Record for CsvRecord<'_> {
    fn place(&self) -> Place {
        Place::Line(self.line)
    }

    fn label(&self) -> &[u8] {
        self.cells.iter().find(|cell| !is_blank(cell)).unwrap_or_default()
    }

    #[inline]
    fn number(&self, column: usize) -> Result<Option<f64>, Error> {
        let cell = &self.cells[column];

        match self.source.reading(Content::Numbers).read(cell) {
            Cell::Missing => Ok(None),
            Cell::Number(value) if value.is_finite() => Ok(Some(value)),
            Cell::Number(_) => Err(self.error(column, "is not finite")),
            Cell::Grouped(value) if self.source.groups_thousands[column] => Ok(Some(value)),
            Cell::Grouped(_) => Err(doubtful_mark(self.source.header(), self.line, column, cell)),
            Cell::Text => self.truth_value(column).map(Some),
        }
    }

    /// In a column of numbers, equal ones are one level, unless it is read verbatim.
    fn level(&self, column: usize) -> Result<Option<Cow<'_, str>>, Error> {
        let cell = &self.cells[column];
        let role = self.source.roles.of(column);
        let must_be_text = role.is_inferred_factor();

        if cell.len() > MAX_LEVEL_BYTES {
            let problem = format!("a level is longer than {MAX_LEVEL_BYTES} bytes");
            return Err(self.source.header().cell_error(self.place(), column, problem));
        }

        let level = match self.source.reading(role.content).read(cell) {
            Cell::Missing => return Ok(None),
            Cell::Text if must_be_text && is_number_in_disguise(cell) => {
                return Err(self.not_a_number(column));
            }
            Cell::Number(_) | Cell::Grouped(_) if must_be_text => {
                return Err(self.stray_number(column));
            }
            Cell::Number(_) if role.usage.is_verbatim && role.content == Content::Numbers => {
                without_zero_fraction(&cell_text(cell)).to_owned()
            }
            // Adding 0 turns -0 into 0.
            Cell::Number(value)
                if role.content == Content::Numbers && value.abs() < EXACT_CODES_BELOW =>
            {
                (value + 0.0).to_string()
            }
            _ => cell_text(cell),
        };
        Ok(Some(Cow::Owned(level)))
    }

    fn spelling(&self, column: usize) -> Option<String> {
        Some(cell_text(&self.cells[column])).filter(|text| !text.is_empty())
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
