//! What a caller may say about a file.

use crate::{Error, text::tidy};
use encoding_rs::Encoding;

/// What is known about a CSV file. Whatever is not set is inferred from the file.
#[derive(Clone, Debug, Default)]
pub struct CsvOptions {
    pub(super) encoding: Option<&'static Encoding>,
    pub(super) delimiter: Option<u8>,
    pub(super) decimal: Option<Decimal>,
    pub(super) missing: Option<Vec<String>>,
    /// Sorted.
    pub(super) skipped_lines: Vec<u64>,
    pub(super) keeps_comments: bool,
}

impl CsvOptions {
    /// Leaves everything to be inferred.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the encoding by a label of the WHATWG Encoding Standard, such as `utf-16le`,
    /// `windows-1250` or `shift_jis`. Otherwise it is that of a byte-order mark; else UTF-16 if the
    /// file looks so; else UTF-8, with Windows-1252 for any cell that is not valid in it.
    pub fn with_encoding(mut self, label: &str) -> Result<Self, Error> {
        let Some(encoding) = Encoding::for_label_no_replacement(label.as_bytes()) else {
            return Err(Error::UnknownEncoding { label: label.to_owned() });
        };

        self.encoding = Some(encoding);
        Ok(self)
    }

    /// Sets the ASCII character between cells. Otherwise it is a comma, a semicolon, a tab, `|`,
    /// one space or any run of spaces, whichever gives the best header.
    pub fn with_delimiter(mut self, delimiter: char) -> Result<Self, Error> {
        if !delimiter.is_ascii() || matches!(delimiter, '"' | '\n' | '\r') {
            return Err(Error::Delimiter { delimiter });
        }

        self.delimiter = Some(delimiter as u8);
        Ok(self)
    }

    /// Sets the decimal mark. The other mark may then group thousands in any column.
    pub fn with_decimal(mut self, decimal: Decimal) -> Self {
        self.decimal = Some(decimal);
        self
    }

    /// Sets the spellings of a missing value, in every column. An empty cell is always missing.
    ///
    /// Otherwise `NA` is missing anywhere, and in a column of numbers so are `NaN`, `N/A`, `#N/A`,
    /// `<NA>`, `NULL` and a dot.
    pub fn with_missing(mut self, spellings: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.missing =
            Some(spellings.into_iter().map(|spelling| tidy(spelling.as_ref())).collect());
        self
    }

    /// Leaves out the rows below the header that start on these lines, which are counted from 1.
    pub fn with_skipped_lines(mut self, lines: impl IntoIterator<Item = u64>) -> Self {
        self.skipped_lines = lines.into_iter().collect();
        self.skipped_lines.sort_unstable();
        self
    }

    /// Reads a row that starts with `#` as data. Otherwise it is left out with a note, unless most
    /// rows start so.
    pub fn without_comments(mut self) -> Self {
        self.keeps_comments = true;
        self
    }
}

/// The decimal mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decimal {
    /// 1234.5 or 1,234.5
    Point,
    /// 1234,5 or 1.234,5
    Comma,
}

impl Decimal {
    pub(super) const BOTH: [Self; 2] = [Self::Point, Self::Comma];

    pub(super) fn mark(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
        }
    }

    /// The other mark, which then may group thousands.
    pub(super) fn grouping_mark(self) -> char {
        match self {
            Self::Point => ',',
            Self::Comma => '.',
        }
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Point => "point",
            Self::Comma => "comma",
        }
    }
}
