//! The part of a program that one generated quantity needs. It still runs where another one fails.

use crate::declaration::declarations;
use crate::tokens::{Token, after, bracketed, text_at};
use crate::{Block, Program};

impl<'a> Program<'a> {
    /// The program without the statements of its last block on which `name` cannot depend.
    pub fn generating(&self, name: &str) -> String {
        let statements = self.statements(Block::GeneratedQuantities);
        let generated = self.names(Block::GeneratedQuantities);

        let mut needed = vec![name];
        let mut is_kept = vec![false; statements.len()];
        while let Some(name) = needed.pop() {
            for (statement, is_kept) in statements.iter().zip(&mut is_kept) {
                if !*is_kept && self.sets(statement, name) {
                    *is_kept = true;
                    needed.extend(
                        statement
                            .iter()
                            .map(|token| token.text)
                            .filter(|word| generated.contains(word)),
                    );
                }
            }
        }

        let kept =
            statements.into_iter().zip(is_kept).filter_map(|(one, is_kept)| is_kept.then_some(one));
        self.up_to(Block::Model) + &self.written("generated quantities", &kept.collect::<Vec<_>>())
    }

    fn sets(&self, statement: &[Token<'a>], name: &str) -> bool {
        let mut mentions = (0..statement.len()).filter(|&at| statement[at].text == name);

        declarations(self.code, statement).iter().any(|one| one.name == name)
            || mentions.any(|at| is_assigned(after(statement, at + 1)))
    }
}

/// Whether what `follows` a name is any indices, and then `=` or a sign such as `+=`.
fn is_assigned(mut follows: &[Token<'_>]) -> bool {
    while text_at(follows, 0) == "[" {
        follows = bracketed(follows).1;
    }
    let operator =
        follows.iter().take_while(|token| ["+", "-", "*", "/", "."].contains(&token.text));
    let place = operator.count();

    text_at(follows, place) == "=" && text_at(follows, place + 1) != "="
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slice_keeps_what_its_quantity_reads_and_no_more() {
        let program = Program::new(
            "generated quantities { vector[2] a; int b = f_rng(a[1] == 1); real c; for (i in 1:2) a[i] .*= 2; c = sum(a); }",
        );
        let names = |name: &str| {
            Program::new(&program.generating(name)).names(Block::GeneratedQuantities).concat()
        };

        assert_eq!([names("a"), names("b"), names("c")], ["a", "ab", "ac"]);
        assert!(program.generating("c").contains(".*= 2"));
    }
}
