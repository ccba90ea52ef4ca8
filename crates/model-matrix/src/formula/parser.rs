//! From tokens to a formula, by recursive descent.
//!
//! A formula mixes two languages that share their symbols. On the right side, `+` and `*` combine
//! terms. In the response and inside a function they are arithmetic. Each rule is one method:
//!
//! ```text
//! formula      = sum "~" terms
//!
//! terms        = ["+" | "-"] crossing { ("+" | "-" | "+" "-") crossing }
//! crossing     = interaction { "*" interaction }
//! interaction  = powered_term { ":" powered_term }
//! powered_term = term ["^" number]
//! term         = "(" terms ")" | "." | "0" | "1" | "factor(" name ")" | name | name "(" sum ")"
//!
//! sum          = product { ("+" | "-") product }
//! product      = power { ("*" | "/") power }
//! power        = "-" power | atom ["^" power]
//! atom         = "(" sum ")" | number | name | name "(" sum ")"
//! ```

use super::{
    Formula, Node, Summand, Variable,
    expression::{Expression, FUNCTIONS, Operation, Operator},
    lexer::{Located, Token, tokens},
};
use crate::Error;

/// Keeps every recursion over a formula within the stack.
const MAX_NESTING: usize = 64;
/// The highest order of interactions that `^` may ask for.
const MAX_ORDER: f64 = 10.0;
const FACTOR_SPELLINGS: [&str; 3] = ["factor", "as.factor", "C"];

/// A method that parses one rule of the grammar.
type Rule<T> = fn(&mut Parser) -> Result<T, Error>;

pub(super) fn parse(text: &str) -> Result<Formula, Error> {
    let mut parser = Parser { tokens: tokens(text)?, next: 0, depth: 0, names: Vec::new() };

    let response = parser.sum()?;
    if !parser.take('~') {
        return Err(parser.error("expected ~ after the response"));
    }

    let right_side = parser.terms()?;
    if *parser.peek() != Token::End {
        return Err(parser.error(
            "expected + - * : or the end; arithmetic needs I(), and a name with spaces backticks",
        ));
    }

    Ok(Formula { response, right_side, names: parser.names })
}

struct Parser {
    tokens: Vec<Located>,
    /// The first token not yet taken. `End` is never taken, so there always is one.
    next: usize,
    depth: usize,
    /// The column names met so far.
    names: Vec<String>,
}

// Moving through the tokens.
impl Parser {
    fn peek(&self) -> &Token {
        &self.tokens[self.next].token
    }

    fn position(&self) -> usize {
        self.tokens[self.next].position
    }

    fn error(&self, problem: impl Into<String>) -> Error {
        Error::syntax(self.position(), problem)
    }

    /// Takes the next token if it is this symbol, and returns whether it was.
    fn take(&mut self, symbol: char) -> bool {
        let is_next = *self.peek() == Token::Symbol(symbol);
        if is_next {
            self.next += 1;
        }

        is_next
    }

    fn take_operator(&mut self, operators: &[Operator]) -> Option<Operator> {
        let is_next = |operator: &&Operator| *self.peek() == Token::Symbol(operator.symbol());
        let operator = *operators.iter().find(is_next)?;
        self.next += 1;

        Some(operator)
    }

    fn nested<T>(&mut self, rule: Rule<T>) -> Result<T, Error> {
        if self.depth == MAX_NESTING {
            return Err(self.error(format!("nested more than {MAX_NESTING} deep")));
        }

        self.depth += 1;
        let parsed = rule(self);
        self.depth -= 1;

        parsed
    }

    /// What follows an opening bracket, and its closing one.
    fn bracketed<T>(&mut self, rule: Rule<T>) -> Result<T, Error> {
        let inner = self.nested(rule)?;
        if !self.take(')') {
            return Err(self.error("expected )"));
        }

        Ok(inner)
    }
}

// The language of terms.
impl Parser {
    fn terms(&mut self) -> Result<Node, Error> {
        let is_added = self.take('+') || !self.take('-');
        let mut summands = vec![Summand { node: self.crossing()?, is_added }];

        while let Some(sign) = self.take_operator(&[Operator::Add, Operator::Subtract]) {
            // `+ -1` removes, as `- 1` does.
            let is_added = sign == Operator::Add && !self.take('-');
            summands.push(Summand { node: self.crossing()?, is_added });
        }

        Ok(Node::Sum(summands))
    }

    fn crossing(&mut self) -> Result<Node, Error> {
        self.joined('*', Self::interaction)
    }

    fn interaction(&mut self) -> Result<Node, Error> {
        self.joined(':', Self::powered_term)
    }

