//! What a design needs of a table, so that files and columns in memory share the rest of the code.

use crate::{
    Error, Place,
    formula::{Cells, Usage},
    header::Header,
};
use std::borrow::Cow;

/// Progress is reported once in this many rows.
pub(crate) const ROWS_PER_PROGRESS: u64 = 1024;

/// What is done with each row in a pass over a table.
pub(crate) type Visit<'a> = dyn FnMut(&dyn Record) -> Result<(), Error> + 'a;

/// A table that is set up for one formula.
pub(crate) trait Source: Send + Sync {
    fn header(&self) -> &Header;

    fn roles(&self) -> &Roles;

    /// The order of the column's levels, if it has one of its own.
    fn declared_levels(&self, _column: usize) -> Option<&[String]> {
        None
    }

    /// What looks like a mistake in how the used columns are written.
    fn warnings(&self) -> &[String];

    /// One pass over all rows. `progress` is told the part that is done, from 0 to 1. It returns
    /// notes on what was assumed or left out.
    fn for_each_record(
        &self,
        visit: &mut Visit<'_>,
        progress: &mut dyn FnMut(f64),
    ) -> Result<Vec<String>, Error>;
}

/// One row of a table.
pub(crate) trait Record {
    fn place(&self) -> Place;

    /// The text of the first cell that is not blank, where a row of totals would have its label.
    fn label(&self) -> &[u8];

    /// The finite number in a column that is read as numbers, or `None` if it is missing.
    fn number(&self, column: usize) -> Result<Option<f64>, Error>;

    /// The level in a column that is read as levels, or `None` if it is missing.
    fn level(&self, column: usize) -> Result<Option<Cow<'_, str>>, Error>;

    /// How a missing cell is written, if it is text.
    fn spelling(&self, _column: usize) -> Option<String> {
        None
    }

    /// Checks every used cell, and puts it in `cells`. `missing` is left with the used columns that
    /// are missing, the numeric ones first.
    fn read(
        &self,
        roles: &Roles,
        cells: &mut Cells,
        missing: &mut Vec<usize>,
    ) -> Result<(), Error> {
        missing.clear();

        for &column in &roles.numeric {
            match self.number(column)? {
                Some(value) => cells.numbers[column] = value,
                None => missing.push(column),
            }
        }
        for &column in &roles.factors {
            match self.level(column)? {
                Some(level) => cells.levels[column] = level.into_owned(),
                None => missing.push(column),
            }
        }

        Ok(())
    }
}

/// What a column holds, which decides what its bare name stands for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Content {
    Numbers,
    /// Taken for categories, though it could be dates or mistyped numbers.
    Text,
    /// Known to be categories.
    Categories,
}

/// How one column is read. It may be read both as numbers and as levels, or not at all.
#[derive(Clone, Copy)]
pub(crate) struct Role {
    pub(crate) usage: Usage,
    pub(crate) content: Content,
}

impl Role {
    pub(crate) fn is_bare_number(self) -> bool {
        self.usage.bare && self.content == Content::Numbers
    }

    pub(crate) fn is_bare_factor(self) -> bool {
        self.usage.bare && self.content != Content::Numbers
    }

    /// The usage under which another table's column is read as this one is, whatever it holds.
    pub(crate) fn settled(self) -> Usage {
        Usage {
            as_number: self.usage.as_number || self.is_bare_number(),
            as_factor: self.usage.as_factor || self.is_bare_factor(),
            bare: false,
            ..self.usage
        }
    }

    /// Whether it is a factor only because it holds text, so that its cells deserve suspicion.
    pub(crate) fn is_inferred_factor(self) -> bool {
        self.usage.bare && self.content == Content::Text
    }

    /// The end of a message about a suspicious cell in the column of this name.
    pub(crate) fn factor_hint(self, name: &str) -> String {
        if self.usage.as_number {
            return String::new();
        }

        format!("; if the column holds categories, write factor(`{name}`)")
    }
}

/// The role of every column.
pub(crate) struct Roles {
    by_column: Vec<Role>,
    /// The columns that are read as numbers.
    numeric: Vec<usize>,
    /// The columns that are read as levels.
    factors: Vec<usize>,
}

impl Roles {
    pub(crate) fn new(by_column: Vec<Role>) -> Self {
        let mut numeric = Vec::new();
        let mut factors = Vec::new();

        for (column, role) in by_column.iter().enumerate() {
            if role.settled().as_number {
                numeric.push(column);
            }
            if role.settled().as_factor {
                factors.push(column);
            }
        }

        Self { by_column, numeric, factors }
    }

    pub(crate) fn of(&self, column: usize) -> Role {
        self.by_column[column]
    }
}
