//! A text file that can be read any number of times, decoded and with uniform line endings.

use super::CsvOptions;
use crate::{Error, encoding::marked_encoding};
use encoding_rs::Encoding;
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::{
    cell::Cell,
    fs::File,
    io::{self, Read, Seek, SeekFrom},
    path::Path,
    sync::{Mutex, PoisonError},
};

const MAX_FILE_BYTES: u64 = 1 << 40;
/// This much of a file shows whether it is text.
const START_BYTES: u64 = 4096;

const ZIP_SIGNATURE: &[u8] = b"PK\x03\x04";
/// That of Excel's older files.
const COMPOUND_FILE_SIGNATURE: &[u8] = b"\xd0\xcf\x11\xe0";
const GZIP_SIGNATURE: &[u8] = b"\x1f\x8b";
const UTF_32LE_MARK: &[u8] = b"\xff\xfe\0\0";
const UTF_32BE_MARK: &[u8] = b"\0\0\xfe\xff";

/// The end-of-file mark of DOS programs.
const DOS_END: u8 = 0x1a;

pub(crate) struct CsvFile {
    file: Mutex<File>,
    pub(super) bytes: u64,
    /// None stands for UTF-8, with Windows-1252 for any cell that is not valid in it.
    encoding: Option<&'static Encoding>,
    pub(super) options: CsvOptions,
}

impl CsvFile {
    pub(crate) fn open(path: &Path, options: &CsvOptions) -> Result<Self, Error> {
        let file = File::open(path)?;

        // A pipe can be read only once.
        if file.metadata()?.is_file() {
            Self::new(file, options)
        } else {
            Self::copy_of(file, options)
        }
    }

    pub(crate) fn copy_of(mut reader: impl Read, options: &CsvOptions) -> Result<Self, Error> {
        // A device such as /dev/zero has to be refused before it fills the disk.
        let start = text_start(&mut reader)?;

        // One byte past the limit shows that the limit is passed.
        let mut content = start.as_slice().chain(reader).take(MAX_FILE_BYTES + 1);
        let mut copy = tempfile::tempfile()?;
        io::copy(&mut content, &mut copy)?;

        Self::new(copy, options)
    }

    fn new(mut file: File, options: &CsvOptions) -> Result<Self, Error> {
        let bytes = file.metadata()?.len();
        if bytes > MAX_FILE_BYTES {
            return Err(Error::file("it is larger than the limit of 1 TiB"));
        }

        file.rewind()?;
        let start = text_start(&file)?;
        let encoding = options.encoding.or(marked_encoding(&start));

        Ok(Self { file: Mutex::new(file), bytes, encoding, options: options.clone() })
    }

    /// The text, with each line, the last one too, ending in one LF. `bytes_read` must start at 0,
    /// and follows the position in the file.
    pub(super) fn text<'a>(&'a self, bytes_read: &'a Cell<u64>) -> impl Read + 'a {
        let raw = Cursor { file: &self.file, position: bytes_read };
        let decoded =
            DecodeReaderBytesBuilder::new().encoding(self.encoding).strip_bom(true).build(raw);

        Newlines { inner: decoded.chain(&b"\n"[..]), after_return: false }
    }
}

/// Reads the first bytes, and refuses a file that is not text.
fn text_start(reader: impl Read) -> Result<Vec<u8>, Error> {
    let mut start = Vec::new();
    reader.take(START_BYTES).read_to_end(&mut start)?;

    let problem = if start.is_empty() {
        "it is empty"
    } else if start.starts_with(ZIP_SIGNATURE) || start.starts_with(COMPOUND_FILE_SIGNATURE) {
        "it is a spreadsheet or an archive; save it as CSV"
    } else if start.starts_with(GZIP_SIGNATURE) {
        "it is compressed; unpack it first"
    } else if start.starts_with(UTF_32LE_MARK) || start.starts_with(UTF_32BE_MARK) {
        "it is UTF-32; save it as UTF-8"
    } else if start.contains(&0) && marked_encoding(&start).is_none() {
        "it is not a text file"
    } else {
        return Ok(start);
    };

    Err(Error::file(problem))
}

/// Reads from a position of its own, so that passes over one file cannot disturb each other.
struct Cursor<'a> {
    file: &'a Mutex<File>,
    position: &'a Cell<u64>,
}

impl Read for Cursor<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.position.get()))?;

        let length = file.read(buffer)?;
        self.position.set(self.position.get() + length as u64);

        Ok(length)
    }
}

/// Turns CR and CR LF into LF.
struct Newlines<R> {
    inner: R,
    /// Whether the last byte was CR. Its LF may come with the next read.
    after_return: bool,
}

impl<R> Newlines<R> {
    /// Converts the bytes in place, and returns how many are left.
    fn convert(&mut self, bytes: &mut [u8]) -> usize {
        let mut kept = 0;

        for at in 0..bytes.len() {
            let byte = bytes[at];
            let is_second_half = self.after_return && byte == b'\n';
            self.after_return = byte == b'\r';

            // A byte that is not kept is overwritten by the next one, which saves a branch.
            bytes[kept] = if matches!(byte, b'\r' | DOS_END) { b'\n' } else { byte };
            kept += usize::from(!is_second_half);
        }

        kept
    }
}

impl<R: Read> Read for Newlines<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let length = self.inner.read(buffer)?;
            let bytes = &mut buffer[..length];

            let needs_converting =
                self.after_return || bytes.contains(&b'\r') || bytes.contains(&DOS_END);
            if length == 0 || !needs_converting {
                return Ok(length);
            }

            // Returning 0 would signal the end, so a read of one dropped LF is repeated.
            let kept = self.convert(bytes);
            if kept > 0 {
                return Ok(kept);
            }
        }
    }
}
