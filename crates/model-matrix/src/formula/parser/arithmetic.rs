//! The language of arithmetic and logic, with R's precedence.

use super::{Parser, Rule};
use crate::Error;
use crate::formula::{
    expression::{Expression, Operation, Operator},
    lexer::Token,
};

type Parsed = Result<Expression<String>, Error>;

impl Parser {
    pub(super) fn expression(&mut self) -> Parsed {
        self.chain(&[Operator::Or], Self::conjunction)
    }

    fn conjunction(&mut self) -> Parsed {
        self.chain(&[Operator::And], Self::negation)
    }

    fn negation(&mut self) -> Parsed {
        if self.take("!") {
            return Ok(Expression::Not(Box::new(self.nested(Self::negation)?)));
        }

        let left = self.sum()?;
        let position = self.position();
        let Some(operator) = self.take_operator(&Operator::COMPARISONS) else { return Ok(left) };
        let right = self.sum()?;

        match operator {
            _ if !left.is_text() && !right.is_text() => {
                Ok(Expression::Chain(Box::new(left), vec![Operation { operator, operand: right }]))
            }
            Operator::Equal | Operator::Unequal => {
                Ok(Expression::SameText(Box::new([left, right]), operator == Operator::Equal))
            }
            _ => Err(Error::syntax(position, "text has no order here; compare it with == or !=")),
        }
    }

    fn sum(&mut self) -> Parsed {
        self.chain(&[Operator::Add, Operator::Subtract], Self::product)
    }

    fn product(&mut self) -> Parsed {
        self.chain(&[Operator::Multiply, Operator::Divide], Self::power)
    }

    /// One operand, or several with these operators between them.
    fn chain(&mut self, operators: &[Operator], operand: Rule<Expression<String>>) -> Parsed {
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
    fn power(&mut self) -> Parsed {
        if self.take("-") {
            return Ok(Expression::Negated(Box::new(self.nested(Self::power)?)));
        }

        let base = self.atom()?;
        if !self.take("^") {
            return Ok(base);
        }

        let raise = Operation { operator: Operator::Power, operand: self.nested(Self::power)? };
        Ok(Expression::Chain(Box::new(base), vec![raise]))
    }

    pub(super) fn atom(&mut self) -> Parsed {
        if self.take("(") {
            return Ok(Expression::Brackets(Box::new(self.bracketed(Self::expression)?)));
        }

        let atom = match self.peek().clone() {
            Token::Name(name)
                if self.next_function().is_some_and(|meaning| meaning.stands_alone()) =>
            {
                return Err(self.error(format!(
                    "{name}() must stand alone, not inside arithmetic or a function"
                )));
            }
            Token::Name(_) if self.is_second("(") => return self.call(),
            Token::Name(name) => {
                self.names.push(name.clone());
                Expression::Column(name)
            }
            Token::Number(value) => Expression::Number(value),
            Token::Text(text) => Expression::Text(text),
            _ => return Err(self.unexpected("a column, a number or a function")),
        };

        self.next += 1;
        Ok(atom)
    }
}
