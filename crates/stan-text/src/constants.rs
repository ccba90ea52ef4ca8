//! The same program with all constants of its densities, which `~` drops and the evidence needs.

use crate::Program;
use crate::tokens::{Token, after, bracketed, find_outside, span, text_at};
use std::ops::Range;

/// Each of Stan's discrete distributions has a name that begins like one of these.
const DISCRETE: [&str; 12] = [
    "bernoulli",
    "beta_binomial",
    "beta_neg_binomial",
    "binomial",
    "categorical",
    "dirichlet_multinomial",
    "discrete_range",
    "hypergeometric",
    "multinomial",
    "neg_binomial",
    "ordered_",
    "poisson",
];

/// A statement `variate ~ distribution(arguments) T[a, b];`, whose truncation may be left out.
pub(crate) struct Tilde<'t, 'a> {
    pub(crate) variate: &'t [Token<'a>],
    pub(crate) distribution: &'a str,
    pub(crate) arguments: &'t [Token<'a>],
    pub(crate) truncation: Option<&'t [Token<'a>]>,
    bytes: Range<usize>,
}

impl<'a> Program<'a> {
    pub fn with_constants(&self) -> String {
        let mut changes: Vec<(Range<usize>, String)> = Vec::new();
        for tilde in self.tildes() {
            changes.push((tilde.bytes.clone(), self.rewritten(&tilde)));
        }
        for token in &self.tokens {
            if token.text.ends_with("_lupdf") || token.text.ends_with("_lupmf") {
                changes.push((token.start..token.end(), token.text.replace("_lup", "_lp")));
            }
        }
        changes.sort_by_key(|(bytes, _)| bytes.start);

        let mut code = String::new();
        let mut copied = 0;
        for (bytes, text) in changes {
            if bytes.start >= copied {
                code += &self.code[copied..bytes.start];
                code += &text;
                copied = bytes.end;
            }
        }
        code + &self.code[copied..]
    }

    fn rewritten(&self, tilde: &Tilde<'_, 'a>) -> String {
        let name = tilde.distribution;
        let is_declared =
            |suffix: &str| self.has_word(|word| word.strip_suffix(suffix) == Some(name));
        let is_discrete = is_declared("_lpmf")
            || !is_declared("_lpdf") && DISCRETE.iter().any(|start| name.starts_with(start));
        let kind = if is_discrete { "pmf" } else { "pdf" };

        let inside =
            format!("{} | {}", &self.code[span(tilde.variate)], &self.code[span(tilde.arguments)]);
        if tilde.truncation.is_none() {
            return format!("target += {name}_l{kind}({inside});");
        }

        // The statement itself still has to truncate.
        let statement = &self.code[tilde.bytes.clone()];
        format!("{{ {statement} target += {name}_l{kind}({inside}) - {name}_lu{kind}({inside}); }}")
    }

    pub(crate) fn tildes(&self) -> Vec<Tilde<'_, 'a>> {
        let places = (0..self.tokens.len()).filter(|&at| self.tokens[at].text == "~");

        places.map(|at| self.tilde_at(at)).collect()
    }

    fn tilde_at(&self, place: usize) -> Tilde<'_, 'a> {
        let tokens = &self.tokens[..];
        let first = statement_start(&tokens[..place]);
        let end = (place + find_outside(&tokens[place..], &[";"]) + 1).min(tokens.len());
        let (arguments, rest) = bracketed(after(tokens, place + 2));

        Tilde {
            variate: &tokens[first..place],
            distribution: text_at(tokens, place + 1),
            arguments,
            truncation: (text_at(rest, 0) == "T").then(|| bracketed(after(rest, 1)).0),
            bytes: span(&tokens[first..end]),
        }
    }
}

/// Where the expression with which `tokens` end begins, if it starts a statement.
fn statement_start(tokens: &[Token<'_>]) -> usize {
    let mut start = tokens.len();

    while let Some(last) = start.checked_sub(1) {
        let opening = opening_of(tokens, last);
        let before = opening.checked_sub(1).map_or("", |at| tokens[at].text);

        let ends_another = match tokens[last].text {
            ";" | "{" | "else" => true,
            ")" => ["for", "while", "if"].contains(&before),
            // An array has no statement in it, and is never empty.
            "}" => {
                opening + 1 == last || tokens[opening..last].iter().any(|token| token.text == ";")
            }
            _ => false,
        };
        if ends_another {
            break;
        }
        start = opening;
    }
    start
}

/// The place of the bracket that the token at `place` closes, or `place` itself if that closes none.
fn opening_of(tokens: &[Token<'_>], place: usize) -> usize {
    let mut depth = 0;

    for at in (0..=place).rev() {
        match tokens[at].text {
            ")" | "]" | "}" => depth += 1,
            "(" | "[" | "{" => depth -= 1,
            _ => {}
        }
        if depth <= 0 {
            return at;
        }
    }
    0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_form_of_statement_keeps_its_constants() {
        for (before, after) in [
            ("{ x ~ std_normal(); }", "{ target += std_normal_lpdf(x | ); }"),
            (
                "for (i in 1:2) (y[i] + 1) ~ poisson(f(a, b));",
                "for (i in 1:2) target += poisson_lpmf((y[i] + 1) | f(a, b));",
            ),
            ("{ a; } {2, 3} ~ multinomial(p);", "{ a; } target += multinomial_lpmf({2, 3} | p);"),
            (
                "real own_lpmf(); else n ~ own(1);",
                "real own_lpmf(); else target += own_lpmf(n | 1);",
            ),
            ("target += beta_lupdf(p | 1, 2); // a ~ b", "target += beta_lpdf(p | 1, 2); // a ~ b"),
            ("x ~ f(1) T[0, ];", "{ x ~ f(1) T[0, ]; target += f_lpdf(x | 1) - f_lupdf(x | 1); }"),
        ] {
            assert_eq!(Program::new(before).with_constants(), after);
        }
    }
}
