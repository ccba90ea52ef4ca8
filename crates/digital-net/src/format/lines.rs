//! The lines of a net file, and the numbers on them.

use crate::Error;

const BYTE_ORDER_MARK: char = '\u{feff}';

/// An error quotes at most this many characters of a word.
const MAX_QUOTED: usize = 48;

/// A line of a file, split at its first `#` into data and comment. Either may be empty.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    /// Counted from 1.
    number: usize,
    data: &'a str,
    pub(super) comment: &'a str,
}

/// Every line of `text`, whichever way its lines end.
pub(super) fn lines(text: &str) -> impl Iterator<Item = Line<'_>> + Clone {
    let text = text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text);
    let raw_lines = text.split('\n').flat_map(|line| line.trim_end_matches('\r').split('\r'));

    raw_lines.zip(1..).map(|(line, number)| {
        let (data, comment) = line.split_once('#').unwrap_or((line, ""));
        Line { number, data: data.trim(), comment: comment.trim() }
    })
}

impl<'a> Line<'a> {
    pub(super) fn has_data(&self) -> bool {
        !self.data.is_empty()
    }

    pub(super) fn words(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.data.split_whitespace()
    }

    pub(super) fn error(&self, problem: impl ToString) -> Error {
        Error::Parse { line: self.number, problem: problem.to_string() }
    }

    /// The line's whole numbers, of which there may be `most`.
    pub(super) fn numbers(&self, most: usize) -> Result<Vec<u128>, Error> {
        if self.words().nth(most).is_some() {
            return Err(self.error(format!("more than {most} numbers on one line")));
        }

        self.words().map(|word| self.parse(word)).collect()
    }

    fn parse(&self, word: &str) -> Result<u128, Error> {
        word.parse().map_err(|_| {
            let quoted: String = word.chars().take(MAX_QUOTED).collect();
            self.error(format!("{quoted:?} is not a whole number below 2^128"))
        })
    }

    /// The line's only number.
    pub(super) fn number(&self, what: &str) -> Result<u128, Error> {
        let count = self.words().count();
        if count != 1 {
            let problem = format!("expected one number, the {what}, but found {count} values");
            return Err(self.error(problem));
        }

        self.parse(self.data)
    }

    /// The line's only number, which must be from 1 to `limit`.
    pub(super) fn size(&self, what: &str, limit: usize) -> Result<usize, Error> {
        let value = self.number(what)?;
        if !(1..=limit as u128).contains(&value) {
            return Err(self.error(format!("the {what} must be from 1 to {limit}, not {value}")));
        }

        Ok(value as usize)
    }
}
