//! Model formulas, as in R.

mod expression;
mod lexer;
mod parser;
mod terms;

pub(super) use expression::Expression;
pub(super) use terms::Terms;

const MAX_CHARACTERS: usize = 100_000;

/// Why a formula cannot be used.
#[derive(Debug, PartialEq, thiserror::Error)]
pub(crate) enum Error {
    #[error("in the formula, at character {}: {problem}", position + 1)]
    Syntax { position: usize, problem: String },
    #[error("the formula is longer than {MAX_CHARACTERS} characters")]
    TooLong,
    #[error("the formula gives more than {} terms", terms::MAX_TERMS)]
    TooManyTerms,
    #[error("0 and 1 cannot be part of an interaction; a multiple needs I(), as in I(2 * x)")]
    InterceptInProduct,
    #[error("the formula leaves nothing to fit")]
    Empty,
    #[error("the response uses no column")]
    ConstantResponse,
    #[error("the file has no column {name:?}; it has {known}")]
    UnknownColumn { name: String, known: String },
    #[error("{name:?} could be column {} or column {}", .columns[0] + 1, .columns[1] + 1)]
    AmbiguousColumn { name: String, columns: [usize; 2] },
}

impl Error {
    fn at(position: usize, problem: impl Into<String>) -> Self {
        Self::Syntax { position, problem: problem.into() }
    }
}

/// A formula that has not met its file yet.
#[derive(Debug)]
pub(crate) struct Formula {
    response: Expression<String>,
    terms: Node,
    /// Every column name that it mentions.
    pub(super) names: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Variable<C> {
    pub(super) expression: Expression<C>,
    /// Written as `factor(column)`.
    pub(super) as_factor: bool,
}

#[derive(Debug)]
enum Node {
    Variable(Variable<String>),
    /// The dot.
    OtherColumns,
    /// 1 or 0.
    Intercept(bool),
    /// Each part is added if true, and otherwise removed.
    Sum(Vec<(bool, Node)>),
    /// `a*b` with margins, and `a:b` without.
    Product {
        parts: Vec<Node>,
        with_margins: bool,
    },
    /// `(a + b + c)^2`.
    Crossed(Box<Node>, usize),
}

impl std::str::FromStr for Formula {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        if text.chars().count() > MAX_CHARACTERS {
            Err(Error::TooLong)
        } else {
            parser::parse(text)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn header() -> Vec<String> {
        ["", "y", "a", "b", "c c"].map(String::from).to_vec()
    }

    fn expand(text: &str) -> Result<String, Error> {
        let terms = text.parse::<Formula>()?.terms(&header())?;
        let label = |term: &Vec<usize>| {
            term.iter()
                .map(|&v| terms.variables[v].expression.label(&header()))
                .collect::<Vec<_>>()
                .join(":")
        };
        Ok(terms
            .intercept
            .then(|| "1".to_owned())
            .into_iter()
            .chain(terms.terms.iter().map(label))
            .collect::<Vec<_>>()
            .join(", "))
    }

    #[test]
    fn terms_expand_as_in_r() {
        for (text, expected) in [
            ("y ~ 1", "1"),
            ("log(Y) ~ .", "1, a, b, c c"),
            ("y ~ . - b - 1", "a, c c"),
            ("y ~ 0 + a + a", "a"),
            ("y ~ -1 + b:a + a", "a, b:a"),
            ("y ~ a*b*`c c`", "1, a, b, c c, a:b, a:c c, b:c c, a:b:c c"),
            ("y ~ .^2 - a:b", "1, a, b, c c, a:c c, b:c c"),
            ("y ~ (a + b):c.c", "1, a:c c, b:c c"),
            (
                "y ~ I(a**2) + log( b+1e-3 ) + I(-a/(b*2))",
                "1, I(a^2), log(b + 0.001), I(-a/(b * 2))",
            ),
        ] {
            assert_eq!(expand(text).as_deref(), Ok(expected), "{text}");
        }
    }

    #[test]
    fn arithmetic_has_the_usual_precedence() {
        let value = |text: &str| {
            format!("{text} ~ 1")
                .parse::<Formula>()
                .unwrap()
                .terms(&header())
                .unwrap()
                .response
                .evaluate(&[0.0, 3.0])
        };
        assert_eq!(
            [value("-y^2"), value("2^y^2"), value("y - 2 - 3*y/2"), value("y^-1 * 3")],
            [-9.0, 512.0, -3.5, 1.0]
        );
        assert!(value("exp(log(y - 3))").is_nan() && value("1/(1/(y - 3))").is_nan());
    }

    #[test]
    fn faults_and_limits_are_named() {
        let many = (0..40).map(|k| format!("I(a + {k})")).collect::<Vec<_>>().join("*");
        for (text, expected) in [
            ("y ~ a +", "character 8: expected a column"),
            ("y a", "expected ~"),
            ("y ~ a^2", "needs I()"),
            ("y ~ 2*a", "expected a column"),
            ("y ~ a:1", "cannot be part"),
            ("y ~ poly(a)", "unknown function poly"),
            ("y ~ `a", "never closed"),
            ("y ~ d", "no column \"d\""),
            ("y ~ 0", "nothing to fit"),
            ("2 ~ a", "uses no column"),
            (&format!("y ~ {}a", "(".repeat(50_000)), "nested more than 64"),
            (&format!("y ~ I({}a)", "-".repeat(50_000)), "nested more than 64"),
            (&format!("y ~ I({}a)", "a^".repeat(40_000)), "nested more than 64"),
            (&format!("y ~ {many}"), "more than 1000 terms"),
            (&"y".repeat(200_000), "longer than"),
        ] {
            let message = expand(text).unwrap_err().to_string();
            assert!(message.contains(expected), "{message}");
        }
        assert!(expand(&format!("y ~ I({}a)", "a+".repeat(40_000))).is_ok());
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(20_000))]
        #[test]
        fn any_text_gives_distinct_terms_or_an_error(
            text in r"(y ~ )?(a|b|`c c`|log\(|I\(|factor\(|[-+*/^:().~` 012e]|\PC){0,12}",
        ) {
            match expand(&text) {
                Ok(terms) => {
                    let terms: Vec<_> = terms.split(", ").collect();
                    prop_assert!(text.contains("factor") || terms.iter().enumerate().all(|(at, term)| !terms[..at].contains(term)));
                }
                Err(Error::Syntax { position, .. }) => prop_assert!(position <= text.len()),
                Err(error) => prop_assert!(!error.to_string().is_empty()),
            }
        }
    }
}