    /// One part, or the product of several with `symbol` between them.
    fn joined(&mut self, symbol: char, part: Rule<Node>) -> Result<Node, Error> {
        let mut parts = vec![part(self)?];
        while self.take(symbol) {
            parts.push(part(self)?);
        }

        if parts.len() == 1 {
            return Ok(parts.remove(0));
        }
        Ok(Node::Product { parts, with_margins: symbol == '*' })
    }

    fn powered_term(&mut self) -> Result<Node, Error> {
        let term = self.term()?;
        if !self.take('^') {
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
        if self.take('(') {
            return self.bracketed(Self::terms);
        }
        if self.take('.') {
            return Ok(Node::OtherColumns);
        }

        match *self.peek() {
            Token::Number(value @ (0.0 | 1.0)) => {
                self.next += 1;
                Ok(Node::Intercept(value == 1.0))
            }
            Token::Name(ref name) if self.opens_factor(name) => self.factor(),
            Token::Name(_) => {
                Ok(Node::Variable(Variable { expression: self.atom()?, as_factor: false }))
            }
            _ => Err(self.error(
                "expected a column, a function, a dot, 0 or 1; a number as a name needs backticks",
            )),
        }
    }

    /// Whether the next token, which is this name, starts `factor(`.
    fn opens_factor(&self, name: &str) -> bool {
        FACTOR_SPELLINGS.contains(&name) && self.tokens[self.next + 1].token == Token::Symbol('(')
    }

    fn factor(&mut self) -> Result<Node, Error> {
        // The name and the opening bracket.
        self.next += 2;

        let expression = self.bracketed(Self::atom)?;
        if !matches!(expression, Expression::Column(_)) {
            return Err(self.error("factor() takes one column"));
        }

        Ok(Node::Variable(Variable { expression, as_factor: true }))
    }
}

// The language of arithmetic.
impl Parser {
    fn sum(&mut self) -> Result<Expression<String>, Error> {
        self.chain(&[Operator::Add, Operator::Subtract], Self::product)
    }

    fn product(&mut self) -> Result<Expression<String>, Error> {
        self.chain(&[Operator::Multiply, Operator::Divide], Self::power)
    }

    /// One operand, or several with these operators between them.
    fn chain(
        &mut self,
        operators: &[Operator],
        operand: Rule<Expression<String>>,
    ) -> Result<Expression<String>, Error> {
        let first = operand(self)?;

        let mut operations = Vec::new();
        while let Some(operator) = self.take_operator(operators) {
            operations.push(Operation { operator, operand: operand(self)? });
        }

        if operations.is_empty() {
            return Ok(first);
        }
        Ok(Expression::Chain(Box::new(first), operations))
    }

    /// A power binds tighter than a sign, and to the right.
    fn power(&mut self) -> Result<Expression<String>, Error> {
        if self.take('-') {
            let inner = self.nested(Self::power)?;
            return Ok(Expression::Negated(Box::new(inner)));
        }

        let base = self.atom()?;
        if !self.take('^') {
            return Ok(base);
        }

        let raise = Operation { operator: Operator::Power, operand: self.nested(Self::power)? };
        Ok(Expression::Chain(Box::new(base), vec![raise]))
    }

    fn atom(&mut self) -> Result<Expression<String>, Error> {
        if self.take('(') {
            let inner = self.bracketed(Self::sum)?;
            return Ok(Expression::Brackets(Box::new(inner)));
        }

        match self.peek().clone() {
            Token::Number(value) => {
                self.next += 1;
                Ok(Expression::Number(value))
            }
            Token::Name(name) => self.column_or_call(name),
            _ => Err(self.error("expected a column, a number or a function")),
        }
    }

    /// `name` is the next token.
    fn column_or_call(&mut self, name: String) -> Result<Expression<String>, Error> {
        let position = self.position();
        self.next += 1;

        if !self.take('(') {
            self.names.push(name.clone());
            return Ok(Expression::Column(name));
        }

        let function = FUNCTIONS.iter().find(|known| known.name.eq_ignore_ascii_case(&name));
        let Some(&function) = function else {
            return Err(unknown_function(&name, position));
        };

        let argument = self.bracketed(Self::sum)?;
        Ok(Expression::Call(function, Box::new(argument)))
    }
}

fn unknown_function(name: &str, position: usize) -> Error {
    let known: Vec<&str> = FUNCTIONS.iter().map(|function| function.name).collect();
    let known = known.join(", ");

    let problem = format!("unknown function {name}; there are {known}, and factor as a term");
    Error::syntax(position, problem)
}
