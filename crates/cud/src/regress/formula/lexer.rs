use super::Error;
use unicode_normalization::UnicodeNormalization;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    Name(String),
    Number(f64),
    /// One of `~ + - * / ^ : ( ) .`
    Symbol(char),
    End,
}

/// The tokens, each with the position of its first character. The last is `End`.
pub(super) fn tokens(text: &str) -> Result<Vec<(Token, usize)>, Error> {
    let chars: Vec<char> = text.nfc().collect();
    let is = |at: usize, test: fn(char) -> bool| chars.get(at).copied().is_some_and(test);
    let skip =
        |from: usize, test: fn(char) -> bool| (from..).find(|&at| !is(at, test)).unwrap_or(from);
    let in_name = |c: char| c.is_alphanumeric() || matches!(c, '_' | '.');
    let (mut found, mut at) = (Vec::new(), 0);
    while let Some(&c) = chars.get(at) {
        let piece = |from: usize, to: usize| chars[from..to].iter().collect::<String>();
        let (token, end) = match c {
            _ if c.is_whitespace() => {
                at += 1;
                continue;
            }
            '`' => match skip(at + 1, |c| c != '`') {
                end if end == chars.len() => {
                    return Err(Error::at(at, "this backtick is never closed"));
                }
                end => (Token::Name(piece(at + 1, end).trim().to_owned()), end + 1),
            },
            _ if c.is_ascii_digit() || (c == '.' && is(at + 1, |c| c.is_ascii_digit())) => {
                let mut end = skip(at, in_name);
                if is(end - 1, |c| matches!(c, 'e' | 'E')) && is(end, |c| matches!(c, '+' | '-')) {
                    end = skip(end + 1, in_name);
                }
                let word = piece(at, end);
                let hint = || {
                    Error::at(
                        at,
                        format!("{word:?} is not a number; a name like this needs backticks"),
                    )
                };
                (Token::Number(word.parse().map_err(|_| hint())?), end)
            }
            _ if in_name(c) && (c != '.' || is(at + 1, in_name)) => {
                (Token::Name(piece(at, skip(at, in_name))), skip(at, in_name))
            }
            '*' if is(at + 1, |c| c == '*') => (Token::Symbol('^'), at + 2),
            '~' | '+' | '-' | '*' | '/' | '^' | ':' | '(' | ')' | '.' => (Token::Symbol(c), at + 1),
            _ => {
                return Err(Error::at(
                    at,
                    format!(
                        "{c:?} has no meaning in a formula here; if it is part of a name, use backticks"
                    ),
                ));
            }
        };
        found.push((token, at));
        at = end;
    }
    found.push((Token::End, at));
    Ok(found)
}
