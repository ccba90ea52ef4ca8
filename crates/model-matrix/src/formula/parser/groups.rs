//! The terms for groups, as lme4 writes them.

use super::Parser;
use crate::Error;
use crate::formula::{Expression, GroupNode, Node, Summand, functions::Meaning};

impl Parser {
    /// A lone term for groups needs no brackets. Beside others, nobody would mean what R then reads.
    pub(super) fn right_side(&mut self) -> Result<Node, Error> {
        if !matches!(self.symbols_at_this_depth().first(), Some(&("|" | "||"))) {
            return self.terms();
        }

        Ok(Node::Sum(vec![Summand { node: self.group_term()?, is_added: true }]))
    }

    pub(super) fn group_term(&mut self) -> Result<Node, Error> {
        let effects = Box::new(self.terms()?);
        let is_correlated = self.take("|");
        if !is_correlated && !self.take("||") {
            return Err(self.unexpected("|"));
        }

        // `a/b` stands for `a` and `a:b`.
        let mut groupings = Vec::new();
        let mut columns = vec![self.group_column()?];
        loop {
            if self.take("/") {
                groupings.push(columns.clone());
            } else if !self.take(":") {
                break;
            }
            columns.push(self.group_column()?);
        }
        groupings.push(columns);

        if self.take("+") || self.take("*") {
            return Err(
                self.error("each grouping needs a term of its own, as in (1 | a) + (1 | b)")
            );
        }
        Ok(Node::Group(GroupNode { effects, groupings, is_correlated }))
    }

    fn group_column(&mut self) -> Result<String, Error> {
        let is_factor = matches!(self.next_function(), Some(Meaning::Factor));
        let written = if is_factor { self.call()? } else { self.atom()? };

        let inner = written.as_call().filter(|_| is_factor).map(|(_, call)| call.required(0));
        match inner.unwrap_or(&written) {
            Expression::Column(name) => Ok(name.clone()),
            _ => Err(self.error("the groups of (1 | g) must be one column, or a:b, or a/b")),
        }
    }
}
