//! What can go wrong, and where in a table.

use crate::{MAX_CHARACTERS, MAX_DESIGN_COLUMNS};
use std::{fmt, io};

/// Any error with which a sink refuses a row.
pub type SinkError = Box<dyn std::error::Error + Send + Sync>;

/// Where a row of a table stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// The line of a file on which the row starts, counted from 1.
    Line(u64),
    /// The row of columns in memory, counted from 1.
    Row(u64),
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(line) => write!(out, "line {line}"),
            Self::Row(row) => write!(out, "row {row}"),
        }
    }
}

/// Why a formula and a table give no design.
///
/// Columns and characters are counted from 0 in the fields, and from 1 in the messages.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The text is not a formula.
    #[error("in the formula, at character {}: {problem}", position + 1)]
    #[non_exhaustive]
    Syntax {
        /// The character at which the fault shows.
        position: usize,
        /// What is wrong there.
        problem: String,
    },
    /// The formula is past the limit on its length.
    #[error("the formula is longer than {MAX_CHARACTERS} characters")]
    FormulaTooLong,
    /// The formula expands to more terms than a design may have columns.
    #[error("the formula gives more than {MAX_DESIGN_COLUMNS} terms")]
    TooManyTerms,
    /// The formula has something like `a:1`.
    #[error("0 and 1 cannot be part of an interaction; a multiple needs I(), as in I(2 * x)")]
    InterceptInProduct,
    /// An offset or a random intercept is removed, bracketed or part of an interaction.
    #[error("offset() and (1 | g) can only be added to the other terms, with +")]
    NotAdded,
    /// Text stands where a number is needed.
    #[error(
        "the text {text:?} stands where the formula needs a number; a column's name goes in backticks"
    )]
    #[non_exhaustive]
    TextAsNumber {
        /// What stood in quotes.
        text: String,
    },
    /// A variable cannot be made from these data.
    #[error("{variable} {problem}")]
    #[non_exhaustive]
    Variable {
        /// The variable, as R would print it.
        variable: String,
        /// What is wrong. It continues the variable's name.
        problem: String,
    },
    /// The formula has neither a term nor an intercept.
    #[error(
        "the formula leaves nothing to fit: it needs an intercept or a term outside its groups and offsets"
    )]
    NothingToFit,
    /// The response is the same for any table.
    #[error("the response uses no column")]
    ConstantResponse,
    /// The response stands on both sides of the formula.
    #[error("the response {response} is also a term")]
    #[non_exhaustive]
    ResponseIsTerm {
        /// The response, as R would print it.
        response: String,
    },
    /// A name of the formula fits no column.
    #[error("the {holder} has no column {name:?}; it has {known}")]
    #[non_exhaustive]
    UnknownColumn {
        /// What the message calls the data: "file" or "table".
        #[doc(hidden)]
        holder: &'static str,
        /// The name in the formula.
        name: String,
        /// The first names of the header, as a list to show.
        #[doc(hidden)]
        known: String,
    },
    /// A name of the formula fits several columns.
    #[error("{name:?} could be column {} or column {}", .columns[0] + 1, .columns[1] + 1)]
    #[non_exhaustive]
    AmbiguousColumn {
        /// The name in the formula.
        name: String,
        /// Two columns that it fits.
        columns: [usize; 2],
    },

    /// No encoding has this label.
    #[error("unknown encoding; try utf-8, utf-16le, windows-1250 or shift_jis")]
    #[non_exhaustive]
    UnknownEncoding {
        /// The label given.
        label: String,
    },
    /// This character cannot stand between cells.
    #[error("the delimiter must be ASCII, and no quote or line ending, not {delimiter:?}")]
    #[non_exhaustive]
    Delimiter {
        /// The character given.
        delimiter: char,
    },
    /// The file cannot be opened, copied or read.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The file as a whole is no table, or is past a limit.
    #[error("{problem}")]
    #[non_exhaustive]
    File {
        /// What is wrong. It calls the file "it", so as to follow the file's name.
        problem: String,
    },
    /// A column in memory is malformed, or is of the wrong type for its use.
    #[error("column {} ({name}): {problem}", column + 1)]
    #[non_exhaustive]
    Column {
        /// Which column.
        column: usize,
        /// Its name.
        name: String,
        /// What is wrong with it.
        problem: String,
    },
    /// A row is malformed, or a variable has no finite value in it.
    #[error("{place}: {problem}")]
    #[non_exhaustive]
    Row {
        /// Which row.
        place: Place,
        /// What is wrong with it.
        problem: String,
    },
    /// A cell does not fit its column.
    #[error("{place}, column {} ({name}): {problem}", column + 1)]
    #[non_exhaustive]
    Cell {
        /// The cell's row.
        place: Place,
        /// The cell's column.
        column: usize,
        /// The name of that column.
        name: String,
        /// What is wrong with the cell.
        problem: String,
    },
    /// A number such as 1,234 has two readings, and the file does not show which is meant.
    /// [`CsvOptions::with_decimal`](crate::CsvOptions::with_decimal) settles it.
    #[error(
        "{place}, column {} ({name}): the mark in {cell:?} may be decimal or may group thousands",
        column + 1
    )]
    #[non_exhaustive]
    DoubtfulMark {
        /// The cell's row.
        place: Place,
        /// The cell's column.
        column: usize,
        /// The name of that column.
        name: String,
        /// The cell's text.
        cell: String,
    },

    /// Every row has a missing value, so a factor has no levels.
    #[error("no row is complete")]
    NoCompleteRow,
    /// A factor does not vary.
    #[error(
        "{factor} has only the level {level:?} in the complete rows; leave it out of the formula"
    )]
    #[non_exhaustive]
    SingleLevel {
        /// The factor, as R would print it.
        factor: String,
        /// Its one level.
        level: String,
    },
    /// The design is past the limit on its width.
    #[error("the design would have more than {MAX_DESIGN_COLUMNS} columns")]
    TooManyColumns,
    /// The caller's sink refused a row.
    #[error("{place}: {error}")]
    #[non_exhaustive]
    Sink {
        /// Which row.
        place: Place,
        /// What the sink returned.
        error: SinkError,
    },
}

impl Error {
    pub(crate) fn syntax(position: usize, problem: impl Into<String>) -> Self {
        Self::Syntax { position, problem: problem.into() }
    }

    pub(crate) fn variable(variable: &str, problem: impl Into<String>) -> Self {
        Self::Variable { variable: variable.to_owned(), problem: problem.into() }
    }

    pub(crate) fn file(problem: impl Into<String>) -> Self {
        Self::File { problem: problem.into() }
    }

    pub(crate) fn row(place: Place, problem: impl Into<String>) -> Self {
        Self::Row { place, problem: problem.into() }
    }
}
