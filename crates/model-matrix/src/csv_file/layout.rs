//! Where a file's table starts and what its columns are called, from a sample at its start.

use super::{
    CsvFile,
    header_search::{self, Found, SampleRow, header_name},
    records::{is_blank, row_too_long},
};
use crate::{Error, Place, header::Header};
use csv::ByteRecord;
use std::{cell::Cell, collections::HashSet, io::Read};

const MAX_FILE_COLUMNS: usize = 100_000;
/// The layout of a file is decided from this much of it.
const SAMPLE_BYTES: u64 = 1 << 20;

pub(crate) struct Layout {
    pub(super) delimiter: u8,
    pub(super) header_line: u64,
    /// One name for each cell of a row.
    pub(crate) header: Header,
    /// The rows of the sample that follow the header.
    sample: Vec<SampleRow>,
}

pub(super) struct SampleCell<'a> {
    pub(super) line: u64,
    pub(super) bytes: &'a [u8],
}

impl Layout {
    /// The formula's `names` help to find the header below any title.
    pub(crate) fn detect(file: &CsvFile, names: &[String]) -> Result<Self, Error> {
        let sample = read_sample(file)?;
        let Some(found) = header_search::search(&sample, file.options.delimiter, names) else {
            return Err(Error::file("it has no rows"));
        };

        let column_names = column_names(&found, &sample);
        if column_names.len() > MAX_FILE_COLUMNS {
            return Err(Error::file(format!("it has more than {MAX_FILE_COLUMNS} columns")));
        }

        Ok(Self {
            delimiter: found.delimiter,
            header_line: found.header.line,
            header: Header::new(column_names, "file"),
            sample: found.rows,
        })
    }

    /// The cells of a column in the sample. Rows that are too short have none.
    pub(super) fn sample_cells(&self, column: usize) -> impl Iterator<Item = SampleCell<'_>> {
        self.sample.iter().filter_map(move |row| {
            let bytes = row.cells.get(column)?;
            Some(SampleCell { line: row.line, bytes })
        })
    }

    /// A row must be as wide as the header, but for blank cells at its end.
    pub(super) fn check_width(&self, line: u64, row: &ByteRecord) -> Result<(), Error> {
        let expected = self.header.width();
        let found = row.len();

        if found == expected || (found > expected && row.iter().skip(expected).all(is_blank)) {
            return Ok(());
        }

        let hint = if found > expected {
            "a cell that holds the delimiter needs quotes"
        } else {
            "a note below the data has to be removed"
        };
        let problem = format!(
            "the header on line {} has {expected} cells, and this row {found}; {hint}",
            self.header_line
        );
        Err(Error::row(Place::Line(line), problem))
    }
}

/// The whole lines at the start of the file.
fn read_sample(file: &CsvFile) -> Result<Vec<u8>, Error> {
    let mut sample = Vec::new();
    file.text(&Cell::new(0)).take(SAMPLE_BYTES).read_to_end(&mut sample)?;

    // The end of the sample may cut a line.
    let Some(last_break) = sample.iter().rposition(|&byte| byte == b'\n') else {
        return Err(row_too_long(1));
    };
    sample.truncate(last_break + 1);

    Ok(sample)
}

/// The names in the header, made to fit the rows below it.
fn column_names(found: &Found, sample: &[u8]) -> Vec<String> {
    let mut names: Vec<String> = found.header.cells.iter().map(header_name).collect();
    let Some(first_row) = found.rows.first() else {
        return names;
    };

    // The header may end in delimiters that the rows lack.
    while names.len() > first_row.cells.len() && names.last().is_some_and(String::is_empty) {
        names.pop();
    }

    // R's write.table gives the row names no header cell. Between commas, one cell too many may
    // also be a decimal comma, so there the names must be quoted, as R has them.
    if start_with_row_names(&found.rows, names.len())
        && (found.delimiter != b',' || starts_with_quote(sample, first_row.line))
    {
        names.insert(0, String::new());
    }

    names
}

/// Whether each row has one cell more than the header, and a first cell unlike any other.
fn start_with_row_names(rows: &[SampleRow], header_width: usize) -> bool {
    if rows.iter().any(|row| row.cells.len() != header_width + 1) {
        return false;
    }

    // If the last cells are all blank, the rows merely end in a delimiter.
    let last_is_used = rows.iter().any(|row| !is_blank(&row.cells[header_width]));
    let first_cells: HashSet<&[u8]> = rows.iter().map(|row| &row.cells[0]).collect();

    last_is_used && first_cells.len() == rows.len()
}

/// `line` is counted from 1.
fn starts_with_quote(sample: &[u8], line: u64) -> bool {
    let mut lines = sample.split(|&byte| byte == b'\n');

    lines.nth(line as usize - 1).is_some_and(|text| text.starts_with(b"\""))
}
