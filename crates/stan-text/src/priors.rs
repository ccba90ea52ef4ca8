//! Which parameters have no prior that is seen to integrate to 1.
//!
//! Stan does not tell a prior from the likelihood. So a parameter passes only if it is itself the variate of
//! a known distribution, whose values its declaration allows or whose truncation the program corrects.

use crate::constants::Tilde;
use crate::declaration::Declaration;
use crate::tokens::{Token, after, bracketed, find_outside, listed, span, spelled, text_at};
use crate::{Block, Program};
use std::collections::BTreeSet;

const ON_THE_LINE: [&str; 15] = [
    "cauchy",
    "double_exponential",
    "exp_mod_normal",
    "gumbel",
    "logistic",
    "multi_normal",
    "multi_normal_cholesky",
    "multi_normal_prec",
    "multi_student_t",
    "multi_student_t_cholesky",
    "normal",
    "skew_double_exponential",
    "skew_normal",
    "std_normal",
    "student_t",
];
const POSITIVE: [&str; 11] = [
    "chi_square",
    "exponential",
    "frechet",
    "gamma",
    "inv_chi_square",
    "inv_gamma",
    "loglogistic",
    "lognormal",
    "rayleigh",
    "scaled_inv_chi_square",
    "weibull",
];
/// Each with the type that holds just its values.
const STRUCTURED: [(&str, &str); 7] = [
    ("dirichlet", "simplex"),
    ("inv_wishart", "cov_matrix"),
    ("inv_wishart_cholesky", "cholesky_factor_cov"),
    ("lkj_corr", "corr_matrix"),
    ("lkj_corr_cholesky", "cholesky_factor_corr"),
    ("wishart", "cov_matrix"),
    ("wishart_cholesky", "cholesky_factor_cov"),
];
const UNSTRUCTURED: [&str; 4] = ["real", "vector", "row_vector", "matrix"];
const RESHAPING: [&str; 3] = ["to_vector", "to_row_vector", "to_array_1d"];

/// A density in the program.
struct Term<'t, 'a> {
    variate: &'t [Token<'a>],
    distribution: &'a str,
    arguments: &'t [Token<'a>],
    /// Whether the program divides it by the probability within some bounds.
    is_truncated: bool,
}

impl<'a> Program<'a> {
    /// `length` gives that of a parameter's first axis, which is 0 if it has no entries.
    pub fn doubtful_priors(&self, length: &dyn Fn(&str) -> usize) -> Vec<&'a str> {
        let terms = self.terms();
        let mut doubtful = Vec::new();

        for parameter in self.declarations(Block::Parameters) {
            let own: Vec<&Term<'_, 'a>> =
                terms.iter().filter(|term| term.subject().0 == parameter.name).collect();
            let length = length(parameter.name);

            let is_proper = match own[..] {
                [] => is_flat_and_proper(&parameter),
                _ => covers_once(&own, length) && own.iter().all(|term| term.suits(&parameter)),
            };
            if !is_proper && length > 0 {
                doubtful.push(parameter.name);
            }
        }
        doubtful
    }

    /// Those of the two blocks that can hold a prior.
    fn terms(&self) -> Vec<Term<'_, 'a>> {
        let mut terms = Vec::new();

        for body in [Block::TransformedParameters, Block::Model].map(|block| self.body(block)) {
            let bytes = span(body);
            let is_inside = |variate: &[Token<'_>]| {
                variate.first().is_some_and(|first| bytes.contains(&first.start))
            };

            for tilde in self.tildes().into_iter().filter(|tilde| is_inside(tilde.variate)) {
                let Tilde { variate, distribution, arguments, truncation, .. } = tilde;
                terms.push(Term {
                    variate,
                    distribution,
                    arguments,
                    is_truncated: truncation.is_some(),
                });
            }
            terms.extend((0..body.len()).filter_map(|at| Term::of_call(&body[at..])));
        }
        terms
    }
}

