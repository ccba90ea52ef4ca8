//! From the text of a formula to its names, numbers, texts and symbols.

use crate::Error;
use unicode_normalization::UnicodeNormalization;

/// Each comes before any other that it starts with.
const SYMBOLS: [&str; 23] = [
    "%in%", "||", "<=", ">=", "==", "!=", "~", "+", "-", "*", "/", "^", ":", "(", ")", ".", ",",
    "=", "<", ">", "&", "|", "!",
];

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    Name(String),
    Number(f64),
    /// What stood in quotes.
    Text(String),
    /// One of [`SYMBOLS`].
    Symbol(&'static str),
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

    fn take_while(&mut self, accepts: impl Fn(char) -> bool) -> String {
        let start = self.position;
        while self.peek(0).is_some_and(&accepts) {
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

        match (first, second) {
            ('`', _) => Ok(Token::Name(self.enclosed(first)?.trim().to_owned())),
            ('"' | '\'', _) => Ok(Token::Text(self.enclosed(first)?)),
            ('*', Some('*')) => {
                self.position += 2;
                Ok(Token::Symbol("^"))
            }
            ('&', Some('&')) => {
                Err(Error::syntax(self.position, "&& is not supported; write a single &"))
            }
            _ => self.symbol(first),
        }
    }

    fn symbol(&mut self, first: char) -> Result<Token, Error> {
        let is_next =
            |symbol: &&str| symbol.chars().enumerate().all(|(at, one)| self.peek(at) == Some(one));
        if let Some(symbol) = SYMBOLS.into_iter().find(is_next) {
            self.position += symbol.len();
            return Ok(Token::Symbol(symbol));
        }

        let problem = match first {
            '$' => "$ is not supported; write the column's name alone".to_owned(),
            '[' => "indexing with [ is not supported; choose the rows in the data".to_owned(),
            '%' => "%% and the other operators in % are not supported, but for %in%; compute it as a column \
                    of the data, or put a name with % in backticks"
                .to_owned(),
            _ => format!("{first:?} has no meaning in a formula; if it is part of a name, use backticks"),
        };
        Err(Error::syntax(self.position, problem))
    }

    /// What stands between this `mark` and the next.
    fn enclosed(&mut self, mark: char) -> Result<String, Error> {
        let opening = self.position;
        self.position += 1;

        let inside = self.take_while(|character| character != mark);
        if self.peek(0).is_none() {
            return Err(Error::syntax(opening, format!("this {mark} is never closed")));
        }
        self.position += 1;

        Ok(inside)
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
