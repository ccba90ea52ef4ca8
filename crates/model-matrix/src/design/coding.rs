//! The columns that each term gives, with factors coded as in R.
//!
//! A numeric variable gives one column, a polynomial one for each degree, and a factor an indicator
//! for each level. A term gives all products of one column from each of its variables, with the first variable varying fastest.
//!
//! The indicators of a factor add up to 1. So the columns of a term, summed over one of its
//! factors, are those of the term without that factor, and if the design already spans those, one
//! level is redundant. Hence R's rule: a factor in a term leaves out its first level if the term
//! without that factor is part of an earlier term. For a main effect, what remains is the constant.
//! Without an intercept, the first factor keeps all its levels, and takes the intercept's place.

use super::variables::{CodedVariable, Kind};
use crate::{
    Error, MAX_DESIGN_COLUMNS,
    formula::{Term, TermList},
};
use std::collections::HashSet;

/// A column of the design: the product of its parts. The intercept has none.
#[derive(Clone, Default)]
pub(super) struct DesignColumn {
    parts: Vec<Part>,
}

/// One column of one variable.
#[derive(Clone, Copy)]
struct Part {
    variable: usize,
    /// The level of a factor, or the degree of a polynomial.
    index: usize,
}

impl Part {
    fn name(self, variables: &[CodedVariable]) -> String {
        let CodedVariable { label, kind } = &variables[self.variable];

        match kind {
            Kind::Factor(factor) => format!("{label}{}", factor.levels.names[self.index]),
            Kind::Polynomial(polynomial) if polynomial.degree > 1 => {
                format!("{label}{}", self.index)
            }
            _ => label.clone(),
        }
    }

    #[inline]
    fn value(self, variables: &[CodedVariable], values: &[f64]) -> f64 {
        let value = values[self.variable];

        match &variables[self.variable].kind {
            Kind::Numeric(_) => value,
            Kind::Factor(_) => f64::from(value == self.index as f64),
            Kind::Polynomial(polynomial) => polynomial.value(value, self.index),
        }
    }
}

impl DesignColumn {
    pub(super) fn name(&self, variables: &[CodedVariable]) -> String {
        if self.parts.is_empty() {
            return "(Intercept)".to_owned();
        }

        let names: Vec<String> = self.parts.iter().map(|part| part.name(variables)).collect();
        names.join(":")
    }

    /// Its entry in a row where the variables have these values.
    #[inline]
    pub(super) fn entry(&self, variables: &[CodedVariable], values: &[f64]) -> f64 {
        self.parts.iter().map(|part| part.value(variables, values)).product()
    }
}

pub(super) fn columns(
    terms: &TermList,
    variables: &[CodedVariable],
) -> Result<Vec<DesignColumn>, Error> {
    let mut all = Vec::new();
    if terms.has_intercept {
        all.push(DesignColumn::default());
    }
    let mut constant_is_spanned = terms.has_intercept;

    for (place, term) in terms.terms.iter().enumerate() {
        let earlier_terms = &terms.terms[..place];
        let mut of_term = vec![DesignColumn::default()];

        for &variable in term {
            let indices = match &variables[variable].kind {
                Kind::Numeric(_) => 0..1,
                Kind::Polynomial(polynomial) => 1..polynomial.degree + 1,
                Kind::Factor(factor) => {
                    let has_baseline =
                        constant_is_spanned && has_margin(term, variable, earlier_terms);
                    constant_is_spanned = true;

                    usize::from(has_baseline)..factor.levels.names.len()
                }
            };
            let parts: Vec<Part> = indices.map(|index| Part { variable, index }).collect();

            if all.len() + of_term.len() * parts.len() > MAX_DESIGN_COLUMNS {
                return Err(Error::TooManyColumns);
            }
            of_term = products(&of_term, &parts);
        }

        all.extend(of_term);
    }

    Ok(all)
}

/// Whether `term` without `variable` is the constant, or is part of an earlier term.
fn has_margin(term: &[usize], variable: usize, earlier_terms: &[Term]) -> bool {
    let rest: Term = term.iter().copied().filter(|&other| other != variable).collect();
    let holds_rest = |earlier: &Term| rest.iter().all(|other| earlier.contains(other));

    rest.is_empty() || earlier_terms.iter().any(holds_rest)
}

/// Each column times each part, with the columns varying fastest.
fn products(columns: &[DesignColumn], parts: &[Part]) -> Vec<DesignColumn> {
    let mut products = Vec::new();

    for &part in parts {
        for column in columns {
            let mut product = column.clone();
            product.parts.push(part);
            products.push(product);
        }
    }

    products
}

/// A factor with an indicator for every level, in any term, has no baseline.
pub(super) fn baselines(columns: &[DesignColumn], variables: &[CodedVariable]) -> Vec<Baseline> {
    let fully_coded: HashSet<&String> = columns
        .iter()
        .flat_map(|column| &column.parts)
        .filter(|part| part.index == 0)
        .map(|part| &variables[part.variable].label)
        .collect();

    let used: HashSet<usize> =
        columns.iter().flat_map(|column| &column.parts).map(|part| part.variable).collect();

    let mut baselines = Vec::new();
    for (number, variable) in variables.iter().enumerate() {
        if let Some(factor) = variable.factor()
            && used.contains(&number)
            && !fully_coded.contains(&variable.label)
        {
            let level = factor.levels.names[0].clone();
            baselines.push(Baseline { factor: variable.label.clone(), level });
        }
    }

    baselines
}

/// The level of a factor that its other levels are compared with.
#[derive(Clone, Debug, PartialEq)]
pub struct Baseline {
    factor: String,
    level: String,
}

impl Baseline {
    /// The factor as R would print it, such as `group` or `factor(year)`.
    pub fn factor(&self) -> &str {
        &self.factor
    }

    /// Its first level.
    pub fn level(&self) -> &str {
        &self.level
    }
}
