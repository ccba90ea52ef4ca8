//! Model formulas, as in R.
//!
//! `lexer` cuts the text into tokens, and `parser` builds a tree of [`Node`]s from them, with an
//! [`Expression`] for each variable. Once there is a header, `terms` expands the tree into a list.

mod expression;
mod lexer;
mod parser;
mod terms;
#[cfg(test)]
mod tests;

pub(crate) use expression::Expression;
pub(crate) use terms::{Term, Terms, Usage};

use crate::Error;
use std::str::FromStr;

pub(crate) const MAX_CHARACTERS: usize = 100_000;

/// A model such as `log(y) ~ a * b + I(c^2)`, which has not met its table yet. Make one with
/// [`str::parse`].
///
/// | Write | For |
/// |---|---|
/// | `a + b`, `- a` | Adding and removing terms |
/// | `.` | Every named column that is not in the response |
/// | `- 1`, `+ 0` | No intercept |
/// | `a:b`, `a*b`, `(a + b + c)^2` | An interaction; with its main effects; all up to pairs |
/// | `I(a^2 / b)` | Arithmetic with `+ - * / ^` |
/// | `log`, `log2`, `log10`, `log1p`, `exp`, `sqrt`, `abs`, `sin`, `cos`, `tanh` | Functions |
/// | `factor(a)` | Treating a column of numbers as categories |
/// | `` `dose (mg)` `` | A name with other characters than letters, digits, `.` and `_` |
///
/// Unlike R, a bare `x^2` is an error, and a column that is removed by `-` cannot drop a row. A
/// name that matches no column exactly may differ from one in letter case, or in `.`, `_` and
/// spaces. A formula may have 100 000 characters, nested 64 deep.
#[derive(Clone, Debug)]
pub struct Formula {
    response: Expression<String>,
    right_side: Node,
    names: Vec<String>,
}

impl Formula {
    /// Every column name that it mentions.
    pub(crate) fn names(&self) -> &[String] {
        &self.names
    }
}

impl FromStr for Formula {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        if text.chars().count() > MAX_CHARACTERS {
            return Err(Error::FormulaTooLong);
        }

        parser::parse(text)
    }
}

/// What a term multiplies, such as `a`, `log(b)` or `factor(c)`. Its columns are given as `C`.
#[derive(Clone, Debug)]
pub(crate) struct Variable<C> {
    pub(crate) expression: Expression<C>,
    /// Written as `factor(column)`.
    pub(crate) as_factor: bool,
}

/// A part of the right side, which stands for a list of terms.
#[derive(Clone, Debug)]
enum Node {
    Variable(Variable<String>),
    /// The dot.
    OtherColumns,
    /// 1 or 0.
    Intercept(bool),
    /// `a + b - c`.
    Sum(Vec<Summand>),
    /// `a*b` with margins, and `a:b` without.
    Product {
        parts: Vec<Node>,
        with_margins: bool,
    },
    /// `(a + b + c)^2`.
    Crossed {
        inner: Box<Node>,
        order: usize,
    },
}

#[derive(Clone, Debug)]
struct Summand {
    node: Node,
    /// Otherwise its terms are removed.
    is_added: bool,
}
