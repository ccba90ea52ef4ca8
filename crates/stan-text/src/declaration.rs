//! What a statement declares.

use crate::tokens::{Token, after, bracketed, find_outside, listed, span, spelled, text_at};

const SCALARS: [&str; 4] = ["int", "real", "complex", "tuple"];
const VECTORS: [&str; 9] = [
    "vector",
    "row_vector",
    "simplex",
    "unit_vector",
    "sum_to_zero_vector",
    "ordered",
    "positive_ordered",
    "complex_vector",
    "complex_row_vector",
];
/// Where one size is given, they are square.
const MATRICES: [&str; 9] = [
    "matrix",
    "cov_matrix",
    "corr_matrix",
    "cholesky_factor_cov",
    "cholesky_factor_corr",
    "column_stochastic_matrix",
    "row_stochastic_matrix",
    "sum_to_zero_matrix",
    "complex_matrix",
];

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Declaration<'a> {
    pub(crate) name: &'a str,
    /// Of an entry of its array, such as `int` or `simplex`.
    pub(crate) kind: &'a str,
    /// The expression for the length of each axis.
    pub(crate) sizes: Vec<&'a str>,
    pub(crate) lower: Option<String>,
    pub(crate) upper: Option<String>,
}

/// None, one or several, for a `statement` of `code`.
pub(crate) fn declarations<'a>(code: &'a str, statement: &[Token<'a>]) -> Vec<Declaration<'a>> {
    let mut shared = Declaration::default();
    let mut rest = statement;

    if text_at(rest, 0) == "array" {
        rest = shared.read_sizes(code, after(rest, 1));
    }
    shared.kind = text_at(rest, 0);
    if ![&SCALARS[..], &VECTORS, &MATRICES].concat().contains(&shared.kind) {
        return Vec::new();
    }
    rest = shared.read_bounds(after(rest, 1));

    let of_array = shared.sizes.len();
    rest = shared.read_sizes(code, rest);
    if MATRICES.contains(&shared.kind) && shared.sizes.len() == of_array + 1 {
        shared.sizes.push(shared.sizes[of_array]);
    }
    if shared.kind == "tuple" {
        rest = bracketed(rest).1;
    }

    listed(rest)
        .into_iter()
        .map(|part| Declaration { name: text_at(part, 0), ..shared.clone() })
        .collect()
}

impl<'a> Declaration<'a> {
    /// It returns the tokens after them.
    fn read_sizes<'t>(&mut self, code: &'a str, tokens: &'t [Token<'a>]) -> &'t [Token<'a>] {
        if text_at(tokens, 0) != "[" {
            return tokens;
        }

        let (inside, rest) = bracketed(tokens);
        self.sizes.extend(listed(inside).into_iter().map(|size| &code[span(size)]));
        rest
    }

    /// The same.
    fn read_bounds<'t>(&mut self, tokens: &'t [Token<'a>]) -> &'t [Token<'a>] {
        if text_at(tokens, 0) != "<" {
            return tokens;
        }

        let end = find_outside(tokens, &[">"]);
        for part in listed(&tokens[1..end]) {
            match text_at(part, 0) {
                "lower" => self.lower = Some(spelled(after(part, 2))),
                "upper" => self.upper = Some(spelled(after(part, 2))),
                _ => {}
            }
        }
        after(tokens, end + 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tokens::tokens;

    fn of(code: &str) -> Vec<Declaration<'_>> {
        declarations(code, &tokens(code))
    }

    #[test]
    fn sizes_bounds_and_names_are_read() {
        let found =
            of("array[N, f(K, 2)] vector<lower=-1, upper=(a>b ? 1 : 2)>[n[1] + 1] x = g(1, 2), y;");

        assert_eq!((found[0].name, found[1].name, found[1].kind), ("x", "y", "vector"));
        assert_eq!(found[0].sizes, ["N", "f(K, 2)", "n[1] + 1"]);
        assert_eq!(found[0].lower.as_deref(), Some("- 1"));
        assert_eq!(of("cov_matrix[K] S;")[0].sizes, ["K", "K"]);
        assert_eq!(of("tuple(real, int) t;")[0].name, "t");
        assert!(of("x[1] = 2;").is_empty());
    }
}
