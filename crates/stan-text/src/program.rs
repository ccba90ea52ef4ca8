//! A program's blocks, and the statements at the top of each.

use crate::declaration::{Declaration, declarations};
use crate::tokens::{Token, after, bracketed, find_outside, span, spelled, text_at, tokens};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Block {
    Functions,
    Data,
    TransformedData,
    Parameters,
    TransformedParameters,
    Model,
    GeneratedQuantities,
}

const HEADINGS: [(Block, &str); 7] = [
    (Block::Functions, "functions"),
    (Block::Data, "data"),
    (Block::TransformedData, "transformed data"),
    (Block::Parameters, "parameters"),
    (Block::TransformedParameters, "transformed parameters"),
    (Block::Model, "model"),
    (Block::GeneratedQuantities, "generated quantities"),
];

pub struct Program<'a> {
    pub(crate) code: &'a str,
    pub(crate) tokens: Vec<Token<'a>>,
}

impl<'a> Program<'a> {
    /// `code` has no `#include`.
    pub fn new(code: &'a str) -> Self {
        Self { code, tokens: tokens(code) }
    }

    /// The variables that a block declares, but for local ones.
    pub fn names(&self, block: Block) -> Vec<&'a str> {
        self.declarations(block).into_iter().map(|one| one.name).collect()
    }

    pub fn has_word(&self, test: impl Fn(&str) -> bool) -> bool {
        self.tokens.iter().any(|token| test(token.text))
    }

    pub(crate) fn declarations(&self, block: Block) -> Vec<Declaration<'a>> {
        self.statements(block).into_iter().flat_map(|one| declarations(self.code, one)).collect()
    }

    /// What is between its braces. It is empty for a block that is left out.
    pub(crate) fn body(&self, block: Block) -> &[Token<'a>] {
        let mut rest = &self.tokens[..];

        while !rest.is_empty() {
            let (heading, braced) = rest.split_at(find_outside(rest, &["{"]));
            let (body, later) = bracketed(braced);
            if HEADINGS.contains(&(block, &spelled(heading))) {
                return body;
            }
            rest = later;
        }
        &[]
    }

    pub(crate) fn statements(&self, block: Block) -> Vec<&[Token<'a>]> {
        let mut statements = Vec::new();
        let mut rest = self.body(block);

        while !rest.is_empty() {
            let (first, later) = rest.split_at(rest.len() - after_statement(rest).len());
            statements.push(first);
            rest = later;
        }
        statements
    }

    /// The program that ends with this block.
    pub fn up_to(&self, last: Block) -> String {
        let blocks = HEADINGS.into_iter().filter(|&(block, _)| block <= last);

        blocks.map(|(block, heading)| self.written(heading, &[self.body(block)])).collect()
    }

    /// A block of these statements.
    pub(crate) fn written(&self, heading: &str, statements: &[&[Token<'a>]]) -> String {
        let lines: Vec<&str> = statements.iter().map(|one| &self.code[span(one)]).collect();

        format!("{heading} {{\n{}\n}}\n", lines.join("\n"))
    }
}

/// What follows the statement with which `tokens` begin, and any `else` of it.
fn after_statement<'t, 'a>(mut tokens: &'t [Token<'a>]) -> &'t [Token<'a>] {
    loop {
        tokens = match text_at(tokens, 0) {
            "for" | "while" | "if" | "profile" => {
                tokens = bracketed(after(tokens, 1)).1;
                continue;
            }
            "{" => bracketed(tokens).1,
            _ => after(tokens, find_outside(tokens, &[";"]) + 1),
        };

        if text_at(tokens, 0) != "else" {
            return tokens;
        }
        tokens = after(tokens, 1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CODE: &str = r#"functions { real f(real x) { real local = 1; return x; } }
        data { int N; /* real hidden; */ vector[N] y; } // }
        generated quantities {
          array[2] int a = {1, 2};
          if (N > 1) a = {2, 1}; else if (N > 0) { print("};"); } else for (i in {1, 2}) a[i] = 0;
          { real inner; }
          real b;
        }"#;

    #[test]
    fn only_the_top_of_a_block_declares_its_variables() {
        let program = Program::new(CODE);

        assert_eq!(program.names(Block::Data), ["N", "y"]);
        assert_eq!(program.names(Block::GeneratedQuantities), ["a", "b"]);
        assert_eq!(program.statements(Block::GeneratedQuantities).len(), 4);
        assert!(program.names(Block::Parameters).is_empty());
    }

    #[test]
    fn a_program_that_is_cut_short_anywhere_causes_no_panic() {
        let code =
            format!("parameters {{ real<lower=0> x; }} model {{ x ~ normal(0, 1) T[0,]; }} {CODE}");

        for end in 0..code.len() {
            let program = Program::new(&code[..end]);

            assert!(program.with_constants().len() + program.for_sizes().len() > 0);
            assert!(program.generating("a").contains("model"));
            assert!(program.doubtful_priors(&|_| 1).len() <= 1);
        }
    }
}
