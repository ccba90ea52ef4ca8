//! CSV files as people save them, read row by row and as often as needed.
//!
//! `file` gives the text, and `records` cuts it into rows. From a sample at the start,
//! `header_search` finds the delimiter and the header, `layout` fits that to the rows, and
//! `conventions` infers how numbers are written. With those known, `source` reads the cells, each
//! through `cell`, and keeps `notes` of what it assumed. The `quoting` and the `spellings` of
//! digits show where they are names and not numbers.

mod cell;
mod conventions;
mod file;
mod header_search;
mod layout;
mod notes;
mod options;
mod quoting;
mod records;
mod source;
mod spellings;

pub use options::{CsvOptions, Decimal};

pub(crate) use cell::{EXACT_CODES_BELOW, looks_missing};
pub(crate) use file::CsvFile;
pub(crate) use layout::Layout;
pub(crate) use source::CsvSource;
