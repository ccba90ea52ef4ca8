//! A cursor over the data lines of a file, and the header values that all kinds of file share.

use super::{
    heading::Heading,
    lines::{Line, lines},
};
use crate::{Error, MAX_DIMENSION};
use gf::Field;
use std::iter::Peekable;

const MAX_BASE: usize = 256;
const MAX_INTERLACING: usize = 16;

/// Hands out the lines that hold data, and remembers where it is for the sake of errors.
pub(super) struct Reader<'a> {
    lines: Peekable<Box<dyn Iterator<Item = Line<'a>> + 'a>>,
    /// The line that [`Reader::line`] gave last, or else the first of the file.
    last: Line<'a>,
    /// Whether LatNet Builder wrote it, whose comments say which header values there are.
    is_builders: bool,
}

/// How many components a header announces.
#[derive(Clone, Copy)]
pub(super) struct Announced {
    pub(super) count: usize,
    /// How many of them make one coordinate.
    pub(super) interlacing: usize,
}

impl<'a> Reader<'a> {
    pub(super) fn new(text: &'a str, is_builders: bool) -> Self {
        let first = lines(text).next().expect("splitting gives at least one line");
        let data: Box<dyn Iterator<Item = _>> = Box::new(lines(text).filter(Line::has_data));
        Self { lines: data.peekable(), last: first, is_builders }
    }

    /// An error at the line that was read last.
    pub(super) fn error(&self, problem: impl ToString) -> Error {
        self.last.error(problem)
    }

    /// The next line, which stays unread.
    pub(super) fn peek(&mut self) -> Option<&Line<'a>> {
        self.lines.peek()
    }

    /// Passes over the next line if it meets `condition`, and says whether it did.
    pub(super) fn skip_if(&mut self, condition: impl FnOnce(&Line<'a>) -> bool) -> bool {
        self.lines.next_if(condition).is_some()
    }

    /// The next line, which should hold `what`.
    pub(super) fn line(&mut self, what: &str) -> Result<Line<'a>, Error> {
        let Some(line) = self.lines.next() else {
            return Err(self.error(format!("the file is truncated: the {what} should follow")));
        };

        self.last = line;
        Ok(line)
    }

    /// The next line's only number.
    pub(super) fn number(&mut self, what: &str) -> Result<u128, Error> {
        self.line(what)?.number(what)
    }

    /// The next line's only number, which must be from 1 to `limit`.
    pub(super) fn size(&mut self, what: &str, limit: usize) -> Result<usize, Error> {
        self.line(what)?.size(what, limit)
    }

    /// Reads the base.
    pub(super) fn field(&mut self, heading: &Heading) -> Result<Field, Error> {
        let base = self.size("base", MAX_BASE)? as u32;
        let field = Field::new(base).map_err(|error| self.error(error))?;

        // Of the extension fields, only F4 has no choice that matters in numbering its elements.
        let numbering_is_plain = base == field.characteristic() || base == 4;
        if !numbering_is_plain && !heading.names_field(base) {
            return Err(self.error(format!(
                "base {base} does not say how digits are field elements; if they are coefficients \
                 in a root of the least primitive polynomial, add the comment `# field F{base}:` \
                 above"
            )));
        }
        Ok(field)
    }

    /// Reads the dimension. If the next line is marked as the interlacing factor, also reads that
    /// and the number of components.
    pub(super) fn announced(&mut self) -> Result<Announced, Error> {
        let dimension = self.size("dimension", MAX_DIMENSION)?;

        let comment = self.peek().map_or(String::new(), |line| line.comment.to_lowercase());
        let is_interlaced = comment == "interlacing factor"
            || (self.is_builders && comment.starts_with("interlacing"));
        if !is_interlaced {
            return Ok(Announced { count: dimension, interlacing: 1 });
        }

        let interlacing = self.size("interlacing factor", MAX_INTERLACING)?;
        let count = self.size("number of components", MAX_DIMENSION)?;
        if count != dimension * interlacing {
            let problem = format!("{count} components are not {interlacing} × {dimension}");
            return Err(self.error(problem));
        }
        Ok(Announced { count, interlacing })
    }
}
