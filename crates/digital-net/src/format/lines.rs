use crate::Error;

/// A line that holds data.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    number: usize,
    data: &'a str,
    pub(super) comment: &'a str,
}

/// Every line of `text`, whichever way its lines end.
pub(super) fn lines(text: &str) -> impl Iterator<Item = Line<'_>> + Clone {
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    let raw = text.split('\n').flat_map(|line| line.trim_end_matches('\r').split('\r'));
    raw.zip(1..).map(|(line, number)| {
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
        let parse = |word: &str| {
            let shown: String = word.chars().take(48).collect();
            word.parse()
                .map_err(|_| self.error(format!("{shown:?} is not a whole number below 2^128")))
        };
        self.words().map(parse).collect()
    }

    /// The line's only number.
    pub(super) fn number(&self, what: &str) -> Result<u128, Error> {
        match self.words().count() {
            1 => Ok(self.numbers(1)?[0]),
            count => {
                Err(self
                    .error(format!("expected one number, the {what}, but found {count} values")))
            }
        }
    }

    /// The line's only number, which must be from 1 to `limit`.
    pub(super) fn size(&self, what: &str, limit: usize) -> Result<usize, Error> {
        match self.number(what)? {
            value if (1..=limit as u128).contains(&value) => Ok(value as usize),
            value => Err(self.error(format!("the {what} must be from 1 to {limit}, not {value}"))),
        }
    }
}
