//! Columns in memory. They know their types, so nothing is inferred from their cells.

use crate::{
    Error, Place,
    formula::Usage,
    header::Header,
    source::{Content, ROWS_PER_PROGRESS, Record, Role, Roles, Source, Visit},
    text::{quoted, tidy},
};
use std::{borrow::Cow, collections::HashSet};

/// From 2^53 on, an `f64` no longer holds every whole number.
const WHOLE_NUMBERS_END: f64 = (1u64 << 53) as f64;

/// The values of one column of a [`Table`](crate::Table) in memory.
///
/// ```
/// use model_matrix::{Column, Design, Table};
///
/// let sizes = Column::categories(["small", "large"], [Some(1), Some(0), None, Some(1)]);
/// let table = Table::from_columns([
///     ("price", Column::numbers([9.5, 4.0, 6.0, f64::NAN])),
///     ("size", sizes),
///     ("used", Column::logicals([Some(true), Some(false), Some(true), None])),
/// ])?;
///
/// let design = Design::new(&"log(price) ~ .".parse()?, &table)?;
/// assert_eq!(design.names(), ["(Intercept)", "sizelarge", "usedTRUE"]);
/// # Ok::<(), model_matrix::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Column {
    values: Values,
}

#[derive(Clone, Debug)]
enum Values {
    Numbers(Vec<f64>),
    Logicals(Vec<Option<bool>>),
    Text(Vec<Option<String>>),
    Categories {
        levels: Vec<String>,
        codes: Vec<Option<usize>>,
    },
    /// Each code is a place in both lists.
    Labelled {
        numbers: Vec<f64>,
        labels: Vec<String>,
        codes: Vec<Option<usize>>,
    },
}

impl Column {
    /// Numbers, of which NaN is missing.
    pub fn numbers(values: impl IntoIterator<Item = f64>) -> Self {
        Self { values: Values::Numbers(values.into_iter().collect()) }
    }

    /// Truth values. They are 1 and 0 in arithmetic and in the response, and otherwise a factor
    /// with the levels `FALSE` and `TRUE`.
    pub fn logicals(values: impl IntoIterator<Item = Option<bool>>) -> Self {
        Self { values: Values::Logicals(values.into_iter().collect()) }
    }

    /// Text, which is a factor with its levels sorted: by value if all are numbers, and otherwise
    /// by the alphabet. It is taken as it is, so only `None` is missing and padding counts.
    pub fn text(values: impl IntoIterator<Item = Option<impl Into<String>>>) -> Self {
        let values = values.into_iter().map(|value| value.map(Into::into));

        Self { values: Values::Text(values.collect()) }
    }

    /// A factor with distinct `levels` in an order of its own. Each code is a place in `levels`,
    /// counted from 0. A level that no complete row has is left out of the design.
    pub fn categories(
        levels: impl IntoIterator<Item = impl Into<String>>,
        codes: impl IntoIterator<Item = Option<usize>>,
    ) -> Self {
        let levels = levels.into_iter().map(Into::into).collect();
        let codes = codes.into_iter().collect();

        Self { values: Values::Categories { levels, codes } }
    }

    /// Numbers that as levels go by a label, as dates do, or integers too long for an `f64`. Each
    /// code is a place in `values`, counted from 0.
    pub fn labelled_numbers(
        values: impl IntoIterator<Item = (f64, impl Into<String>)>,
        codes: impl IntoIterator<Item = Option<usize>>,
    ) -> Self {
        let (numbers, labels) =
            values.into_iter().map(|(number, label)| (number, label.into())).unzip();

        Self { values: Values::Labelled { numbers, labels, codes: codes.into_iter().collect() } }
    }
}

impl Values {
    fn len(&self) -> usize {
        match self {
            Self::Numbers(values) => values.len(),
            Self::Logicals(values) => values.len(),
            Self::Text(values) => values.len(),
            Self::Categories { codes, .. } | Self::Labelled { codes, .. } => codes.len(),
        }
    }

    fn content(&self) -> Content {
        match self {
            Self::Numbers(_) | Self::Labelled { .. } => Content::Numbers,
            Self::Text(_) => Content::Text,
            Self::Logicals(_) | Self::Categories { .. } => Content::Categories,
        }
    }

    fn cell(&self, row: usize) -> Option<Cell<'_>> {
        match self {
            Self::Numbers(values) if values[row].is_nan() => None,
            Self::Numbers(values) => Some(Cell::Number(values[row])),
            Self::Logicals(values) => values[row].map(Cell::Logical),
            Self::Text(values) => values[row].as_deref().map(Cell::Text),
            Self::Categories { levels, codes } => codes[row].map(|code| Cell::Text(&levels[code])),
            Self::Labelled { numbers, labels, codes } => {
                codes[row].map(|code| Cell::Labelled(numbers[code], &labels[code]))
            }
        }
    }

    /// What keeps these values from being a column of a table with this many rows.
    fn fault(&self, rows: usize) -> Option<String> {
        if self.len() != rows {
            return Some(format!("it has length {}, and the first column {rows}", self.len()));
        }

        let (Self::Categories { levels, codes } | Self::Labelled { labels: levels, codes, .. }) =
            self
        else {
            return None;
        };

        let mut seen = HashSet::new();
        for level in levels {
            if !seen.insert(level) {
                return Some(format!("it lists the level {} twice", quoted(level)));
            }
        }

        let stray_code = codes.iter().flatten().find(|&&code| code >= levels.len());
        stray_code.map(|code| format!("the code {code} stands for no level"))
    }
}

