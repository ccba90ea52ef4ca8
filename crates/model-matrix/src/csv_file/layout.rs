//! Where a file's table starts and what its columns are called, from a sample at its start.

use super::{
    CsvFile,
    header_search::{self, Found, SPACE, SampleRow, header_name},
    quoting::quoted_numbers,
    records::{SPACES, is_blank, is_comment, row_too_long},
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
    /// Whether the first column was taken for R's row names.
    pub(super) has_row_names: bool,
    /// Whether a row that starts with `#` is left out.
    pub(super) has_comments: bool,
    /// For each column, whether quotes mark its numbers as text.
    pub(super) has_quoted_numbers: Vec<bool>,
    /// The rows of data in the sample.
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
        let Some(mut found) = header_search::search(&sample, file.options.delimiter, names) else {
            return Err(Error::file("it has no rows"));
        };

        // Where most whole rows start with #, that is how the first column writes its values.
        let width = found.header.cells.len() - usize::from(&found.header.cells[0] == b"#");
        let whole_rows = || found.rows.iter().filter(|row| row.cells.len() >= width);
        let marked = whole_rows().filter(|row| is_comment(&row.cells)).count();
        let has_comments = !file.options.keeps_comments && 2 * marked <= whole_rows().count();
        found.rows.retain(|row| {
            !(has_comments && is_comment(&row.cells))
                && file.options.skipped_lines.binary_search(&row.line).is_err()
        });

        let mut column_names = column_names(&found);
        let has_row_names = has_row_names(&found, column_names.len(), &sample);
        if has_row_names {
            column_names.insert(0, String::new());
        }
        if column_names.len() > MAX_FILE_COLUMNS {
            return Err(Error::file(format!("it has more than {MAX_FILE_COLUMNS} columns")));
        }

        Ok(Self {
            delimiter: found.delimiter,
            header_line: found.header.line,
            has_quoted_numbers: quoted_numbers(
                &sample,
                &found.rows,
                found.delimiter,
                column_names.len(),
            ),
            header: Header::new(column_names, "file"),
            has_row_names,
            has_comments,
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

    /// A row must be as wide as the header, but for blank cells at its end, and for cells after the
    /// first `needed` that it may leave off.
    pub(super) fn check_width(
        &self,
        line: u64,
        row: &ByteRecord,
        needed: usize,
    ) -> Result<(), Error> {
        let expected = self.header.width();
        let found = row.len();

        // Between spaces, any of its cells might be the one that a short row lacks.
        let least = if matches!(self.delimiter, SPACE | SPACES) { expected } else { needed };
        if found >= least && row.iter().skip(expected).all(is_blank) {
            return Ok(());
        }

        let hint = if found < expected {
            "write NA for a missing value, or start a note with #"
        } else if self.sample.len() > 1
            && self.sample.iter().all(|other| other.cells.len() == found)
        {
            "so have all rows, so the header lacks a name, or the delimiter is also the decimal mark"
        } else {
            "a cell that holds the delimiter needs quotes"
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
fn column_names(found: &Found) -> Vec<String> {
    let mut names: Vec<String> = found.header.cells.iter().map(header_name).collect();
    let Some(first_row) = found.rows.first() else {
        return names;
    };

    // The header may end in delimiters that the rows lack.
    while names.len() > first_row.cells.len() && names.last().is_some_and(String::is_empty) {
        names.pop();
    }

    // NumPy starts a header with "# ".
    if names.len() == first_row.cells.len() + 1 && names[0] == "#" {
        names.remove(0);
    }

    names
}

/// R's write.table gives the row names no header cell. Between commas, one cell too many may also be
/// a decimal comma, so there the names must be quoted, as R has them.
fn has_row_names(found: &Found, header_width: usize, sample: &[u8]) -> bool {
    let Some(first_row) = found.rows.first() else { return false };

    start_with_row_names(&found.rows, header_width)
        && (found.delimiter != b',' || starts_with_quote(sample, first_row.line))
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
