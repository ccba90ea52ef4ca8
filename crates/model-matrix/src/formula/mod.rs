//! Model formulas, as in R.
//!
//! `lexer` cuts the text into tokens, and `parser` builds a tree of [`Node`]s from them, with an
//! [`Expression`] for each variable. Once there is a header, the `expander` turns the tree into
//! `terms` and `groups`, which have a `usage` for each column.

mod evaluation;
mod expander;
mod expression;
mod functions;
mod groups;
mod lexer;
mod parser;
mod terms;
#[cfg(test)]
mod tests;
mod usage;

pub(crate) use evaluation::Cells;
pub(crate) use expander::{Term, TermList};
pub(crate) use expression::{Call, Expression, Moments};
pub(crate) use functions::Meaning;
pub(crate) use groups::GroupTerm;
pub(crate) use terms::Terms;
pub(crate) use usage::Usage;

/// A model such as `log(y) ~ a * b + I(c^2)`, which has not met its table yet. Make one with
/// [`str::parse`].
///
/// | Write | For |
/// |---|---|
/// | `a + b`, `- a` | Adding and removing terms |
/// | `.` | Every named column that is not in the response, and holds neither groups nor weights |
/// | `- 1`, `+ 0` | No intercept |
/// | `a:b`, `a*b`, `(a + b + c)^2` | An interaction; with its main effects; all up to pairs |
/// | `a/b`, `b %in% a` | `a + a:b`; `a:b` |
/// | `I(a^2 / b)`, `I(a > 3 & g != "none")` | Arithmetic; comparisons and `& \| !` |
/// | `log`, `log2`, `log10`, `log1p`, `exp`, `sqrt`, `abs`, `sin`, `cos`, `tanh`, `ifelse`, `pmin`, `pmax`, `pi` | As in R |
/// | `scale(a)`, `mean(a)`, `sd(a)`, `poly(a, 2)` | As in R, over all rows in which `a` is present |
/// | `factor(a)`, `relevel(g, ref = "b")` | Numbers as categories; another baseline |
/// | `offset(a)`, `(1 \| g)`, `cbind(s, f) ~` | [`Row::offset`](crate::Row::offset), [`Row::groups`](crate::Row::groups), [`Row::failures`](crate::Row::failures) |
/// | `(1 \| a:b)`, `(1 \| a/b)` | The groups that both columns make; those, and the groups of `a` |
/// | `(1 + x \| g)`, `(0 + x \| g)`, `(x \|\| g)` | [Random slopes](Self::with_random_slopes) |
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
    weights: Option<String>,
    allows_factor_response: bool,
    allows_random_slopes: bool,
}

impl Formula {
    /// Lets the response be a factor of two levels, which then count as 0 and 1.
    pub fn with_binary_response(self) -> Self {
        Self { allows_factor_response: true, ..self }
    }

    /// Lets a grouping have other effects than an intercept. A model that allows this must heed
    /// [`Row::group_entries`](crate::Row::group_entries).
    pub fn with_random_slopes(self) -> Self {
        Self { allows_random_slopes: true, ..self }
    }

    /// Names the column that gives each [`Row::weight`](crate::Row::weight).
    pub fn with_weights(mut self, column: impl Into<String>) -> Self {
        let column = column.into();

        self.names.push(column.clone());
        Self { weights: Some(column), ..self }
    }

    /// Every column name that it mentions.
    pub(crate) fn names(&self) -> &[String] {
        &self.names
    }
}

/// A part of the right side, which stands for a list of terms.
#[derive(Clone, Debug)]
enum Node {
    /// What a term multiplies, such as `a`, `log(b)` or `factor(c)`.
    Variable(Expression<String>),
    Offset(Expression<String>),
    Group(GroupNode),
    /// The dot.
    OtherColumns,
    /// 1 or 0.
    Intercept(bool),
    /// `a + b - c`.
    Sum(Vec<Summand>),
    /// Such as `a*b/c`, from the left.
    Product {
        first: Box<Node>,
        later: Vec<(Join, Node)>,
    },
    /// `(a + b + c)^2`.
    Crossed {
        inner: Box<Node>,
        order: usize,
    },
}

/// Such as `(1 + x | a/b)`.
#[derive(Clone, Debug)]
struct GroupNode {
    effects: Box<Node>,
    /// For each grouping, the names of the columns that make its groups.
    groupings: Vec<Vec<String>>,
    is_correlated: bool,
}

#[derive(Clone, Debug)]
struct Summand {
    node: Node,
    /// Otherwise its terms are removed.
    is_added: bool,
}

#[derive(Clone, Copy, Debug)]
enum Join {
    Interact,
    Cross,
    Nest,
    Within,
}

impl Join {
    fn symbol(self) -> &'static str {
        match self {
            Self::Interact => ":",
            Self::Cross => "*",
            Self::Nest => "/",
            Self::Within => "%in%",
        }
    }
}
