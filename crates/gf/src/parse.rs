//! Polynomials from text.

use crate::poly::MAX_POWER_DEGREE;
use crate::{Error, Field, Poly, error::at_most};

/// Brackets may be nested this deep, which the stack can hold.
const MAX_DEPTH: usize = 64;

impl Poly {
    /// Reads a polynomial in x or z, as `Display` writes it or with `*`, `-`, `**` and brackets.
    ///
    /// A number is an element of the field, so over F4 `2x` is αx. One that is not below b is refused,
    /// and so is a degree above 2^14.
    ///
    /// ```
    /// use gf::{Field, Poly};
    ///
    /// let f3 = Field::new(3)?;
    /// assert_eq!(Poly::parse(f3, "(x + 1)(x - 1)")?.to_string(), "x^2 + 2");
    /// # Ok::<(), gf::Error>(())
    /// ```
    pub fn parse(field: Field, text: &str) -> Result<Self, Error> {
        let mut parser = Parser { field, text, rest: text, variable: None };

        let poly = parser.sum(0)?;
        if parser.peek().is_some() { Err(parser.expected("+, - or the end")) } else { Ok(poly) }
    }
}

struct Parser<'a> {
    field: Field,
    text: &'a str,
    rest: &'a str,
    /// The first that the text used.
    variable: Option<char>,
}

impl Parser<'_> {
    fn sum(&mut self, depth: usize) -> Result<Poly, Error> {
        let mut total = Poly::zero(self.field);
        let mut sign = self.sign().or(Some(1));

        while let Some(factor) = sign {
            total = total.plus_multiple(&self.product(depth)?, factor);
            sign = self.sign();
        }
        Ok(total)
    }

    fn sign(&mut self) -> Option<u8> {
        if self.take(&["-", "−"]) {
            Some(self.field.neg(1))
        } else {
            self.take(&["+"]).then_some(1)
        }
    }

    fn product(&mut self, depth: usize) -> Result<Poly, Error> {
        let mut total = self.power(depth)?;

        // A number needs its star, or `x 2` and `1 2` would pass for products.
        while self.take(&["*"]) || matches!(self.peek(), Some('x' | 'z' | '(')) {
            let factor = self.power(depth)?;

            at_most(total.degree().unwrap_or(0) + factor.degree().unwrap_or(0), MAX_POWER_DEGREE)?;
            total = total.product(&factor);
        }
        Ok(total)
    }

    fn power(&mut self, depth: usize) -> Result<Poly, Error> {
        let base = self.atom(depth)?;
        if !self.take(&["^", "**"]) {
            return Ok(base);
        }

        base.pow(self.number(u64::MAX).ok_or_else(|| self.expected("an exponent"))?)
    }

    fn atom(&mut self, depth: usize) -> Result<Poly, Error> {
        match self.peek() {
            Some('(') if depth < MAX_DEPTH => {
                self.take(&["("]);
                let inside = self.sum(depth + 1)?;
                if self.take(&[")"]) { Ok(inside) } else { Err(self.expected("a closing bracket")) }
            }
            Some('(') => Err(self.expected("fewer brackets")),
            Some(letter @ ('x' | 'z')) if *self.variable.get_or_insert(letter) == letter => {
                self.take(&["x", "z"]);
                Ok(Poly::x(self.field))
            }
            Some('0'..='9') => {
                let value = self.number(u64::from(self.field.order()) - 1);
                let value = value.ok_or_else(|| self.expected("an element, from 0 to b - 1"))?;
                Ok(Poly::trimmed(self.field, vec![value as u8]))
            }
            _ => Err(self.expected("a number, the variable or a bracket")),
        }
    }

    /// It takes nothing unless there is a number of at most `most`.
    fn number(&mut self, most: u64) -> Option<u64> {
        self.peek();
        let after = self.rest.trim_start_matches(|letter: char| letter.is_ascii_digit());
        let value = self.rest[..self.rest.len() - after.len()]
            .parse()
            .ok()
            .filter(|&value| value <= most)?;

        self.rest = after;
        Some(value)
    }

    /// The next character that is no space.
    fn peek(&mut self) -> Option<char> {
        self.rest = self.rest.trim_start();
        self.rest.chars().next()
    }

    /// Takes one of these spellings, if it is next.
    fn take(&mut self, spellings: &[&str]) -> bool {
        self.peek();
        let after = spellings.iter().find_map(|spelling| self.rest.strip_prefix(spelling));

        self.rest = after.unwrap_or(self.rest);
        after.is_some()
    }

    fn expected(&self, expected: &'static str) -> Error {
        let before = &self.text[..self.text.len() - self.rest.len()];

        Error::Parse { position: before.chars().count() + 1, expected }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{any_field, poly_of};
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn what_is_written_reads_back(field in any_field(), bytes: Vec<u8>) {
            let poly = poly_of(field, &bytes);
            prop_assert_eq!(Poly::parse(field, &poly.to_string()), Ok(poly));
        }

        #[test]
        fn no_text_panics(field in any_field(), text in "[0-9xz()^*+ −é-]{0,12}") {
            if let Ok(poly) = Poly::parse(field, &text) {
                prop_assert!(poly.degree() <= Some(MAX_POWER_DEGREE));
            }
        }
    }

    #[test]
    fn other_spellings_are_read() {
        let f5 = Field::new(5).unwrap();

        for text in ["-2*z**3 + z − 1", " 3 x^3+x+4 ", "x(3x^2 + 1) - 1", "x^3 + 2x^3 + (x + 4)^1"]
        {
            assert_eq!(Poly::parse(f5, text).unwrap().coefficients(), [4, 1, 0, 3], "{text}");
        }
    }

    #[test]
    fn a_fault_is_named_with_its_place() {
        let f4 = Field::new(4).unwrap();

        for (text, message) in [
            ("", "character 1 of the polynomial: expected a number, the variable or a bracket"),
            ("x + 4", "character 5 of the polynomial: expected an element, from 0 to b - 1"),
            ("x 2", "character 3 of the polynomial: expected +, - or the end"),
            (
                "x + z",
                "character 5 of the polynomial: expected a number, the variable or a bracket",
            ),
            ("x^-1", "character 3 of the polynomial: expected an exponent"),
            ("x^99999", "a length of 99999 is above the limit of 16384"),
            (&"(".repeat(9999), "character 65 of the polynomial: expected fewer brackets"),
        ] {
            assert_eq!(Poly::parse(f4, text).unwrap_err().to_string(), message);
        }
    }
}
