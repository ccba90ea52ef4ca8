//! From bytes to records that know their line.

use super::Error;
use csv::ByteRecord;
use encoding_rs::Encoding;
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::{
    fs::File,
    io::{self, Read, Seek},
};

const MAX_RECORD_BYTES: usize = 1 << 20;
const BUFFER_BYTES: usize = 1 << 16;
pub(super) const TOO_LONG: &str = "a row is longer than the limit of 1 MiB; is a quote left open?";

/// The file from its start, with each line, the last one too, ending in one LF.
pub(super) fn decoded(
    mut file: &File,
    encoding: Option<&'static Encoding>,
) -> io::Result<impl Read> {
    file.rewind()?;
    let text = DecodeReaderBytesBuilder::new().encoding(encoding).strip_bom(true).build(file);
    Ok(Newlines { inner: text.chain(&b"\n"[..]), after_return: false })
}

struct Newlines<R> {
    inner: R,
    after_return: bool,
}

impl<R: Read> Read for Newlines<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let len = self.inner.read(buffer)?;
            if len == 0 || !(self.after_return || buffer[..len].contains(&b'\r')) {
                return Ok(len);
            }
            let mut kept = 0;
            for at in 0..len {
                let byte = buffer[at];
                // 0x1a is the end-of-file mark of DOS programs.
                buffer[kept] = if matches!(byte, b'\r' | 0x1a) { b'\n' } else { byte };
                kept += usize::from(!(self.after_return && byte == b'\n'));
                self.after_return = byte == b'\r';
            }
            if kept > 0 {
                return Ok(kept);
            }
        }
    }
}

pub(super) struct Records<R> {
    /// The limit is renewed for each record, so that an open quote cannot swallow the memory.
    reader: csv::Reader<io::Take<R>>,
    delimiter: u8,
}

impl<R: Read> Records<R> {
    pub(super) fn new(text: R, delimiter: u8) -> Self {
        let mut builder = csv::ReaderBuilder::new();
        builder
            .delimiter(delimiter)
            .has_headers(false)
            .flexible(true)
            .buffer_capacity(BUFFER_BYTES);
        Self { reader: builder.from_reader(text.take(0)), delimiter }
    }

    /// Reads the next record that has any content, and returns the line on which it starts.
    pub(super) fn next(&mut self, record: &mut ByteRecord) -> Result<Option<u64>, Error> {
        loop {
            let before = self.reader.position().line();
            self.reader.get_mut().set_limit((MAX_RECORD_BYTES + BUFFER_BYTES) as u64);
            let found = self.reader.read_byte_record(record).map_err(io::Error::from)?;
            if self.reader.get_ref().limit() == 0 {
                return Err(Error::Line { line: before, problem: TOO_LONG.to_owned() });
            }
            if !found {
                return Ok(None);
            }
            let after = self.reader.position().line();
            let breaks = if record.as_slice().contains(&b'\n') {
                count(record.as_slice(), b'\n')
            } else {
                0
            };
            let line = (after - 1).saturating_sub(breaks as u64).max(before);
            // A quoted cell may span lines, but a later line with a whole row's delimiters is a row.
            let is_row = |line: &[u8]| count(line, self.delimiter) + 1 >= record.len().max(2);
            let has_rows = |cell: &[u8]| cell.split(|&byte| byte == b'\n').skip(1).any(is_row);
            if breaks > 0 && record.iter().any(has_rows) {
                return Err(Error::Line {
                    line,
                    problem: "a quote opens here and runs on over other rows".to_owned(),
                });
            }
            if !record.as_slice().trim_ascii().is_empty() {
                return Ok(Some(line));
            }
        }
    }
}

fn count(bytes: &[u8], wanted: u8) -> usize {
    bytes.iter().filter(|&&byte| byte == wanted).count()
}
