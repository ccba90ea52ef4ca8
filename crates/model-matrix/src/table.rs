//! The data, wherever they are kept.

use crate::{
    Column, CsvOptions, Error, Formula,
    csv_file::{CsvFile, CsvSource, Layout},
    formula::{Terms, Usage},
    header::Header,
    memory::{Columns, MemorySource},
    source::Source,
};
use std::{fmt, io::Read, path::Path};

/// A CSV file, or named columns in memory. One table can serve any number of designs.
///
/// A file's header is the row, among its first 100, that holds the formula's names, so a title may
/// stand above it. A column of mostly text is a factor. [`CsvOptions`] says which cells are missing,
/// and which rows are comments.
pub struct Table {
    storage: Storage,
}

enum Storage {
    File(CsvFile),
    Memory(Columns),
}

/// A formula and a table that have met.
pub(crate) struct Binding<'a> {
    pub(crate) terms: Terms,
    pub(crate) source: Box<dyn Source + 'a>,
}

impl Table {
    /// Opens a CSV file, and refuses one that is not text. A pipe is treated as a reader.
    pub fn from_csv_path(path: impl AsRef<Path>, options: &CsvOptions) -> Result<Self, Error> {
        let file = CsvFile::open(path.as_ref(), options)?;

        Ok(Self { storage: Storage::File(file) })
    }

    /// Takes CSV from a reader such as standard input. It is copied to a temporary file at once,
    /// since it may have to be read twice.
    pub fn from_csv_reader(reader: impl Read, options: &CsvOptions) -> Result<Self, Error> {
        let file = CsvFile::copy_of(reader, options)?;

        Ok(Self { storage: Storage::File(file) })
    }

    /// Takes columns of one length, each with its name. As in a file's header, a name loses its
    /// padding, and a column with an empty name is left out of `.` in a formula.
    pub fn from_columns(
        columns: impl IntoIterator<Item = (impl AsRef<str>, Column)>,
    ) -> Result<Self, Error> {
        Ok(Self { storage: Storage::Memory(Columns::new(columns)?) })
    }

    /// Finds the formula's columns, and decides how each is read.
    pub(crate) fn bind(&self, formula: &Formula) -> Result<Binding<'_>, Error> {
        let mut found = None;
        let source = self.source(formula.names(), |header| {
            Ok(found.insert(formula.terms(header)?).usages(header.width()))
        })?;

        Ok(Binding { terms: found.expect("the usages were asked for"), source })
    }

    /// `names` help to find a file's header, and `usages` says how each of its columns is used.
    pub(crate) fn source(
        &self,
        names: &[String],
        usages: impl FnOnce(&Header) -> Result<Vec<Usage>, Error>,
    ) -> Result<Box<dyn Source + '_>, Error> {
        match &self.storage {
            Storage::File(file) => {
                let layout = Layout::detect(file, names)?;
                let usages = usages(&layout.header)?;

                Ok(Box::new(CsvSource::new(file, layout, &usages)?))
            }
            Storage::Memory(columns) => {
                Ok(Box::new(MemorySource::new(columns, &usages(columns.header())?)?))
            }
        }
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Table").finish_non_exhaustive()
    }
}
