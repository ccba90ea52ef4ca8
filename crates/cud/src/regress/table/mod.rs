//! CSV files as people save them, read row by row and as often as needed.

mod dialect;
mod number;
mod records;

pub(crate) use number::Decimal;
pub(super) use number::{Cell, doubt, read_cell};

use crate::{input, progress::Progress};
use csv::ByteRecord;
use dialect::Dialect;
use encoding_rs::Encoding;
use records::Records;
use std::{
    fs::File,
    io::{self, Read, Seek},
    path::Path,
};
use unicode_normalization::UnicodeNormalization;

const MAX_FILE_BYTES: u64 = 1 << 40;
const MAX_FILE_COLUMNS: usize = 100_000;
/// The layout of a file is decided from this much of it.
const SAMPLE_BYTES: u64 = 1 << 20;

/// Why a table cannot be read.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("{0}")]
    File(String),
    #[error("line {line}: {problem}")]
    Line { line: u64, problem: String },
    #[error("line {line}, column {} ({name}): {problem}", column + 1)]
    Cell { line: u64, column: usize, name: String, problem: String },
}

/// What the user said about the file, which then is not inferred.
pub(crate) struct Overrides {
    pub(crate) encoding: Option<&'static Encoding>,
    pub(crate) delimiter: Option<u8>,
    pub(crate) decimal: Option<Decimal>,
}

pub(super) struct Table {
    file: File,
    /// None stands for UTF-8, with Windows-1252 for any cell that is not valid in it.
    encoding: Option<&'static Encoding>,
    pub(super) dialect: Dialect,
}

/// A name as it compares when its exact spelling is not found.
pub(super) fn loose(name: &str) -> String {
    name.to_lowercase()
        .split(|c: char| c.is_whitespace() || matches!(c, '.' | '_'))
        .collect::<Vec<_>>()
        .join(" ")
}

/// A cell's text, without padding, with one plain space for each run of white space, and with
/// accents composed.
pub(super) fn text(cell: &[u8]) -> String {
    let decoded = input::decode_unmarked(cell);
    let trimmed =
        decoded.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'));
    // Quotes are still there when a space stood before them.
    let unquoted =
        trimmed.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(trimmed);
    let spaced = unquoted.split_whitespace().collect::<Vec<_>>().join(" ");
    if spaced.is_ascii() { spaced } else { spaced.nfc().collect() }
}

impl Table {
    /// `names` help to find the header below any title. The path `-` is standard input.
    pub(super) fn open(
        path: &Path,
        overrides: &Overrides,
        names: &[String],
    ) -> Result<Self, Error> {
        let spooled = |source: &mut dyn Read| -> io::Result<File> {
            let mut copy = tempfile::tempfile()?;
            io::copy(&mut source.take(MAX_FILE_BYTES + 1), &mut copy).map(|_| copy)
        };
        let mut file = if path == "-" { spooled(&mut io::stdin())? } else { File::open(path)? };
        if !file.metadata()?.is_file() {
            // A pipe can be read only once; and a device such as /dev/zero has to be refused early.
            file = spooled(&mut text_start(&file)?.chain(file))?;
        }
        if file.metadata()?.len() > MAX_FILE_BYTES {
            return Err(Error::File("it is larger than the limit of 1 TiB".to_owned()));
        }
        file.rewind()?;
        let start = text_start(&file)?;
        let encoding = overrides.encoding.or(input::marked_encoding(&start));
        let mut sample = Vec::new();
        records::decoded(&file, encoding)?.take(SAMPLE_BYTES).read_to_end(&mut sample)?;
        // The end of the sample may cut a line.
        let whole_lines = sample.iter().rposition(|&byte| byte == b'\n');
        let whole_lines = whole_lines
            .ok_or_else(|| Error::Line { line: 1, problem: records::TOO_LONG.to_owned() })?;
        let dialect = Dialect::detect(&sample[..=whole_lines], overrides, names)?;
        if dialect.header.len() > MAX_FILE_COLUMNS {
            return Err(Error::File(format!("it has more than {MAX_FILE_COLUMNS} columns")));
        }
        Ok(Self { file, encoding, dialect })
    }

    /// Calls `visit` with the line number and the cells of each row that is not empty.
    pub(super) fn for_each_row(
        &self,
        mut visit: impl FnMut(u64, &ByteRecord) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (progress, size) =
            (Progress::new("reading the data"), self.file.metadata()?.len() as f64);
        let mut records =
            Records::new(records::decoded(&self.file, self.encoding)?, self.dialect.delimiter);
        let (mut record, mut count) = (ByteRecord::new(), 0u64);
        while let Some(line) = records.next(&mut record)? {
            if line > self.dialect.header_line {
                self.check_width(line, &record)?;
                visit(line, &record)?;
            }
            count += 1;
            if count.is_multiple_of(1024) {
                progress.update((&self.file).stream_position()? as f64 / size);
            }
        }
        Ok(())
    }

    fn check_width(&self, line: u64, record: &ByteRecord) -> Result<(), Error> {
        let (expected, found) = (self.dialect.header.len(), record.len());
        if found == expected
            || (found > expected
                && record.iter().skip(expected).all(|cell| cell.trim_ascii().is_empty()))
        {
            return Ok(());
        }
        let hint = if found > expected {
            "; a cell that holds the delimiter needs quotes"
        } else {
            "; a note below the data has to be removed"
        };
        Err(Error::Line {
            line,
            problem: format!(
                "the header on line {} has {expected} cells, and this row {found}{hint}",
                self.dialect.header_line
            ),
        })
    }

    pub(super) fn cell_error(&self, line: u64, column: usize, problem: impl Into<String>) -> Error {
        Error::Cell {
            line,
            column,
            name: self.dialect.header[column].clone(),
            problem: problem.into(),
        }
    }
}

/// Reads the first bytes, and refuses a file that is not text.
fn text_start(file: &File) -> Result<Vec<u8>, Error> {
    let mut start = Vec::new();
    file.take(4096).read_to_end(&mut start)?;
    let problem = match start[..] {
        [] => "it is empty",
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            "it is a spreadsheet or an archive; save it as CSV"
        }
        [0x1f, 0x8b, ..] => "it is compressed; unpack it first",
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => "it is UTF-32; save it as UTF-8",
        _ if start.contains(&0) && input::marked_encoding(&start).is_none() => {
            "it is not a text file"
        }
        _ => return Ok(start),
    };
    Err(Error::File(problem.to_owned()))
}
