//! A formula against a header: names become columns, and operators become a list of terms.

use super::{Error, Expression, Formula, Node, Variable};
use crate::regress::table::loose;
use std::collections::{HashMap, HashSet};

pub(super) const MAX_TERMS: usize = mcqmc::regression::Observations::MAX_COLUMNS;

/// The numbers of the variables whose product it is, in ascending order.
type Term = Vec<usize>;

pub(crate) struct Terms {
    pub(crate) response: Expression<usize>,
    pub(crate) variables: Vec<Variable<usize>>,
    /// Main effects first, then pairs and so on; otherwise in the order written.
    pub(crate) terms: Vec<Term>,
    pub(crate) intercept: bool,
}

impl Formula {
    pub(crate) fn terms(&self, header: &[String]) -> Result<Terms, Error> {
        let mut expander = Expander {
            header,
            loose_header: header.iter().map(|name| loose(name)).collect(),
            ..Expander::default()
        };
        let response = self.response.resolve(&mut |name| expander.find(name))?;
        expander.in_response = response.columns();
        if expander.in_response.is_empty() {
            return Err(Error::ConstantResponse);
        }
        let mut terms = expander.expand(&self.terms, true)?;
        terms.sort_by_key(Vec::len);
        if terms.is_empty() && expander.no_intercept {
            return Err(Error::Empty);
        }
        Ok(Terms {
            response,
            variables: expander.variables,
            terms,
            intercept: !expander.no_intercept,
        })
    }
}

#[derive(Default)]
struct Expander<'a> {
    header: &'a [String],
    loose_header: Vec<String>,
    in_response: Vec<usize>,
    variables: Vec<Variable<usize>>,
    numbers: HashMap<String, usize>,
    no_intercept: bool,
}

impl Expander<'_> {
    /// The exact spelling comes first, then any that differs only in case or punctuation.
    fn find(&self, name: &str) -> Result<usize, Error> {
        // R calls an unnamed first column X, so beside one that spelling may not stand for x.
        let is_doubtful = name == "X" && self.header.first().is_some_and(String::is_empty);
        let relaxed = loose(name);
        for (names, wanted) in [(self.header, name), (&self.loose_header[..], &relaxed)] {
            let mut found =
                (0..names.len()).filter(|&column| names[column] == wanted && !wanted.is_empty());
            match (found.next(), found.next()) {
                (Some(column), None) if is_doubtful && wanted != name => {
                    return Err(Error::AmbiguousColumn {
                        name: name.to_owned(),
                        columns: [0, column],
                    });
                }
                (Some(column), None) => return Ok(column),
                (Some(first), Some(second)) => {
                    return Err(Error::AmbiguousColumn {
                        name: name.to_owned(),
                        columns: [first, second],
                    });
                }
                _ => {}
            }
        }
        let shown = self.header.iter().filter(|name| !name.is_empty()).take(30);
        let known =
            shown.map(|name| name.chars().take(40).collect()).collect::<Vec<String>>().join(", ");
        Err(Error::UnknownColumn {
            name: name.to_owned(),
            known: known + if self.header.len() > 30 { ", …" } else { "" },
        })
    }

    fn term_of(&mut self, variable: Variable<usize>) -> Term {
        vec![*self.numbers.entry(format!("{variable:?}")).or_insert_with(|| {
            self.variables.push(variable);
            self.variables.len() - 1
        })]
    }

    /// `added` is false inside something that is being removed.
    fn expand(&mut self, node: &Node, added: bool) -> Result<Vec<Term>, Error> {
        match node {
            Node::Variable(Variable { expression, as_factor }) => {
                let expression = expression.resolve(&mut |name| self.find(name))?;
                Ok(vec![self.term_of(Variable { expression, as_factor: *as_factor })])
            }
            Node::OtherColumns => {
                let columns = (0..self.header.len()).filter(|column| {
                    !self.header[*column].is_empty() && !self.in_response.contains(column)
                });
                let columns: Vec<Term> = distinct(columns.map(|column| vec![column]))?;
                let term = |column: Term| {
                    let expression = Expression::Column(self.find(&self.header[column[0]])?);
                    Ok(self.term_of(Variable { expression, as_factor: false }))
                };
                columns.into_iter().map(term).collect()
            }
            Node::Intercept(one) => {
                self.no_intercept = *one != added;
                Ok(Vec::new())
            }
            Node::Sum(parts) => parts.iter().try_fold(Vec::new(), |mut terms, (plus, part)| {
                let part = self.expand(part, added == *plus)?;
                if *plus {
                    return distinct(terms.into_iter().chain(part));
                }
                terms.retain(|term| !part.contains(term));
                Ok(terms)
            }),
            Node::Product { parts, with_margins } => {
                if parts.iter().any(|part| matches!(part, Node::Intercept(_))) {
                    return Err(Error::InterceptInProduct);
                }
                let first = self.expand(&parts[0], added)?;
                parts[1..].iter().try_fold(first, |terms, part| {
                    product(&terms, &self.expand(part, added)?, *with_margins)
                })
            }
            Node::Crossed(inner, order) => {
                let inner = self.expand(inner, added)?;
                (1..*order).try_fold(inner.clone(), |terms, _| product(&terms, &inner, true))
            }
        }
    }
}

fn product(left: &[Term], right: &[Term], with_margins: bool) -> Result<Vec<Term>, Error> {
    let join = |a: &Term, b: &Term| {
        let mut term = [&a[..], b].concat();
        term.sort_unstable();
        term.dedup();
        term
    };
    let margins = left.iter().chain(right).filter(|_| with_margins).cloned();
    distinct(margins.chain(left.iter().flat_map(|a| right.iter().map(move |b| join(a, b)))))
}

/// Stops as soon as there are too many.
fn distinct(terms: impl Iterator<Item = Term>) -> Result<Vec<Term>, Error> {
    let mut seen = HashSet::new();
    let terms: Vec<Term> =
        terms.filter(|term| seen.insert(term.clone())).take(MAX_TERMS + 1).collect();
    if terms.len() > MAX_TERMS { Err(Error::TooManyTerms) } else { Ok(terms) }
}
