//! From the text of a formula to its names, numbers and symbols.

use crate::Error;
use unicode_normalization::UnicodeNormalization;

const SYMBOLS: &str = "~+-*/^:().";

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    Name(String),
    Number(f64),
    /// One of [`SYMBOLS`].
    Symbol(char),
    End,
}

pub(super) struct Located {
    pub(super) token: Token,
    /// Of its first character.
    pub(super) position: usize,
}

/// The tokens of the text, of which the last is `End`.
pub(super) fn tokens(text: &str) -> Result<Vec<Located>, Error> {
    // Accents are composed, as they are in a header.
    let mut lexer = Lexer { characters: text.nfc().collect(), position: 0 };
    let mut tokens = Vec::new();

    loop {
        lexer.take_while(char::is_whitespace);
        let position = lexer.position;

        let Some(first) = lexer.peek(0) else {
            tokens.push(Located { token: Token::End, position });
            return Ok(tokens);
        };
        tokens.push(Located { token: lexer.token(first)?, position });
    }
}

struct Lexer {
    characters: Vec<char>,
    position: usize,
}

impl Lexer {
    fn peek(&self, ahead: usize) -> Option<char> {
        self.characters.get(self.position + ahead).copied()
    }

    fn take_while(&mut self, accepts: fn(char) -> bool) -> String {
        let start = self.position;
        while self.peek(0).is_some_and(accepts) {
            self.position += 1;
        }

        self.characters[start..self.position].iter().collect()
    }

    /// Takes the token that starts here, with the character `first`.
    fn token(&mut self, first: char) -> Result<Token, Error> {
        let second = self.peek(1);

        // A dot may start a number, start a name, or stand alone.
        let leading = if first == '.' { second } else { Some(first) };
        if leading.is_some_and(|character| character.is_ascii_digit()) {
            return self.number();
        }
        if leading.is_some_and(is_in_name) {
            return Ok(Token::Name(self.take_while(is_in_name)));
        }

        match first {
            '`' => self.name_in_backticks(),
            '*' if second == Some('*') => {
                self.position += 2;
                Ok(Token::Symbol('^'))
            }
            _ if SYMBOLS.contains(first) => {
                self.position += 1;
                Ok(Token::Symbol(first))
            }
            _ => {
                let problem = format!(
                    "{first:?} has no meaning in a formula here; \
                     if it is part of a name, use backticks"
                );
                Err(Error::syntax(self.position, problem))
            }
        }
    }

    fn name_in_backticks(&mut self) -> Result<Token, Error> {
        let opening = self.position;
        self.position += 1;

        let name = self.take_while(|character| character != '`');
        if self.peek(0).is_none() {
            return Err(Error::syntax(opening, "this backtick is never closed"));
        }
        self.position += 1;

        Ok(Token::Name(name.trim().to_owned()))
    }

    /// Takes the whole word, so that `2x` is refused rather than split.
    fn number(&mut self) -> Result<Token, Error> {
        let start = self.position;
        let mut word = self.take_while(is_in_name);

        if word.ends_with(['e', 'E'])
            && let Some(sign @ ('+' | '-')) = self.peek(0)
        {
            self.position += 1;
            word.push(sign);
            word.push_str(&self.take_while(is_in_name));
        }

        let Ok(value) = word.parse() else {
            let problem = format!("{word:?} is not a number; a name like this needs backticks");
            return Err(Error::syntax(start, problem));
        };

        Ok(Token::Number(value))
    }
}

fn is_in_name(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '.')
}
