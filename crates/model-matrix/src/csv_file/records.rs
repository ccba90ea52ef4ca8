//! From text to rows of cells that know their line.

use crate::{Error, Place};
use csv::ByteRecord;
use std::io::{self, Read};

const MAX_RECORD_BYTES: usize = 1 << 20;
const BUFFER_BYTES: usize = 1 << 16;

pub(super) fn row_too_long(line: u64) -> Error {
    Error::row(Place::Line(line), "a row is longer than the limit of 1 MiB; is a quote left open?")
}

pub(super) struct Records<R> {
    /// The limit is renewed for each record, so that an open quote cannot swallow the memory.
    reader: csv::Reader<io::Take<R>>,
    delimiter: u8,
}

impl<R: Read> Records<R> {
    /// Every line of `text` must end in one LF.
    pub(super) fn new(text: R, delimiter: u8) -> Self {
        let reader = csv::ReaderBuilder::new()
            .delimiter(delimiter)
            .has_headers(false)
            .flexible(true)
            .buffer_capacity(BUFFER_BYTES)
            .from_reader(text.take(0));

        Self { reader, delimiter }
    }

    /// Reads the next record that has any content, and returns the line on which it starts.
    pub(super) fn next(&mut self, record: &mut ByteRecord) -> Result<Option<u64>, Error> {
        while let Some(line) = self.next_even_if_blank(record)? {
            if !is_blank(record.as_slice()) {
                return Ok(Some(line));
            }
        }

        Ok(None)
    }

    fn next_even_if_blank(&mut self, record: &mut ByteRecord) -> Result<Option<u64>, Error> {
        let line_before = self.reader.position().line();

        // The reader may take up to a buffer more than the record needs.
        self.reader.get_mut().set_limit((MAX_RECORD_BYTES + BUFFER_BYTES) as u64);
        let found = self.reader.read_byte_record(record).map_err(io::Error::from)?;
        if self.reader.get_ref().limit() == 0 {
            return Err(row_too_long(line_before));
        }
        if !found {
            return Ok(None);
        }

        // The reader skips empty lines silently, so the start is counted back from the end.
        // Line breaks in cells are rare, and looking for one is faster than counting them.
        let content = record.as_slice();
        let breaks = if content.contains(&b'\n') { count(content, b'\n') } else { 0 };
        let last_line = self.reader.position().line() - 1;
        let line = last_line.saturating_sub(breaks as u64).max(line_before);

        if breaks > 0 && self.has_swallowed_rows(record) {
            let problem = "a quote opens here and runs on over other rows";
            return Err(Error::row(Place::Line(line), problem));
        }

        Ok(Some(line))
    }

    /// A quoted cell may span lines, but a later line with a whole row's delimiters is a row.
    fn has_swallowed_rows(&self, record: &ByteRecord) -> bool {
        let row_delimiters = record.len().max(2) - 1;
        let mut later_lines =
            record.iter().flat_map(|cell| cell.split(|&byte| byte == b'\n').skip(1));

        later_lines.any(|line| count(line, self.delimiter) >= row_delimiters)
    }
}

fn count(bytes: &[u8], wanted: u8) -> usize {
    bytes.iter().filter(|&&byte| byte == wanted).count()
}

pub(super) fn is_blank(cell: &[u8]) -> bool {
    cell.trim_ascii().is_empty()
}