impl<'t, 'a> Term<'t, 'a> {
    /// If `tokens` begin with a call of a density.
    fn of_call(tokens: &'t [Token<'a>]) -> Option<Self> {
        let name = tokens[0].text;
        let distribution = name.strip_suffix("_lpdf").or(name.strip_suffix("_lupdf"))?;
        let (inside, rest) = bracketed(after(tokens, 1));
        let bar = find_outside(inside, &["|"]);

        // The correction may stand in this statement, or in the next if that has no density of its own.
        let mut statements = rest.split(|token| token.text == ";");
        let own = statements.next().unwrap_or_default();
        let next =
            statements.next().filter(|next| !next.iter().any(|token| token.text.ends_with("pdf")));
        let nearby = spelled(&[own, next.unwrap_or_default()].concat());

        let corrections = [format!("{distribution}_lccdf"), format!("{distribution}_lcdf")];
        let halvings = ["log2 ( )", "log ( 2 )", "log ( 0.5 )"];
        let is_truncated =
            corrections.iter().map(String::as_str).chain(halvings).any(|one| nearby.contains(one));

        Some(Self {
            variate: &inside[..bar],
            distribution,
            arguments: after(inside, bar + 1),
            is_truncated,
        })
    }

    /// The variable that the variate is or is a part of, and its first index. Both are empty for any other variate.
    fn subject(&self) -> (&'a str, String) {
        let mut variate = self.variate;
        if RESHAPING.contains(&text_at(variate, 0)) {
            variate = bracketed(after(variate, 1)).0;
        }

        let mut rest = after(variate, 1);
        let mut indices = Vec::new();
        while text_at(rest, 0) == "[" {
            let (inside, later) = bracketed(rest);
            indices.extend(listed(inside));
            rest = later;
        }

        if !rest.is_empty() {
            return Default::default();
        }
        (text_at(variate, 0), indices.first().map(|index| spelled(index)).unwrap_or_default())
    }

    /// Whether it integrates to 1 over what the declaration allows.
    fn suits(&self, parameter: &Declaration<'_>) -> bool {
        if !UNSTRUCTURED.contains(&parameter.kind) {
            return STRUCTURED.contains(&(self.distribution, parameter.kind));
        }

        let arguments: Vec<String> = listed(self.arguments).into_iter().map(spelled).collect();
        let argument = |at: usize| arguments.get(at).map(String::as_str);
        let [lower, upper] = match self.distribution {
            "beta" | "beta_proportion" => [Some("0"), Some("1")],
            "uniform" => [argument(0), argument(1)],
            "pareto" | "pareto_type_2" => [argument(0), None],
            name if POSITIVE.contains(&name) => [Some("0"), None],
            name if ON_THE_LINE.contains(&name) => [None, None],
            _ => return false,
        };

        let spares = |declared: &Option<String>, own: Option<&str>| {
            declared.as_deref().is_none_or(|declared| own.is_some_and(|own| is_same(declared, own)))
        };
        self.is_truncated || spares(&parameter.lower, lower) && spares(&parameter.upper, upper)
    }
}

/// Whether each entry has one of the `terms`, as far as indices that are numbers show.
fn covers_once(terms: &[&Term<'_, '_>], length: usize) -> bool {
    let indices: Vec<String> = terms.iter().map(|term| term.subject().1).collect();
    if indices.iter().any(String::is_empty) {
        return terms.len() == 1;
    }

    let numbers: Option<BTreeSet<usize>> = indices.iter().map(|index| index.parse().ok()).collect();
    numbers.is_none_or(|numbers| numbers.len() >= length)
}

/// A density of 1 is proper between bounds that are 1 apart.
fn is_flat_and_proper(parameter: &Declaration<'_>) -> bool {
    let [lower, upper] =
        [&parameter.lower, &parameter.upper].map(|bound| number(bound.as_deref()?));

    lower.zip(upper).is_some_and(|(lower, upper)| upper - lower == 1.0)
}

fn is_same(first: &str, second: &str) -> bool {
    first == second || number(first).is_some() && number(first) == number(second)
}

fn number(spelled: &str) -> Option<f64> {
    spelled.replace(' ', "").parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_doubted(declaration: &str, model: &str) -> bool {
        let code = format!("parameters {{ {declaration} x; }} model {{ {model} }}");

        Program::new(&code).doubtful_priors(&|_| 2) == ["x"]
    }

    #[test]
    fn a_prior_that_fits_its_declaration_passes() {
        for (declaration, model) in [
            ("real<offset=1, multiplier=2>", "x ~ normal(0, 1);"),
            ("real<lower=0.0>", "target += gamma_lpdf(x | 2, 1);"),
            ("real<lower=0>", "x ~ normal(0, 1) T[0, ];"),
            (
                "real<lower=0>",
                "lprior += student_t_lpdf(x | 3, 0, 1) - 1 * student_t_lccdf(0 | 3, 0, 1);",
            ),
            ("real<lower=0>", "target += normal_lpdf(x | 0, 1); target += log(2);"),
            ("real<lower=-a, upper=a>", "x ~ uniform(-a, a);"),
            ("real<lower=0, upper=1>", "4 ~ binomial(12, x);"),
            ("matrix[2, 2]", "target += std_normal_lpdf(to_vector(x));"),
            ("vector[2]", "x[1] ~ normal(0, 1); x[2] ~ cauchy(0, 1);"),
            ("array[2] simplex[3]", "for (i in 1:2) x[i] ~ dirichlet(a);"),
        ] {
            assert!(!is_doubted(declaration, model), "{declaration}: {model}");
        }
    }

    #[test]
    fn any_other_is_doubted() {
        for (declaration, model) in [
            ("real", "y ~ normal(x, 1);"),
            ("real<lower=0>", "target += normal_lpdf(x | 0, 1);"),
            ("real<lower=0, upper=5>", "x ~ exponential(1);"),
            ("real<lower=-10, upper=10>", ""),
            ("real<lower=0>", "log(x) ~ normal(0, 1);"),
            ("real", "x ~ normal(0, 1); x ~ normal(1, 1);"),
            ("real", "x ~ own(0, 1);"),
            ("vector[2]", "x[1] ~ normal(0, 1);"),
            ("ordered[2]", "x ~ normal(0, 1);"),
            ("unit_vector[3]", "target += -log(4 * pi());"),
            ("simplex[3]", ""),
        ] {
            assert!(is_doubted(declaration, model), "{declaration}: {model}");
        }
    }
}
