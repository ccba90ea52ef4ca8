//! A program's words, numbers, strings and single signs, without its comments.

use std::ops::Range;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token<'a> {
    pub(crate) text: &'a str,
    /// In bytes.
    pub(crate) start: usize,
}

impl Token<'_> {
    pub(crate) fn end(&self) -> usize {
        self.start + self.text.len()
    }

    pub(crate) fn is_word(&self) -> bool {
        self.text.starts_with(|first: char| first.is_ascii_alphabetic())
    }
}

pub(crate) fn tokens(code: &str) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    let mut start = 0;

    while let Some(first) = code[start..].chars().next() {
        let rest = &code[start..];
        let through = |end: &str, from: usize| {
            rest[from..].find(end).map_or(rest.len(), |at| from + at + end.len())
        };
        let run_of =
            |belongs: fn(char) -> bool| rest.find(|letter| !belongs(letter)).unwrap_or(rest.len());

        let is_comment = rest.starts_with("//") || rest.starts_with("/*");
        let length = match first {
            _ if is_comment => through(if rest.starts_with("//") { "\n" } else { "*/" }, 2),
            '"' => through("\"", 1),
            'a'..='z' | 'A'..='Z' => {
                run_of(|letter| letter.is_ascii_alphanumeric() || letter == '_')
            }
            '0'..='9' => run_of(|letter| letter.is_ascii_alphanumeric() || "._".contains(letter)),
            _ => first.len_utf8(),
        };

        if !is_comment && !first.is_whitespace() {
            tokens.push(Token { text: &rest[..length], start });
        }
        start += length;
    }
    tokens
}

/// The text of the token at this place, or nothing past the end.
pub(crate) fn text_at<'a>(tokens: &[Token<'a>], place: usize) -> &'a str {
    tokens.get(place).map_or("", |token| token.text)
}

/// The bytes that they cover.
pub(crate) fn span(tokens: &[Token<'_>]) -> Range<usize> {
    tokens.first().zip(tokens.last()).map_or(0..0, |(first, last)| first.start..last.end())
}

/// The place of the first of `signs` that lies in no brackets of its own, or else the end.
pub(crate) fn find_outside(tokens: &[Token<'_>], signs: &[&str]) -> usize {
    let mut depth = 0;

    for (place, token) in tokens.iter().enumerate() {
        if depth == 0 && signs.contains(&token.text) {
            return place;
        }
        match token.text {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth -= 1,
            _ => {}
        }
    }
    tokens.len()
}

/// What is inside the bracket with which `tokens` begin, and what follows it.
pub(crate) fn bracketed<'t, 'a>(tokens: &'t [Token<'a>]) -> (&'t [Token<'a>], &'t [Token<'a>]) {
    let opened = after(tokens, 1);
    let end = find_outside(opened, &[")", "]", "}"]);

    (&opened[..end], after(opened, end + 1))
}

/// All but the first `count`.
pub(crate) fn after<'t, 'a>(tokens: &'t [Token<'a>], count: usize) -> &'t [Token<'a>] {
    &tokens[count.min(tokens.len())..]
}

/// The parts between the commas that lie in no brackets.
pub(crate) fn listed<'t, 'a>(mut tokens: &'t [Token<'a>]) -> Vec<&'t [Token<'a>]> {
    let mut parts = Vec::new();

    while !tokens.is_empty() {
        let end = find_outside(tokens, &[","]);
        parts.push(&tokens[..end]);
        tokens = after(tokens, end + 1);
    }
    parts
}

/// Their texts with spaces between them, which is the same however the program is laid out.
pub(crate) fn spelled(tokens: &[Token<'_>]) -> String {
    tokens.iter().map(|token| token.text).collect::<Vec<_>>().join(" ")
}
