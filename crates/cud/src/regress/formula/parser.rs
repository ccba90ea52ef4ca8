use super::{
    Error, Formula, Node, Variable,
    expression::{Expression, FUNCTIONS},
    lexer::{Token, tokens},
};

const MAX_NESTING: usize = 64;

type Named = Expression<String>;

pub(super) fn parse(text: &str) -> Result<Formula, Error> {
    let mut parser = Parser { tokens: tokens(text)?, next: 0, depth: 0, names: Vec::new() };
    let response = parser.sum()?;
    parser.expect('~', "expected ~ after the response")?;
    let terms = parser.terms()?;
    if parser.tokens[parser.next].0 != Token::End {
        return Err(parser.error(
            "expected + - * : or the end; arithmetic needs I(), and a name with spaces backticks",
        ));
    }
    Ok(Formula { response, terms, names: parser.names })
}

struct Parser {
    tokens: Vec<(Token, usize)>,
    next: usize,
    depth: usize,
    names: Vec<String>,
}

impl Parser {
    fn error(&self, problem: impl Into<String>) -> Error {
        Error::at(self.tokens[self.next].1, problem)
    }

    /// Takes the next token if it is one of these symbols.
    fn take(&mut self, symbols: &str) -> Option<char> {
        let Token::Symbol(symbol) = self.tokens[self.next].0 else { return None };
        symbols.contains(symbol).then(|| self.next += 1).map(|()| symbol)
    }

    fn expect(&mut self, symbol: char, problem: &str) -> Result<(), Error> {
        self.take(&symbol.to_string()).map(|_| ()).ok_or_else(|| self.error(problem))
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        if self.depth == MAX_NESTING {
            return Err(self.error(format!("nested more than {MAX_NESTING} deep")));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// What follows an opening bracket, and its closing one.
    fn bracketed<T>(&mut self, parse: fn(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        let inner = self.nested(parse)?;
        self.expect(')', "expected )").map(|()| inner)
    }

    fn terms(&mut self) -> Result<Node, Error> {
        let mut parts = vec![(self.take("+-") != Some('-'), self.joined('*')?)];
        while let Some(sign) = self.take("+-") {
            let negated = sign == '+' && self.take("-").is_some();
            parts.push((sign == '+' && !negated, self.joined('*')?));
        }
        Ok(Node::Sum(parts))
    }

    /// `a*b*c` of `a:b:c`, or the latter of single terms.
    fn joined(&mut self, symbol: char) -> Result<Node, Error> {
        let mut parts = Vec::new();
        while parts.is_empty() || self.take(&symbol.to_string()).is_some() {
            parts.push(if symbol == '*' { self.joined(':')? } else { self.powered_term()? });
        }
        Ok(if parts.len() == 1 {
            parts.remove(0)
        } else {
            Node::Product { parts, with_margins: symbol == '*' }
        })
    }

    fn powered_term(&mut self) -> Result<Node, Error> {
        let term = self.term()?;
        if self.take("^").is_none() {
            return Ok(term);
        }
        match (&term, &self.tokens[self.next].0) {
            // R reads x^2 as x, which nobody means.
            (Node::Variable(_), _) => {
                Err(self.error("a power of a variable needs I(), as in I(x^2)"))
            }
            (_, &Token::Number(order)) if (1.0..=10.0).contains(&order) && order.fract() == 0.0 => {
                self.next += 1;
                Ok(Node::Crossed(Box::new(term), order as usize))
            }
            _ => Err(self.error("expected the order of the interactions, from 1 to 10")),
        }
    }

    fn term(&mut self) -> Result<Node, Error> {
        match self.take("(.") {
            Some('(') => return self.bracketed(Self::terms),
            Some(_) => return Ok(Node::OtherColumns),
            None => {}
        }
        match (&self.tokens[self.next].0, self.tokens.get(self.next + 1)) {
            (&Token::Number(value @ (0.0 | 1.0)), _) => {
                self.next += 1;
                Ok(Node::Intercept(value == 1.0))
            }
            (Token::Name(name), Some((Token::Symbol('('), _)))
                if ["factor", "as.factor", "C"].contains(&name.as_str()) =>
            {
                self.next += 2;
                match self.bracketed(Self::atom)? {
                    column @ Expression::Column(_) => {
                        Ok(Node::Variable(Variable { expression: column, as_factor: true }))
                    }
                    _ => Err(self.error("factor() takes one column")),
                }
            }
            (Token::Name(_), _) => {
                Ok(Node::Variable(Variable { expression: self.atom()?, as_factor: false }))
            }
            _ => Err(self.error(
                "expected a column, a function, a dot, 0 or 1; a number as a name needs backticks",
            )),
        }
    }

    fn chain(
        &mut self,
        symbols: &str,
        operand: fn(&mut Self) -> Result<Named, Error>,
    ) -> Result<Named, Error> {
        let (first, mut rest) = (operand(self)?, Vec::new());
        while let Some(symbol) = self.take(symbols) {
            rest.push((symbol, operand(self)?));
        }
        Ok(if rest.is_empty() { first } else { Expression::Chain(Box::new(first), rest) })
    }

    fn sum(&mut self) -> Result<Named, Error> {
        self.chain("+-", |parser| parser.chain("*/", Self::power))
    }

    /// A power binds tighter than a sign, and to the right.
    fn power(&mut self) -> Result<Named, Error> {
        if self.take("-").is_some() {
            return Ok(Expression::Negated(Box::new(self.nested(Self::power)?)));
        }
        let base = self.atom()?;
        Ok(match self.take("^") {
            Some(symbol) => {
                Expression::Chain(Box::new(base), vec![(symbol, self.nested(Self::power)?)])
            }
            None => base,
        })
    }

    fn atom(&mut self) -> Result<Named, Error> {
        if self.take("(").is_some() {
            return Ok(Expression::Brackets(Box::new(self.bracketed(Self::sum)?)));
        }
        let (token, position) = self.tokens[self.next].clone();
        let name = match token {
            Token::Name(name) => name,
            Token::Number(value) => {
                self.next += 1;
                return Ok(Expression::Number(value));
            }
            _ => return Err(self.error("expected a column, a number or a function")),
        };
        self.next += 1;
        if self.take("(").is_none() {
            self.names.push(name.clone());
            return Ok(Expression::Column(name));
        }
        let Some(function) = FUNCTIONS.iter().position(|known| known.0.eq_ignore_ascii_case(&name))
        else {
            let known = FUNCTIONS.map(|known| known.0).join(", ");
            return Err(Error::at(
                position,
                format!("unknown function {name}; there are {known}, and factor as a term"),
            ));
        };
        Ok(Expression::Call(function, Box::new(self.bracketed(Self::sum)?)))
    }
}