/// A value that is not missing.
enum Cell<'a> {
    Number(f64),
    Logical(bool),
    Text(&'a str),
    Labelled(f64, &'a str),
}

/// Named columns that are known to be well formed.
pub(crate) struct Columns {
    header: Header,
    values: Vec<Values>,
    rows: usize,
}

impl Columns {
    pub(crate) fn new(
        columns: impl IntoIterator<Item = (impl AsRef<str>, Column)>,
    ) -> Result<Self, Error> {
        let mut names = Vec::new();
        let mut values = Vec::new();
        for (name, column) in columns {
            names.push(tidy(name.as_ref()));
            values.push(column.values);
        }

        let header = Header::new(names, "table");
        let rows = values.first().map_or(0, Values::len);
        for (column, values) in values.iter().enumerate() {
            if let Some(problem) = values.fault(rows) {
                return Err(header.column_error(column, problem));
            }
        }

        Ok(Self { header, values, rows })
    }

    pub(crate) fn header(&self) -> &Header {
        &self.header
    }
}

pub(crate) struct MemorySource<'a> {
    columns: &'a Columns,
    roles: Roles,
    warnings: Vec<String>,
}

impl<'a> MemorySource<'a> {
    pub(crate) fn new(columns: &'a Columns, usages: &[Usage]) -> Result<Self, Error> {
        let mut roles = Vec::new();
        let mut warnings = Vec::new();

        for (column, (values, &usage)) in columns.values.iter().zip(usages).enumerate() {
            let has_numbers = !matches!(values, Values::Text(_) | Values::Categories { .. });
            if usage.as_number && !has_numbers {
                let problem = "it holds text, but arithmetic and the response need numbers";
                return Err(columns.header.column_error(column, problem.to_owned()));
            }

            if let Values::Numbers(numbers) = values
                && usage.as_factor
                && numbers.iter().any(|number| number.abs() >= WHOLE_NUMBERS_END)
            {
                warnings.push(format!(
                    "{} holds codes too long for floating point, so different ones may have merged; \
                     read it as text or as integers",
                    columns.header.name(column)
                ));
            }

            roles.push(Role { usage, content: values.content() });
        }

        Ok(Self { columns, roles: Roles::new(roles), warnings })
    }
}

impl Source for MemorySource<'_> {
    fn header(&self) -> &Header {
        &self.columns.header
    }

    fn roles(&self) -> &Roles {
        &self.roles
    }

    fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn declared_levels(&self, column: usize) -> Option<&[String]> {
        match &self.columns.values[column] {
            Values::Categories { levels, .. } => Some(levels),
            _ => None,
        }
    }

    fn for_each_record(
        &self,
        visit: &mut Visit<'_>,
        progress: &mut dyn FnMut(f64),
    ) -> Result<Vec<String>, Error> {
        for row in 0..self.columns.rows {
            visit(&MemoryRecord { columns: self.columns, row })?;

            let done = row as u64 + 1;
            if done.is_multiple_of(ROWS_PER_PROGRESS) {
                progress(done as f64 / self.columns.rows as f64);
            }
        }

        Ok(Vec::new())
    }
}

struct MemoryRecord<'a> {
    columns: &'a Columns,
    /// Counted from 0.
    row: usize,
}

impl MemoryRecord<'_> {
    fn cell(&self, column: usize) -> Option<Cell<'_>> {
        self.columns.values[column].cell(self.row)
    }
}

impl Record for MemoryRecord<'_> {
    fn place(&self) -> Place {
        Place::Row(self.row as u64 + 1)
    }

    fn label(&self) -> &[u8] {
        match self.cell(0) {
            Some(Cell::Text(text)) => text.as_bytes(),
            _ => b"",
        }
    }

    fn number(&self, column: usize) -> Result<Option<f64>, Error> {
        match self.cell(column) {
            None => Ok(None),
            Some(Cell::Logical(truth)) => Ok(Some(f64::from(truth))),
            Some(Cell::Number(value) | Cell::Labelled(value, _)) if value.is_finite() => {
                Ok(Some(value))
            }
            Some(Cell::Number(value) | Cell::Labelled(value, _)) => {
                let problem = format!("{value} is not finite");
                Err(self.columns.header.cell_error(self.place(), column, problem))
            }
            Some(Cell::Text(_)) => unreachable!("`MemorySource::new` refuses text as numbers"),
        }
    }

    fn level(&self, column: usize) -> Result<Option<Cow<'_, str>>, Error> {
        Ok(self.cell(column).map(|cell| match cell {
            // Adding 0 turns -0 into 0, so that the two are one level.
            Cell::Number(value) => (value + 0.0).to_string().into(),
            Cell::Logical(true) => "TRUE".into(),
            Cell::Logical(false) => "FALSE".into(),
            Cell::Text(text) | Cell::Labelled(_, text) => text.into(),
        }))
    }
}
