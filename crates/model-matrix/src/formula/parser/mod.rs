//! From tokens to a formula, by recursive descent.
//!
//! A formula mixes two languages that share their symbols. On the right side, `+` and `*` combine
//! [`terms`]. In the response and inside a function they are [`arithmetic`]. Each rule is one method:
//!
//! ```text
//! formula      = (whole_call | expression) "~" (terms | group_term)
//!
//! terms        = ["+" | "-"] crossing { ("+" | "-" | "+" "-") crossing }
//! crossing     = within { ("*" | "/") within }
//! within       = interaction { "%in%" interaction }
//! interaction  = powered_term { ":" powered_term }
//! powered_term = term ["^" number]
//! term         = "(" group_term ")" | "(" terms ")" | "(" expression ")" | "." | "0" | "1"
//!              | whole_call | name | call
//! group_term   = terms ("|" | "||") group { (":" | "/") group }
//! group        = name | "factor" "(" name ")"
//!
//! expression   = conjunction { "|" conjunction }
//! conjunction  = negation { "&" negation }
//! negation     = "!" negation | sum [("<" | "<=" | ">" | ">=" | "==" | "!=") sum]
//! sum          = product { ("+" | "-") product }
//! product      = power { ("*" | "/") power }
//! power        = "-" power | atom ["^" power]
//! atom         = "(" expression ")" | number | text | name | call
//! call         = name "(" [name "="] expression { "," [name "="] expression } ")"
//! ```
//!
//! A `whole_call` is one of `factor`, `relevel`, `poly`, `offset` or `cbind`; see [`calls`].

mod arithmetic;
mod calls;
mod groups;
mod terms;

use super::{
    Formula,
    expression::Operator,
    functions::Meaning,
    lexer::{Located, Token, tokens},
};
use crate::{Error, MAX_CHARACTERS};
use std::str::FromStr;

/// Keeps every recursion over a formula within the stack.
const MAX_NESTING: usize = 64;

/// A method that parses one rule of the grammar.
type Rule<T> = fn(&mut Parser) -> Result<T, Error>;

impl FromStr for Formula {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        if text.chars().count() > MAX_CHARACTERS {
            return Err(Error::FormulaTooLong);
        }

        let mut parser = Parser { tokens: tokens(text)?, next: 0, depth: 0, names: Vec::new() };

        let response = match parser.next_function() {
            Some(Meaning::Counts | Meaning::Factor | Meaning::Relevel) => parser.call()?,
            _ => parser.expression()?,
        };
        if !parser.take("~") {
            return Err(parser.error("expected ~ after the response"));
        }

        let right_side = parser.right_side()?;
        if *parser.peek() != Token::End {
            return Err(parser.unexpected("+ - * : / or the end"));
        }

        Ok(Self {
            response,
            right_side,
            names: parser.names,
            weights: None,
            allows_factor_response: false,
            allows_random_slopes: false,
        })
    }
}

struct Parser {
    tokens: Vec<Located>,
    /// The first token not yet taken. `End` is never taken, so there always is one.
    next: usize,
    depth: usize,
    /// The column names met so far.
    names: Vec<String>,
}

impl Parser {
    fn peek(&self) -> &Token {
        &self.tokens[self.next].token
    }

    /// Whether this symbol follows the next token.
    fn is_second(&self, symbol: &'static str) -> bool {
        self.tokens.get(self.next + 1).is_some_and(|second| second.token == Token::Symbol(symbol))
    }

    fn position(&self) -> usize {
        self.tokens[self.next].position
    }

    fn error(&self, problem: impl Into<String>) -> Error {
        Error::syntax(self.position(), problem)
    }

    /// The next token has no place here. Says what may have been meant.
    fn unexpected(&self, expected: &str) -> Error {
        self.error(match self.peek() {
            Token::Symbol("<" | "<=" | ">" | ">=" | "==" | "!=" | "&" | "!") => {
                "a comparison among terms needs I(), as in I(x > 3), and two of them need & or |"
                    .to_owned()
            }
            Token::Symbol("|") => {
                "| needs brackets: (1 | g) for a random intercept, or I(a | b)".to_owned()
            }
            Token::Symbol("||") => {
                "|| is only for groups, as in (x || g); in a test, write a single |".to_owned()
            }
            Token::Symbol("=") => "= names an argument; a comparison is written ==".to_owned(),
            Token::Symbol("%in%") => {
                "%in% only nests terms; write g == \"a\" | g == \"b\"".to_owned()
            }
            Token::Name(_) | Token::Number(_) => {
                format!("expected {expected}; a name with spaces needs backticks")
            }
            _ => format!("expected {expected}"),
        })
    }

    /// Takes the next token if it is this symbol, and returns whether it was.
    fn take(&mut self, symbol: &'static str) -> bool {
        let is_next = *self.peek() == Token::Symbol(symbol);
        if is_next {
            self.next += 1;
        }

        is_next
    }

    fn take_operator(&mut self, operators: &[Operator]) -> Option<Operator> {
        operators.iter().copied().find(|operator| self.take(operator.symbol()))
    }

    fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        if self.depth == MAX_NESTING {
            return Err(self.error(format!("nested more than {MAX_NESTING} deep")));
        }

        self.depth += 1;
        let parsed = rule(self);
        self.depth -= 1;

        parsed
    }

    /// What follows an opening bracket, and its closing one.
    fn bracketed<T>(
        &mut self,
        rule: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let inner = self.nested(rule)?;
        if !self.take(")") {
            return Err(self.unexpected(")"));
        }

        Ok(inner)
    }
}
