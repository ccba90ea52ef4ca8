//! The names of a table's columns, and which column a name in a formula stands for.

use crate::{
    Error, Place,
    text::{loose, shortened},
};

/// The message about an unknown column lists this many of the known ones.
const LISTED_NAMES: usize = 30;

pub(crate) struct Header {
    /// One for each column; empty for a column without a name.
    names: Vec<String>,
    loose_names: Vec<String>,
    /// What messages call the data: "file" or "table".
    holder: &'static str,
}

impl Header {
    pub(crate) fn new(names: Vec<String>, holder: &'static str) -> Self {
        let loose_names = names.iter().map(|name| loose(name)).collect();

        Self { names, loose_names, holder }
    }

    pub(crate) fn width(&self) -> usize {
        self.names.len()
    }

    pub(crate) fn name(&self, column: usize) -> &str {
        &self.names[column]
    }

    /// The exact spelling comes first, then any that differs only in case or punctuation.
    pub(crate) fn find(&self, name: &str) -> Result<usize, Error> {
        let ambiguous = |columns| Error::AmbiguousColumn { name: name.to_owned(), columns };

        if let Some(column) = only_position(&self.names, name).map_err(ambiguous)? {
            return Ok(column);
        }

        let loose_match = only_position(&self.loose_names, &loose(name)).map_err(ambiguous)?;
        let Some(column) = loose_match else {
            return Err(self.unknown_column(name));
        };

        // R calls an unnamed first column X, so beside one that spelling may not stand for x.
        if name == "X" && self.names[0].is_empty() {
            return Err(ambiguous([0, column]));
        }

        Ok(column)
    }

    fn unknown_column(&self, name: &str) -> Error {
        let named = self.names.iter().filter(|name| !name.is_empty());
        let listed: Vec<String> = named.take(LISTED_NAMES).map(|name| shortened(name)).collect();

        let mut known = listed.join(", ");
        if self.width() > LISTED_NAMES {
            known.push_str(", …");
        }

        Error::UnknownColumn { holder: self.holder, name: name.to_owned(), known }
    }

    pub(crate) fn column_error(&self, column: usize, problem: String) -> Error {
        Error::Column { column, name: self.names[column].clone(), problem }
    }

    pub(crate) fn cell_error(&self, place: Place, column: usize, problem: String) -> Error {
        Error::Cell { place, column, name: self.names[column].clone(), problem }
    }
}

/// Where `wanted` stands among `names`. If it stands twice, the error holds both places.
fn only_position(names: &[String], wanted: &str) -> Result<Option<usize>, [usize; 2]> {
    // A column without a name cannot be asked for.
    if wanted.is_empty() {
        return Ok(None);
    }

    let mut positions = (0..names.len()).filter(|&column| names[column] == wanted);
    let Some(first) = positions.next() else {
        return Ok(None);
    };

    match positions.next() {
        Some(second) => Err([first, second]),
        None => Ok(Some(first)),
    }
}
