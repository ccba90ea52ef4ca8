//! The language of terms, on the right side of a formula.

use super::{Parser, Rule};
use crate::Error;
use crate::formula::{Join, Node, Summand, expression::Operator, functions::Meaning, lexer::Token};

/// The highest order of interactions that `^` may ask for.
const MAX_ORDER: f64 = 10.0;

impl Parser {
    pub(super) fn terms(&mut self) -> Result<Node, Error> {
        let is_added = self.take("+") || !self.take("-");
        let mut summands = vec![Summand { node: self.crossing()?, is_added }];

        while let Some(sign) = self.take_operator(&[Operator::Add, Operator::Subtract]) {
            // `+ -1` removes, as `- 1` does.
            let is_added = sign == Operator::Add && !self.take("-");
            summands.push(Summand { node: self.crossing()?, is_added });
        }

        Ok(Node::Sum(summands))
    }

    fn crossing(&mut self) -> Result<Node, Error> {
        self.joined(&[Join::Cross, Join::Nest], Self::within)
    }

    fn within(&mut self) -> Result<Node, Error> {
        self.joined(&[Join::Within], Self::interaction)
    }

    fn interaction(&mut self) -> Result<Node, Error> {
        self.joined(&[Join::Interact], Self::powered_term)
    }

    /// One part, or the product of several with one of `joins` between them.
    fn joined(&mut self, joins: &[Join], part: Rule<Node>) -> Result<Node, Error> {
        let first = part(self)?;

        let mut later = Vec::new();
        while let Some(&join) = joins.iter().find(|join| self.take(join.symbol())) {
            later.push((join, part(self)?));
        }

        Ok(if later.is_empty() { first } else { Node::Product { first: Box::new(first), later } })
    }

    fn powered_term(&mut self) -> Result<Node, Error> {
        let term = self.term()?;
        if !self.take("^") {
            return Ok(term);
        }

        // R reads x^2 as x, which nobody means.
        if matches!(term, Node::Variable(_)) {
            return Err(self.error("a power of a variable needs I(), as in I(x^2)"));
        }

        match *self.peek() {
            Token::Number(order @ 1.0..=MAX_ORDER) if order.fract() == 0.0 => {
                self.next += 1;
                Ok(Node::Crossed { inner: Box::new(term), order: order as usize })
            }
            _ => Err(self
                .error(format!("expected the order of the interactions, from 1 to {MAX_ORDER}"))),
        }
    }

    fn term(&mut self) -> Result<Node, Error> {
        if self.take("(") {
            return self.bracketed(Self::inside_brackets);
        }
        if self.take(".") {
            return Ok(Node::OtherColumns);
        }

        match (self.next_function(), self.peek()) {
            (Some(Meaning::Counts), _) => Err(self.error("cbind() is only for the response; add its columns with +")),
            (Some(Meaning::Offset), _) => Ok(Node::Offset(self.call()?)),
            (Some(_), _) => Ok(Node::Variable(self.call()?)),
            (None, Token::Name(_)) => Ok(Node::Variable(self.atom()?)),
            (None, &Token::Number(value @ (0.0 | 1.0))) => {
                self.next += 1;
                Ok(Node::Intercept(value == 1.0))
            }
            (None, Token::Number(_)) => Err(self.error(
                "expected a column, 0 or 1; arithmetic needs I(), as in I(x / 2), and a number as a name backticks",
            )),
            (None, Token::Text(_)) => Err(self.error("quotes make text; a column's name goes in backticks")),
            _ => Err(self.unexpected("a column, a function, a dot, 0 or 1")),
        }
    }

    /// The symbols before the closing bracket decide which language this is.
    fn inside_brackets(&mut self) -> Result<Node, Error> {
        let symbols = self.symbols_at_this_depth();
        let is_comparison = Operator::COMPARISONS.iter().any(|one| symbols.contains(&one.symbol()));

        if is_comparison || symbols.contains(&"&") || symbols.contains(&"!") {
            return Ok(Node::Variable(self.expression()?));
        }
        if symbols.contains(&"|") || symbols.contains(&"||") {
            return self.group_term();
        }
        self.terms()
    }

    pub(super) fn symbols_at_this_depth(&self) -> Vec<&'static str> {
        let mut symbols = Vec::new();
        let mut depth = 0;

        for located in &self.tokens[self.next..] {
            match located.token {
                Token::Symbol("(") => depth += 1,
                Token::Symbol(")") if depth == 0 => break,
                Token::Symbol(")") => depth -= 1,
                Token::Symbol(symbol) if depth == 0 => symbols.push(symbol),
                _ => {}
            }
        }
        symbols
    }
}
